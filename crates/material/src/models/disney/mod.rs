mod clearcoat;
mod reflection;
mod sum;
mod thin;

use std::sync::Arc;

use glam::Vec3;

use crate::combine::{Combined, material_by_delegation};
use crate::range::Range;
use crate::{Glass, Material, Microfacet, Orders, Parameter, Shadowing, Sides, Translucent};
use clearcoat::Clearcoat;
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

/// The parameters of [`Disney`]. Start from the default, which is white plastic with every scattering order.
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

impl Disney {
    /// Puts it together from only those lobes that have a share.
    pub fn new(parameters: DisneyParameters) -> Self {
        let parameters = parameters.clamped();
        Self(if parameters.thin { parameters.sheet() } else { parameters.solid() })
    }
}

material_by_delegation!(Disney, |this| &*this.0);

impl DisneyParameters {
    fn clamped(mut self) -> Self {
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
    fn eta(&self) -> f32 {
        Range::INDEX.clamp(self.ior / self.outer_ior.unwrap_or(1.0))
    }

    fn is_single_scattering(&self) -> bool {
        self.orders == Orders::FIRST
    }

    fn shadowing(&self) -> Shadowing {
        if self.is_single_scattering() { Shadowing::Separable } else { Shadowing::Correlated }
    }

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
        let glass = Glass::new(self.ior)
            .with_tint(self.albedo.clone().map(Vec3::sqrt))
            .with_alpha(self.alpha(1.0))
            .with_orders(self.orders)
            .with_shadowing(self.shadowing())
            .with_absorption(self.absorption);
        let glass = self.outer_ior.into_iter().fold(glass, Glass::with_outer_ior);
        let glass_share = self.metallic.combine(&self.transmission, |metallic, clear| (1.0 - metallic) * clear);
        let is_opaque = glass_share.constant().is_some_and(|share| share.x == 0.0);

        // The tinted share of the glass's highlight belongs to `Reflection`.
        let untinted = self.specular_tint.clone().map(|tint| Vec3::splat(1.0 - tint.x));
        let mut front = self.first_order_terms();
        front.push(Term::new(glass.clone().with_reflectance(untinted), glass_share.clone()));
        if !self.is_single_scattering() {
            let metal = self.microfacet(self.albedo.clone(), self.alpha(1.0)).whitening();
            front.push(Term::new(metal, self.metallic.clone()));
        }
        if is_opaque {
            return sum(front);
        }
        // From within there is only the glass.
        Arc::new(Sides::new(sum(front), sum(vec![Term::new(glass, glass_share)])))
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
            let share = self.transmission.combine(&self.diffuse_transmission, |clear, share| (1.0 - clear) * share);
            terms.push(Term::new(Translucent::new(self.albedo.clone()), share));
        }
        sum(terms)
    }
}
