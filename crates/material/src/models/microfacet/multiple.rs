//! Every order of a rough mirror, by a walk that draws directions and keeps the distribution of its depth.

use super::depth::Depth;
use super::single::{LocalMicrofacet, SingleScattering};
use crate::Parameter;
use crate::lanes::{Lanes, Mask, V3};
use crate::model::{Bounce, Model, View, material_from_model};
use crate::random::Stream;

pub(super) struct MultipleScattering(pub SingleScattering);

impl MultipleScattering {
    /// Returns the light that reaches `wo` from all collisions, and the direction in which the walk itself left.
    #[inline(always)]
    fn walk<R: Lanes>(
        &self,
        local: &LocalMicrofacet<R>,
        wi: V3<R>,
        wo: V3<R>,
        random: &mut Stream<R>,
    ) -> (V3<R>, Bounce<R>) {
        let medium = &local.medium;
        let zero = V3::splat(wi.z.lit(0.0));
        let mut w = -wi;
        let mut throughput = V3::splat(wi.z.lit(1.0));
        let mut inside = wi.z.above(0.0);
        let kappa_i = local.lambda_i + 1.0;
        let kappa_o = medium.lambda(wo);
        let ends = Ends { wi, wo, sigma_i: kappa_i * wi.z, sigma_o: (kappa_o + 1.0) * wo.z, kappa_i, kappa_o };
        let mut value = zero;
        let mut bounce = Bounce::new(w, zero);
        let mut depth = Depth::new();
        depth.descend(inside, ends.kappa_i.recip());

        // Single scattering, and the second order from the light's end.
        if self.0.orders.contains(1) {
            value = self.0.value(local, wi, wo, random);
        }
        if self.0.orders.contains(2) {
            let middle = -(-wo).reflect(medium.sample_normal(-wo, &mut Stream::new(None, random.word())));
            value = value + self.second_order(local, &ends, middle, medium.sigma(middle));
        }

        for order in 1..=self.0.orders.last() {
            // Scatter, and find the chance of another collision and where that would be.
            let next = w.reflect(medium.sample_normal(w, random));
            throughput = throughput * self.0.reflectance(local, next - w);
            w = next;
            let sigma = medium.sigma(w).at_least(1e-20);
            let up = w.z.above(0.0);
            let steepness = w.z.abs().at_least(1e-10);
            let collides = R::select(up, depth.ascend(up, sigma / steepness), sigma.lit(1.0));
            depth.descend(inside & !up, steepness / sigma);

            // Connect that collision to the light, weighted by its chance: less noisy than waiting to see if it happens.
            if order == 1 && self.0.orders.contains(2) {
                value = value + self.second_order(local, &ends, w, sigma);
            } else if self.0.orders.contains(order.saturating_add(1)) {
                let connection = collides * medium.d(wo - w) / (sigma * 4.0) * depth.escape_probability(kappa_o);
                value = value + (throughput * self.0.reflectance(local, wo - w) * connection).only(inside);
            }

            let escaped = inside & collides.le(random.uniform());
            bounce.wo = V3::select(escaped, w, bounce.wo);
            if self.0.orders.contains(order) {
                bounce.weight = V3::select(escaped, throughput, bounce.weight);
            }
            // The last test only fails for NaN, which would never escape.
            inside = inside & !escaped & w.z.abs().below(2.0);
            if !inside.any() {
                break;
            }
        }
        (value, bounce)
    }

    /// The path of two collisions that travels along `w` between them, over the sum of the densities with which the two
    /// ends draw it: the balance heuristic.
    #[inline(always)]
    fn second_order<R: Lanes>(&self, local: &LocalMicrofacet<R>, ends: &Ends<R>, w: V3<R>, sigma: R) -> V3<R> {
        let first = w + ends.wi;
        let second = ends.wo - w;
        let up = w.z.above(0.0);
        let phase_i = local.medium.d(first) / (ends.sigma_i * 4.0);
        let d_o = local.medium.d(second) * 0.25;
        // The paper's P_2 is P_1 times `sigma * per_sigma`.
        let per_sigma = w.z.abs().fma(R::select(up, ends.kappa_i, ends.kappa_o), sigma).at_least(1e-20).recip();
        let path = phase_i * d_o * per_sigma * ends.kappa_i / (ends.kappa_i + ends.kappa_o);
        let densities = phase_i + d_o / ends.sigma_o;
        self.0.reflectance(local, first) * self.0.reflectance(local, second) * (path / densities.at_least(1e-30))
    }
}

/// The two directions of a BRDF, with `sigma` for a ray that comes in along each, and the `kappa` of the path's ends.
struct Ends<R> {
    wi: V3<R>,
    wo: V3<R>,
    sigma_i: R,
    sigma_o: R,
    kappa_i: R,
    kappa_o: R,
}

impl Model<2> for MultipleScattering {
    type Local<R: Lanes> = LocalMicrofacet<R>;
    const STOCHASTIC: bool = true;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 2] {
        self.0.parameters()
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, values: [V3<R>; 2], view: View<R>) -> LocalMicrofacet<R> {
        self.0.local(values, view)
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, local: &LocalMicrofacet<R>, wi: V3<R>, wo: V3<R>) -> R {
        local.medium.walk_density(wi, wo)
    }

    #[inline(always)]
    fn value_and_bounce<R: Lanes>(
        &self,
        local: &LocalMicrofacet<R>,
        wi: V3<R>,
        wo: V3<R>,
        random: &mut Stream<R>,
    ) -> (V3<R>, Bounce<R>) {
        self.walk(local, wi, wo, random)
    }
}

material_from_model!(MultipleScattering);
