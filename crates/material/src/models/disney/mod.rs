mod clearcoat;
mod parameters;
mod reflection;
mod sum;
mod thin;

use std::sync::Arc;

use glam::Vec3;

use crate::combine::{Combined, material_by_delegation};
use crate::range::Range;
use crate::{Glass, Material, Microfacet, Parameter, Sides, Translucent};
use clearcoat::Clearcoat;
pub use parameters::DisneyParameters;
use reflection::Reflection;
use sum::{Term, sum};
use thin::ThinTransmission;

/// Disney's principled BSDF (Burley 2012 and 2015), in the form that Mitsuba 3 gives it.
///
/// Its lobes are simply added, so it can reflect more than it receives, above all at grazing angles.
/// [`Principled`](crate::Principled) is the one that conserves energy.
///
/// Numbers run from 0 to 1 unless said otherwise, and of a texture they are the first channel.
#[derive(Clone)]
pub struct Disney(Arc<dyn Material>);

impl Disney {
    /// Puts it together from only those lobes whose weight is not zero.
    pub fn new(parameters: DisneyParameters) -> Self {
        let parameters = parameters.clamped();
        Self(if parameters.thin { parameters.sheet() } else { parameters.solid() })
    }
}

material_by_delegation!(Disney, |this| &*this.0);

impl DisneyParameters {
    /// `alpha` along the tangent and across it, for the roughness times `factor`.
    fn alpha(&self, factor: f32) -> Parameter {
        self.roughness.combine(&self.anisotropy, move |roughness, anisotropy| {
            let alpha = reflection::alpha(roughness.x * factor, anisotropy.x);
            Range::ALPHA.clamp_each(alpha.into())
        })
    }

    fn microfacet(&self, albedo: Parameter, alpha: Parameter) -> Microfacet {
        Microfacet::new(albedo, alpha).with_orders(self.orders).with_shadowing(self.shadowing())
    }

    /// The lobes that reflect and have no higher orders.
    fn first_order_terms(&self) -> Vec<Term> {
        if !self.orders.contains(1) {
            return Vec::new();
        }
        let reflection = Reflection::new(self);
        let importance = reflection.importance();
        let clearcoat = Clearcoat { gloss: self.clearcoat_gloss.clone(), eta: self.eta() };
        vec![
            Term::unweighted(reflection, importance),
            Term::new(clearcoat, self.clearcoat.clone().map(|strength| strength * 0.25)),
        ]
    }

    fn solid(&self) -> Arc<dyn Material> {
        let mut glass = Glass::new(self.ior)
            .with_tint(self.albedo.clone().map(Vec3::sqrt))
            .with_alpha(self.alpha(1.0))
            .with_orders(self.orders)
            .with_shadowing(self.shadowing())
            .with_absorption(self.absorption);
        if let Some(outer_ior) = self.outer_ior {
            glass = glass.with_outer_ior(outer_ior);
        }
        let glass_weight = self.metallic.combine(&self.transmission, |metallic, clear| (1.0 - metallic) * clear);
        let is_opaque = glass_weight.constant().is_some_and(|weight| weight.x == 0.0);

        // The tinted part of the glass's highlight belongs to `Reflection`.
        let untinted = self.specular_tint.clone().map(|tint| Vec3::splat(1.0 - tint.x));
        let mut front = self.first_order_terms();
        front.push(Term::new(glass.clone().with_reflectance(untinted), glass_weight.clone()));
        if !self.is_single_scattering() {
            let metal = self.microfacet(self.albedo.clone(), self.alpha(1.0)).whitening();
            front.push(Term::new(metal, self.metallic.clone()));
        }
        if is_opaque {
            return sum(front);
        }
        // From within there is only the glass.
        Arc::new(Sides::new(sum(front), sum(vec![Term::new(glass, glass_weight)])))
    }

    fn sheet(&self) -> Arc<dyn Material> {
        // Burley's fit for the blur of two refractions.
        let blurred = self.alpha(0.65 * self.eta() - 0.35);
        let clear = ThinTransmission {
            reflector: self.microfacet(1.0.into(), blurred),
            albedo: self.albedo.clone(),
            eta: self.eta(),
            drops_outer_rays: self.is_single_scattering(),
        };
        let mut terms = self.first_order_terms();
        terms.push(Term::new(Combined(clear), self.transmission.clone()));
        if self.orders.contains(1) {
            let weight = self.transmission.combine(&self.diffuse_transmission, |clear, weight| (1.0 - clear) * weight);
            terms.push(Term::new(Translucent::new(self.albedo.clone()), weight));
        }
        sum(terms)
    }
}
