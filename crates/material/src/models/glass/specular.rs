//! glTF's `KHR_materials_specular` on glass. What is not reflected for it is transmitted, so no light is lost.

use crate::lanes::{Real, V3};

#[derive(Clone, Copy)]
pub(super) struct Specular<R> {
    /// What the index alone reflects head on.
    plain: R,
    /// That, times the specular colour.
    head_on: V3<R>,
    strength: R,
}

impl<R: Real> Specular<R> {
    #[inline(always)]
    pub fn new(eta: R, colour: V3<R>, strength: R) -> Self {
        let plain = ((eta - 1.0) / (eta + 1.0)).square();
        let tinted = colour * plain;
        let head_on = V3::new(tinted.x.at_most(1.0), tinted.y.at_most(1.0), tinted.z.at_most(1.0));
        Self { plain, head_on, strength }
    }

    /// What is reflected in place of Fresnel's `exact` share. Total reflection stays total.
    #[inline(always)]
    pub fn reflectance(&self, exact: R) -> V3<R> {
        let white = V3::splat(exact.lit(1.0));
        let towards_grazing = ((exact - self.plain) / self.plain.complement()).at_least(0.0);
        let tinted = (white - self.head_on).fma(towards_grazing, self.head_on);
        V3::select(exact.below(1.0), tinted * self.strength, white)
    }
}
