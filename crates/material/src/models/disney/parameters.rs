use glam::Vec3;

use crate::range::Range;
use crate::{Orders, Parameter, Shadowing};

/// The parameters of [`Disney`](crate::Disney). Start from the default, which is white plastic with every
/// scattering order.
#[derive(Clone)]
#[non_exhaustive]
pub struct DisneyParameters {
    /// The base colour. Light takes it on once in crossing a thin sheet, or both faces of a solid.
    pub albedo: Parameter,
    /// The share that is metal. A thin sheet has none.
    pub metallic: Parameter,
    /// `alpha` is its square.
    pub roughness: Parameter,
    /// Stretches `alpha` along the tangent and shrinks it across, up to a ratio of 10.
    pub anisotropy: Parameter,
    /// The refractive index, from 0.01 to 100.
    pub ior: f32,
    /// Fixes the index outside, whatever the surface lies in. Opaque lobes take it to be 1 otherwise.
    pub outer_ior: Option<f32>,
    /// Moves the highlight of the dielectric towards the albedo's hue.
    pub specular_tint: Parameter,
    /// The share of the dielectric that is glass.
    pub transmission: Parameter,
    /// The share of a thin sheet's diffuse light that leaves on the far side.
    pub diffuse_transmission: Parameter,
    /// Moves the diffuse lobe towards the flat look of subsurface scattering.
    pub flatness: Parameter,
    /// The strength of a grazing lobe, as on cloth.
    pub sheen: Parameter,
    /// Moves the sheen towards the albedo's hue.
    pub sheen_tint: Parameter,
    /// The strength of a second highlight.
    pub clearcoat: Parameter,
    /// Narrows that highlight, from an `alpha` of 0.1 to 0.001.
    pub clearcoat_gloss: Parameter,
    /// Whether it is a sheet with no inside, where only the glass has a highlight.
    pub thin: bool,
    /// Beer's coefficient inside a solid.
    pub absorption: Vec3,
    /// The scattering orders of the metal and the glass. All other lobes count as the first. That order alone has
    /// [separable](Shadowing::Separable) shadowing, as in Mitsuba.
    pub orders: Orders,
}

impl Default for DisneyParameters {
    fn default() -> Self {
        Self {
            albedo: 1.0.into(),
            metallic: 0.0.into(),
            roughness: 0.5.into(),
            anisotropy: 0.0.into(),
            ior: 1.5,
            outer_ior: None,
            specular_tint: 0.0.into(),
            transmission: 0.0.into(),
            diffuse_transmission: 0.0.into(),
            flatness: 0.0.into(),
            sheen: 0.0.into(),
            sheen_tint: 0.0.into(),
            clearcoat: 0.0.into(),
            clearcoat_gloss: 0.0.into(),
            thin: false,
            absorption: Vec3::ZERO,
            orders: Orders::ALL,
        }
    }
}

impl DisneyParameters {
    pub(super) fn clamped(mut self) -> Self {
        if self.thin {
            self.metallic = 0.0.into();
        } else {
            self.diffuse_transmission = 0.0.into();
        }
        for fraction in [
            &mut self.albedo,
            &mut self.metallic,
            &mut self.roughness,
            &mut self.anisotropy,
            &mut self.specular_tint,
            &mut self.transmission,
            &mut self.diffuse_transmission,
            &mut self.flatness,
            &mut self.sheen,
            &mut self.sheen_tint,
            &mut self.clearcoat,
            &mut self.clearcoat_gloss,
        ] {
            *fraction = fraction.clone().within(Range::ALBEDO);
        }
        self
    }

    /// The index inside over that outside.
    pub(super) fn eta(&self) -> f32 {
        Range::INDEX.clamp(self.ior / self.outer_ior.unwrap_or(1.0))
    }

    pub(super) fn is_single_scattering(&self) -> bool {
        self.orders == Orders::FIRST
    }

    pub(super) fn shadowing(&self) -> Shadowing {
        if self.is_single_scattering() { Shadowing::Separable } else { Shadowing::Correlated }
    }
}
