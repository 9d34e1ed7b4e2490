//! One collision with a rough dielectric, after Walter et al. (2007).

use super::settings::GlassSettings;
use super::tints::Tints;
use crate::fresnel::dielectric;
use crate::lanes::{Lanes, V3};
use crate::model::{Bounce, Model, View, folded, material_from_model};
use crate::ndf::Microsurface;
use crate::random::Stream;
use crate::{Parameter, Shadowing};

/// A microsurface with the relative index `eta` below it.
pub(crate) struct Interface<R> {
    pub surface: Microsurface<R>,
    pub eta: R,
}

/// The two ways in which a ray may go on from a facet.
pub(crate) struct Fork<R> {
    pub reflectance: R,
    pub reflected: V3<R>,
    pub refracted: V3<R>,
}

impl<R: Lanes> Interface<R> {
    /// Draws the facet that a ray from `wi` hits.
    #[inline(always)]
    pub fn fork(&self, wi: V3<R>, random: &mut Stream<R>) -> Fork<R> {
        let m = self.surface.sample_normal(-wi, random);
        let cos_i = wi.dot(m).at_least(0.0);
        let (reflectance, cos_t) = dielectric(cos_i, self.eta);
        let shrink = self.eta.recip();
        let refracted = m.fma(cos_i * shrink - cos_t, -wi * shrink);
        Fork { reflectance, reflected: m.fma(cos_i + cos_i, -wi), refracted }
    }

    /// The density with which a ray from `wi` goes on along `wo`, times `sigma`. `refracts` says in which way.
    #[inline(always)]
    pub(super) fn phase(&self, tints: &Tints<R>, wi: V3<R>, wo: V3<R>, refracts: R::Mask) -> R {
        let eta = R::select(refracts, self.eta, self.eta.lit(1.0));
        let half = wo.fma(eta, wi);
        let shrink = half.length_squared().at_least(1e-20).recip();
        let m = half * R::select(eta.above(1.0), -shrink.sqrt(), shrink.sqrt());
        let cos_i = wi.dot(m);
        let cos_o = wo.dot(m);
        let reflectance = tints.reflection_probability(dielectric(cos_i.at_least(0.0), self.eta).0);
        let fraction =
            R::select(refracts, reflectance.complement() * (-cos_o).at_least(0.0), reflectance * cos_o.abs());
        fraction * cos_i.at_least(0.0) * self.surface.d(m) * eta * eta * shrink
    }
}

/// Rough glass at one point.
pub(super) struct LocalRoughGlass<R: Lanes> {
    pub interface: Interface<R>,
    pub tints: Tints<R>,
    pub lambda_i: R,
    /// Where both sides have the same index, so that there is no surface.
    pub absent: R::Mask,
}

impl<R: Lanes> LocalRoughGlass<R> {
    #[inline(always)]
    pub fn new(settings: &GlassSettings, [tint, reflectance, specular, alpha]: [V3<R>; 4], view: View<R>) -> Self {
        let eta = settings.eta(view);
        let surface = settings.slopes.with_alpha(alpha);
        Self {
            lambda_i: surface.lambda(view.wi),
            interface: Interface { surface, eta },
            tints: Tints::new(settings, [tint, reflectance, specular], eta),
            absent: (eta - 1.0).abs().below(1e-4),
        }
    }

    /// The density of `wo` after the first collision.
    #[inline(always)]
    pub fn first_density(&self, wi: V3<R>, wo: V3<R>) -> R {
        let phase = self.interface.phase(&self.tints, wi, wo, wo.z.below(0.0));
        (phase / (wi.z * (self.lambda_i + 1.0))).only(!self.absent)
    }

    /// The chance that the ray then leaves.
    #[inline(always)]
    pub fn first_escape(&self, shadowing: Shadowing, wo: V3<R>) -> R {
        shadowing.escape_to_either_side(self.lambda_i, self.interface.surface.lambda(folded(wo)), wo.z.below(0.0))
    }

    /// The bounce that carries this share of the flux along `wo`, or else straight on where there is no surface.
    #[inline(always)]
    pub fn bounce(&self, wi: V3<R>, wo: V3<R>, fraction: R, pdf: R) -> Bounce<R> {
        let wo = V3::select(self.absent, -wi, wo);
        let weight = self.tints.towards(wi, wo) * R::select(self.absent, fraction.lit(1.0), fraction);
        Bounce { wo, weight, pdf: Some(R::select(self.absent, pdf.lit(f32::INFINITY), pdf)) }
    }
}

/// The first order alone, without noise.
pub(super) struct SingleScatteringGlass(pub GlassSettings);

impl Model<4> for SingleScatteringGlass {
    type Local<R: Lanes> = LocalRoughGlass<R>;

    #[inline(always)]
    fn is_transmissive(&self) -> bool {
        true
    }

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 4] {
        [&self.0.tint, &self.0.reflectance, &self.0.specular, &self.0.alpha]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, values: [V3<R>; 4], view: View<R>) -> LocalRoughGlass<R> {
        LocalRoughGlass::new(&self.0, values, view)
    }

    #[inline(always)]
    fn eta<R: Lanes>(&self, view: View<R>) -> R {
        self.0.eta(view)
    }

    #[inline(always)]
    fn value<R: Lanes>(&self, local: &LocalRoughGlass<R>, wi: V3<R>, wo: V3<R>, _: &mut Stream<R>) -> V3<R> {
        local.tints.towards(wi, wo) * (local.first_density(wi, wo) * local.first_escape(self.0.shadowing, wo))
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, local: &LocalRoughGlass<R>, wi: V3<R>, wo: V3<R>) -> R {
        local.first_density(wi, wo)
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, local: &LocalRoughGlass<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        let Fork { reflectance, reflected, refracted } = local.interface.fork(wi, random);
        let reflects = random.uniform().lt(local.tints.reflection_probability(reflectance));
        // A ray that heads for the side that it is not on must collide again.
        let wo = V3::select(reflects, reflected.only(reflected.z.above(0.0)), refracted.only(refracted.z.below(0.0)));
        local.bounce(wi, wo, local.first_escape(self.0.shadowing, wo), local.first_density(wi, wo))
    }
}

material_from_model!(SingleScatteringGlass);
