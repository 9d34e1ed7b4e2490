use smallvec::SmallVec;

use super::ggx::{Facets, Ggx};
use crate::lanes::{Lanes, Mask, V3};
use crate::model::{Bounce, Model, material_from_model};
use crate::random::Stream;
use crate::range::Range;
use crate::{Conductor, Orders, Parameter};

/// GGX with every scattering order, by an unbiased estimate with no limit on the number of collisions.
///
/// The walk draws directions only. Depth is integrated out by the paper's escape recursion, so single scattering is
/// exact. The second order is sampled from both ends, which spares it the rare bright values that it has in
/// [`RandomWalk`](crate::RandomWalk) on a smooth surface.
#[derive(Clone)]
pub struct GgxMultiple {
    single: Ggx,
    orders: Orders,
}

impl GgxMultiple {
    /// `albedo` is the reflectance of one collision, from 0 to 1, and `alpha` the roughness, from 0.001 to 100.
    /// [`Parameter`] says what becomes of other values.
    pub fn new(albedo: impl Into<Parameter>, alpha: impl Into<Parameter>) -> Self {
        Self { single: Ggx::new(albedo.into().within(Range::ALBEDO), alpha), orders: Orders::ALL }
    }

    /// Multiplies each collision by this metal's Fresnel reflectance.
    pub fn with_metal(self, metal: Conductor) -> Self {
        Self { single: self.single.with_metal(metal), ..self }
    }

    /// Keeps only these scattering orders.
    pub fn with_orders(self, orders: Orders) -> Self {
        Self { orders, ..self }
    }

