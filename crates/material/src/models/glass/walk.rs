//! Every order of a rough dielectric: a walk that goes on below the interface.
//!
//! A height is the logarithm of the share of the surface that lies below it, so it is negative, and a ray collides
//! `sigma` times per unit of distance. After a refraction the world is turned over, so the ray is always above.

use std::f32::consts::FRAC_1_PI;

use super::rough::{Fork, Interface, LocalRoughGlass};
use super::settings::GlassSettings;
use crate::lanes::{Lanes, Mask, V3, exp, ln, ln_1p, polynomial};
use crate::model::{Bounce, Model, View, folded, material_from_model};
use crate::random::Stream;
use crate::{Parameter, Shadowing};

pub(super) struct MultipleScatteringGlass(pub GlassSettings);

/// The same place as seen from the other side: `ln(1 - exp(height))`.
#[inline(always)]
fn from_below<R: Lanes>(height: R) -> R {
    let near_top = -height * polynomial(height, &[1.0, 1.0 / 2.0, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0]);
    R::select(height.above(-0.25), ln(near_top.at_least(1e-30)), ln_1p(-exp(height.at_most(-0.25))))
}

#[inline(always)]
fn turned_over<R: Lanes>(w: V3<R>, turns: R::Mask) -> V3<R> {
    V3::new(w.x, w.y, R::select(turns, -w.z, w.z))
}

#[inline(always)]
fn differ<M: Mask>(a: M, b: M) -> M {
    (a | b) & !(a & b)
}

impl Model<4> for MultipleScatteringGlass {
    type Local<R: Lanes> = LocalRoughGlass<R>;
    const STOCHASTIC: bool = true;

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

    /// A stand-in: the first collision's density, and a broad lobe of about the energy that needs more.
    #[inline(always)]
    fn density<R: Lanes>(&self, local: &LocalRoughGlass<R>, wi: V3<R>, wo: V3<R>) -> R {
        let [along, across] = local.interface.surface.alpha;
        let roughness = (along * across).sqrt();
        local.first_density(wi, wo) + roughness / (roughness + 0.6) * (0.25 * FRAC_1_PI)
    }

    #[inline(always)]
    fn value_and_bounce<R: Lanes>(
        &self,
        local: &LocalRoughGlass<R>,
        wi: V3<R>,
        wo: V3<R>,
        random: &mut Stream<R>,
    ) -> (V3<R>, Bounce<R>) {
        let surface = local.interface.surface;
        let orders = self.0.orders;
        let zero = wi.z.lit(0.0);
        let lambda_o = surface.lambda(folded(wo));
        let mut value = zero;
        if orders.contains(1) {
            value = local.first_density(wi, wo) * local.first_escape(Shadowing::Correlated, wo);
        }

        let mut w = -wi;
        let mut height = ln(random.uniform().complement()) / (local.lambda_i + 1.0);
        let mut interface = Interface { surface, eta: local.interface.eta };
        let mut crossed = zero.above(0.0);
        let mut inside = !local.absent;
        let mut exit = V3::splat(zero);
        for order in 1..=orders.last() {
            // Reflect or refract.
            let Fork { reflectance, reflected, refracted } = interface.fork(-w, random);
            let refracts = local.tints.reflection_probability(reflectance).le(random.uniform());
            w = turned_over(V3::select(refracts, refracted, reflected), refracts).normalize();
            height = R::select(refracts, from_below(height), height);
            interface.eta = R::select(refracts, interface.eta.recip(), interface.eta);
            crossed = differ(crossed, refracts);

            // Fly to the next collision, or out.
            let sigma = surface.sigma(w).at_least(1e-20);
            height = height - w.z * ln(random.uniform().complement()) / sigma;
            if orders.contains(order) {
                exit = V3::select(inside & height.above(0.0), turned_over(w, crossed), exit);
            }
            inside = inside & height.le(zero);
            if !inside.any() {
                break;
            }
            // Lanes that have left go on walking unseen, from a harmless state.
            w = V3::select(inside, w, -wi);
            height = height.only(inside);

            // Connect that collision to the light.
            if orders.contains(order.saturating_add(1)) {
                let beyond = differ(crossed, wo.z.below(0.0));
                let escape = exp(lambda_o * R::select(beyond, from_below(height), height));
                let phase = interface.phase(&local.tints, -w, turned_over(wo, crossed), beyond);
                value = value + (phase * escape / sigma).only(inside);
            }
        }
        (local.tints.towards(wi, wo) * value, local.bounce(wi, exit, zero.lit(1.0), self.density(local, wi, exit)))
    }
}

material_from_model!(MultipleScatteringGlass);
