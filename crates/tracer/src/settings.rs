use microflake_material::Simd;

use crate::filter::Filter;

/// How to trace.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The most scattering events on a path: 1 is direct light, and 0 only what emits.
    pub max_bounces: u32,
    /// Renders with different seeds have independent noise.
    pub seed: u64,
    /// The pixel filter.
    pub filter: Filter,
    /// Widens it by this factor.
    pub filter_scale: f32,
    /// The instruction set. Others give the same picture up to rounding.
    pub simd: Simd,
    /// Makes the film a part of a larger picture, with the very pixels that the whole would have.
    pub window: Option<Window>,
}

/// Where a film lies in a larger picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// The size of that picture.
    pub whole: [usize; 2],
    /// The film's top left pixel in it.
    pub corner: [usize; 2],
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            max_bounces: 64,
            seed: 0,
            filter: Filter::default(),
            filter_scale: 1.0,
            simd: Simd::default(),
            window: None,
        }
    }
}
