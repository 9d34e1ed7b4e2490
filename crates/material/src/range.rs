//! Keeps what constructors are given within the ranges that the formulas can take.

use glam::Vec3;

/// The least and the greatest value.
#[derive(Clone, Copy)]
pub(crate) struct Range(pub f32, pub f32);

impl Range {
    pub const ALBEDO: Self = Self(0.0, 1.0);
    /// For a colour that only multiplies the result.
    pub const GAIN: Self = Self(0.0, 1e12);
    pub const ALPHA: Self = Self(1e-3, 100.0);
    /// For an `alpha` that may be zero, which is smooth.
    pub const ALPHA_OR_SMOOTH: Self = Self(0.0, 100.0);
    pub const INDEX: Self = Self(0.01, 100.0);

    /// NaN becomes the least value.
    #[inline(always)]
    pub fn clamp(self, value: f32) -> f32 {
        if value >= self.0 { value.min(self.1) } else { self.0 }
    }

    #[inline(always)]
    pub fn clamp_each(self, values: Vec3) -> Vec3 {
        values.map(|value| self.clamp(value))
    }
}
