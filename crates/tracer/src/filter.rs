use microflake_material::lanes::{Lanes, cos_sin_turns, ln};

/// How a pixel weighs the picture round its centre.
///
/// Rays are drawn in proportion to the filter, so each belongs to one pixel and the pixels' noise stays independent.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Filter {
    /// One pixel wide.
    Box,
    /// Falls to zero one pixel from the centre.
    Tent,
    /// A standard deviation of 0.4 pixels, cut off at three deviations.
    #[default]
    Gaussian,
    /// A box that reaches this many pixels from the centre.
    BoxOfRadius(f32),
    /// A tent that does.
    TentOfRadius(f32),
    /// A Gaussian with this standard deviation in pixels, cut off at four deviations.
    GaussianOfDeviation(f32),
}

impl Filter {
    /// An offset from the pixel's centre.
    #[inline(always)]
    pub(crate) fn sample<R: Lanes>(self, [u, v]: [R; 2]) -> [R; 2] {
        match self {
            Self::Box => [u - 0.5, v - 0.5],
            Self::Tent => [tent(u), tent(v)],
            Self::Gaussian => gaussian(u * MASS_WITHIN_THREE, v, 0.4),
            Self::BoxOfRadius(radius) => [(u - 0.5) * (2.0 * radius), (v - 0.5) * (2.0 * radius)],
            Self::TentOfRadius(radius) => [tent(u) * radius, tent(v) * radius],
            Self::GaussianOfDeviation(deviation) => gaussian(u * MASS_WITHIN_FOUR, v, deviation),
        }
    }
}

/// The share of a Gaussian in the plane that lies within so many deviations.
const MASS_WITHIN_THREE: f32 = 0.988891;
const MASS_WITHIN_FOUR: f32 = 0.999665;

#[inline(always)]
fn gaussian<R: Lanes>(mass: R, turns: R, deviation: f32) -> [R; 2] {
    let radius = (ln(mass.complement()) * -2.0).abs().sqrt() * deviation;
    let (cos, sin) = cos_sin_turns(turns);
    [radius * cos, radius * sin]
}

#[inline(always)]
fn tent<R: Lanes>(u: R) -> R {
    let signed = u + u - 1.0;
    signed.abs().complement().sqrt().complement().copysign(signed)
}