    /// Returns the light that reaches `wo` from all collisions, and the direction in which the walk itself left.
    #[inline(always)]
    fn walk<R: Lanes>(&self, facets: &Facets<R>, wi: V3<R>, wo: V3<R>, random: &mut Stream<R>) -> (V3<R>, Bounce<R>) {
        let (medium, zero) = (&facets.medium, V3::splat(wi.z.lit(0.0)));
        let (mut w, mut throughput, mut inside) = (-wi, V3::splat(wi.z.lit(1.0)), wi.z.above(0.0));
        let (sigma_i, kappa_o) = (medium.sigma(w), medium.sigma(wo) / wo.z);
        let ends = Ends { wi, wo, sigma_i, sigma_o: medium.sigma(-wo), kappa_i: sigma_i / wi.z, kappa_o };
        let (mut value, mut bounce, mut depth) = (zero, Bounce::new(w, zero), Depth(SmallVec::new()));
        depth.descend(inside, ends.kappa_i.recip());

        // Single scattering, and the second order from the light's end.
        if self.orders.contains(1) {
            value = self.single.value(facets, wi, wo, random);
        }
        if self.orders.contains(2) {
            let middle = -(-wo).reflect(medium.sample_normal(-wo, &mut Stream::new(None, random.word())));
            value = value + self.second_order(facets, &ends, middle, medium.sigma(middle));
        }

        for order in 1..=self.orders.last() {
            // Scatter, and find the chance of another collision and where that would be.
            let next = w.reflect(medium.sample_normal(w, random));
            throughput = throughput * self.single.reflectance(facets, next - w);
            w = next;
            let (sigma, up, steepness) = (medium.sigma(w).at_least(1e-20), w.z.above(0.0), w.z.abs().at_least(1e-10));
            let collides = R::select(up, depth.ascend(up, sigma / steepness), sigma.lit(1.0));
            depth.descend(inside & !up, steepness / sigma);

            // Connect that collision to the light, weighted by its chance: less noisy than waiting to see if it happens.
            if order == 1 && self.orders.contains(2) {
                value = value + self.second_order(facets, &ends, w, sigma);
            } else if self.orders.contains(order.saturating_add(1)) {
                let connection = collides * medium.d(wo - w) / (sigma * 4.0) * depth.escape_probability(kappa_o);
                value = value + (throughput * self.single.reflectance(facets, wo - w) * connection).only(inside);
            }

            let escaped = inside & collides.le(random.uniform());
            bounce.wo = V3::select(escaped, w, bounce.wo);
            if self.orders.contains(order) {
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
    fn second_order<R: Lanes>(&self, facets: &Facets<R>, ends: &Ends<R>, w: V3<R>, sigma: R) -> V3<R> {
        let (first, second, up) = (w + ends.wi, ends.wo - w, w.z.above(0.0));
        let (phase_i, d_o) = (facets.medium.d(first) / (ends.sigma_i * 4.0), facets.medium.d(second) * 0.25);
        // The paper's P_2 is P_1 times `sigma * per_sigma`.
        let per_sigma = w.z.abs().fma(R::select(up, ends.kappa_i, ends.kappa_o), sigma).at_least(1e-20).recip();
        let path = phase_i * d_o * per_sigma * ends.kappa_i / (ends.kappa_i + ends.kappa_o);
        let densities = phase_i + d_o / ends.sigma_o;
        self.single.reflectance(facets, first)
            * self.single.reflectance(facets, second)
            * (path / densities.at_least(1e-30))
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

/// The distribution of the depth of the latest collision, given the directions so far.
///
/// Depth is a sum of exponential layers, one for each flight down. An exponential has no memory, so all that matters
/// is which layer the ray is in. Carrying those probabilities along evaluates the escape recursion in O(k) a step.
struct Depth<R>(SmallVec<[Layer<R>; 8]>);

struct Layer<R> {
    mean_thickness: R,
    probability: R,
}

impl<R: Lanes> Depth<R> {
    /// Adds a layer below the others and puts the ray in it. In the other lanes it has no thickness, and so no effect.
    #[inline(always)]
    fn descend(&mut self, down: R::Mask, mean_thickness: R) {
        if down.any() {
            let probability = mean_thickness.lit(1.0).only(down);
            self.0.push(Layer { mean_thickness: mean_thickness.only(down), probability });
        }
    }

    /// The chance that a ray which collides `kappa` times per unit height crosses all layers above it.
    #[inline(always)]
    fn escape_probability(&self, kappa: R) -> R {
        let mut rising = kappa.lit(0.0);
        for layer in self.0.iter().rev() {
            rising = (rising + layer.probability) / (kappa * layer.mean_thickness + 1.0);
        }
        rising
    }

    /// Returns the chance of another collision, and leaves the depth of that, given that there is one. Lanes
    /// that are not `up` are left in no layer, ready to descend.
    #[inline(always)]
    fn ascend(&mut self, up: R::Mask, kappa: R) -> R {
        let (mut rising, mut stopped) = (kappa.lit(0.0), kappa.lit(1e-30));
        for layer in self.0.iter_mut().rev() {
            let optical_depth = kappa * layer.mean_thickness;
            rising = (rising + layer.probability) / (optical_depth + 1.0);
            layer.probability = rising * optical_depth;
            stopped = stopped + layer.probability;
        }
        let scale = stopped.recip().only(up);
        for layer in &mut self.0 {
            layer.probability = layer.probability * scale;
        }
        stopped
    }
}

impl Model<2> for GgxMultiple {
    type Local<R: Lanes> = Facets<R>;
    const STOCHASTIC: bool = true;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 2] {
        self.single.parameters()
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, values: [V3<R>; 2]) -> Facets<R> {
        self.single.local(values)
    }

    fn value<R: Lanes>(&self, facets: &Facets<R>, wi: V3<R>, wo: V3<R>, random: &mut Stream<R>) -> V3<R> {
        self.walk(facets, wi, wo, random).0
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, facets: &Facets<R>, wi: V3<R>, wo: V3<R>) -> R {
        facets.medium.walk_density(wi, wo)
    }

    fn bounce<R: Lanes>(&self, facets: &Facets<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        self.walk(facets, wi, wi, random).1
    }

    #[inline(always)]
    fn value_and_bounce<R: Lanes>(
        &self,
        facets: &Facets<R>,
        wi: V3<R>,
        wo: V3<R>,
        mut random: Stream<R>,
    ) -> (V3<R>, Bounce<R>) {
        self.walk(facets, wi, wo, &mut random)
    }
}

material_from_model!(GgxMultiple);
