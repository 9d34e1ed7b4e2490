//! Draws directions from a mixture of two lobes, neither of which loses a sample.
//!
//! One reflects off a visible normal, and folds a ray that goes down back up, as a second, level flake would. The other
//! follows the cosine, like light that has collided many times.

use std::f32::consts::FRAC_1_PI;

use super::surface::Surface;
use crate::lanes::{Lanes, V3};
use crate::random::Stream;
use crate::warp::cosine_hemisphere;

/// The number of bands of `wi` that have a mixture of their own. They are even in `sqrt(z)`.
pub const BANDS: usize = 32;

/// The elevation in the middle of a band.
pub fn middle(band: usize) -> f64 {
    ((band as f64 + 0.5) / BANDS as f64).powi(2).asin()
}

/// The probability of sampling the cosine lobe in each band.
pub(crate) struct Sampler(pub [f32; BANDS]);

impl Sampler {
    #[inline(always)]
    fn cosine_probability<R: Lanes>(&self, wi: V3<R>) -> R {
        let band = (wi.z.sqrt() * BANDS as f32).at_most(BANDS as f32 - 1.0).to_integer();
        wi.z.gather(&self.0, band)
    }

    #[inline(always)]
    pub fn density<R: Lanes>(&self, surface: &Surface, wi: V3<R>, wo: V3<R>) -> R {
        mixed(lobes(surface, wi, wo), self.cosine_probability(wi))
    }

    #[inline(always)]
    pub fn draw<R: Lanes>(&self, surface: &Surface, wi: V3<R>, random: &mut Stream<R>) -> V3<R> {
        let (diffuse, pair) = random.choose(self.cosine_probability(wi));
        random.put_back(pair);
        let reflected = (-wi).reflect(surface.medium(wi.z).sample_normal(-wi, random));
        V3::select(diffuse, cosine_hemisphere(pair), V3::new(reflected.x, reflected.y, reflected.z.abs()))
    }
}

/// The densities of the folded reflection and of the cosine lobe.
#[inline(always)]
pub fn lobes<R: Lanes>(surface: &Surface, wi: V3<R>, wo: V3<R>) -> [R; 2] {
    let folded = wi + V3::new(wo.x, wo.y, -wo.z);
    // An NDF is only asked about normals that point up.
    let reachable = folded.z.above(0.0);
    let normals = surface.d(wi + wo) + surface.d(V3::select(reachable, folded, wi)).only(reachable);
    [normals / ((surface.sigma(wi) + wi.z) * 4.0), wo.z * FRAC_1_PI]
}

#[inline(always)]
fn mixed<R: Lanes>([reflection, cosine]: [R; 2], probability: R) -> R {
    reflection * probability.complement() + cosine * probability
}

/// A direction of a quadrature rule, with the white material's value there.
pub struct QuadraturePoint {
    pub solid_angle: f32,
    pub value: f32,
    pub lobes: [f32; 2],
}

/// The cosine lobe's probability that gives the weights the least variance. It is never 0, so that every direction
/// can be drawn whatever the NDF.
pub fn best_probability(points: &[QuadraturePoint]) -> f32 {
    let second_moment = |probability: f32| -> f32 {
        points.iter().map(|point| point.solid_angle * point.value * point.value / mixed(point.lobes, probability)).sum()
    };
    let probabilities = (1..=32).map(|step| (step as f32 / 32.0).powi(2));
    probabilities
        .map(|probability| (second_moment(probability), probability))
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map_or(1.0, |best| best.1)
}
