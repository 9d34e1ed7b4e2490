mod lobes;
mod table;

use std::sync::{Arc, OnceLock};

use glam::Vec3;

pub use lobes::Internal;
use lobes::{Fresnel, Lobes};
pub(super) use table::{AlbedoTable, RoughnessRow, row};

use crate::combine::material_by_delegation;
use crate::range::Range;
use crate::{Coated, Lambertian, Material, Parameter, Shadowing, Slopes};

/// A glossy coat over a diffuse base, in closed form: an everyday material, of which [`Coated`] is the exact one.
///
/// The coat scatters once, and the base gets what it lets through on the way in and out. That comes from a small
/// table, which is worked out when the material is first used.
#[derive(Clone)]
pub struct Plastic(Lobes);

impl Plastic {
    /// `alpha` is the coat's roughness, or a constant 0 for a smooth one. `ior` is its index over that outside.
    pub fn new(albedo: impl Into<Parameter>, alpha: impl Into<Parameter>, ior: f32) -> Self {
        let albedo = albedo.into().within(Range::ALBEDO);
        let alpha = alpha.into().within(Range::ALPHA_OR_SMOOTH);
        Self(Lobes::new(albedo, alpha, Fresnel::Exact(Range::INDEX.clamp(ior))))
    }

    /// Multiplies what the coat reflects. The base gets no more for it.
    pub fn with_reflectance(self, reflectance: impl Into<Parameter>) -> Self {
        Self(Lobes { reflectance: reflectance.into().within(Range::GAIN), ..self.0 })
    }

    /// Chooses the coat's facets.
    pub fn with_slopes(self, slopes: Slopes) -> Self {
        Self(Lobes { slopes, table: OnceLock::new(), ..self.0 })
    }

    /// Chooses how they shadow each other.
    pub fn with_shadowing(self, shadowing: Shadowing) -> Self {
        Self(Lobes { shadowing, table: OnceLock::new(), ..self.0 })
    }

    /// Chooses what happens under the coat.
    pub fn with_internal(self, internal: Internal) -> Self {
        Self(Lobes { internal, table: OnceLock::new(), ..self.0 })
    }

    /// The same coat with every scattering order, over a Lambertian base. Unless this is [`Internal::Nonlinear`], the
    /// base is made lighter by as much as a smooth coat darkens it, so that the colour stays.
    pub fn exact(&self) -> Coated {
        let Lobes { albedo, alpha, reflectance, slopes, internal, fresnel, .. } = self.0.clone();
        let Fresnel::Exact(ior) = fresnel else { unreachable!("a plastic has an index") };
        let trapped = Parameter::from(lobes::smooth_internal_reflectance(ior));
        let albedo = match internal {
            Internal::Nonlinear => albedo,
            _ => albedo.combine(&trapped, |albedo, trapped| {
                albedo / (1.0 - trapped + albedo * trapped).max(Vec3::splat(1e-6))
            }),
        };
        let coated = Coated::new(Arc::new(Lambertian::new(albedo)), ior);
        coated.with_alpha(alpha).with_slopes(slopes).with_reflectance(reflectance)
    }
}

material_by_delegation!(Plastic, |this| &this.0);

/// glTF's dielectric: Schlick's curve from `head_on` to `grazing`, over a diffuse base.
pub(super) fn dielectric(albedo: Parameter, alpha: Parameter, head_on: Parameter, grazing: Parameter) -> Lobes {
    Lobes { reflectance: head_on, grazing, ..Lobes::new(albedo, alpha, Fresnel::Schlick) }
}

/// A coat that bends no light: it reflects the same on both sides, and is see-through to the rest.
pub(super) fn film(alpha: Parameter, ior: f32, slopes: Slopes) -> impl Material {
    Lobes { clear: true, slopes, ..Lobes::new(0.0.into(), alpha, Fresnel::Exact(ior)) }
}

/// glTF's clearcoat: such a film of the index 1.5, at this strength.
pub(super) fn clearcoat(strength: Parameter, alpha: Parameter) -> impl Material {
    let reflectance = strength.combine(&0.04.into(), |strength, head_on| strength.x * head_on);
    Lobes { clear: true, reflectance, grazing: strength, ..Lobes::new(0.0.into(), alpha, Fresnel::Schlick) }
}
