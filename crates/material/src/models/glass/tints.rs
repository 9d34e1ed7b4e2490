use super::settings::GlassSettings;
use super::specular::Specular;
use crate::fresnel::dielectric;
use crate::lanes::{Lanes, V3};

/// What multiplies the flux that stays on the viewer's side, and that which crosses over.
pub(super) struct Tints<R> {
    reflected: V3<R>,
    transmitted: V3<R>,
    eta: R,
    specular: Option<Specular<R>>,
}

impl<R: Lanes> Tints<R> {
    /// Radiance that crosses the surface changes by `1 / eta^2`.
    #[inline(always)]
    pub fn new(settings: &GlassSettings, [tint, reflectance, strength]: [V3<R>; 3], eta: R) -> Self {
        let transmitted = tint * eta.square().recip();
        if settings.has_specular {
            let specular = Some(Specular::new(eta, reflectance, strength.x));
            return Self { reflected: V3::splat(eta.lit(1.0)), transmitted, eta, specular };
        }
        Self { reflected: reflectance, transmitted, eta, specular: None }
    }

    /// The probability that a facet reflects, where Fresnel's formula gives `exact`.
    #[inline(always)]
    pub fn reflection_probability(&self, exact: R) -> R {
        if let Some(specular) = &self.specular { specular.reflectance(exact).max_element() } else { exact }
    }

    #[inline(always)]
    pub fn towards(&self, wi: V3<R>, wo: V3<R>) -> V3<R> {
        let mut reflected = self.reflected;
        if let Some(specular) = &self.specular {
            // The brightest channel is in the probability of reflection already.
            let colour = specular.reflectance(dielectric((wi + wo).length_squared().sqrt() * 0.5, self.eta).0);
            let brightest = colour.max_element();
            reflected = V3::select(brightest.above(1e-12), colour * brightest.recip(), reflected);
        }
        V3::select(wo.z.below(0.0), self.transmitted, reflected)
    }
}
