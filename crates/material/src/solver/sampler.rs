//! Draws directions from a mixture of two lobes, neither of which loses a sample.
//!
//! One reflects off a visible normal, and folds a ray that goes down back up, as a second, level flake would. The other
//! follows the cosine, like light that has collided many times.

use std::f32::consts::FRAC_1_PI;

use super::surface::Surface;
use crate::lanes::{Lanes, V3, Word};
use crate::random::Stream;
use crate::warp::cosine_hemisphere;

/// The number of bands of `wi` that have a mixture of their own. They are even in `sqrt(z)`.
pub const BANDS: usize = 32;

/// The elevation in the middle of a band.
pub fn middle(band: usize) -> f64 {
    ((band as f64 + 0.5) / BANDS as f64).powi(2).asin()
}

/// The share of the cosine lobe in each band.
pub(crate) struct Sampler(pub [f32; BANDS]);

impl Sampler {
    #[inline(always)]
    fn share<R: Lanes>(&self, wi: V3<R>) -> R {
        let band = (wi.z.sqrt() * BANDS as f32).at_most(BANDS as f32 - 1.0).to_integer();
        wi.z.each(
            #[inline(always)]
            |lane| self.0[band.lane(lane) as usize % BANDS],
        )
    }

    #[inline(always)]
    pub fn density<R: Lanes>(&self, surface: &Surface, wi: V3<R>, wo: V3<R>) -> R {
        mixed(lobes(surface, wi, wo), self.share(wi))
    }

    /// The first number picks the lobe and is then stretched back to [0, 1), so each lobe stays stratified.
    #[inline(always)]
    pub fn draw<R: Lanes>(&self, surface: &Surface, wi: V3<R>, random: &mut Stream<R>) -> V3<R> {
        let ([u, v], share) = (random.pair(), self.share(wi));
        let diffuse = u.lt(share);
        let u = R::select(diffuse, u, u - share) / R::select(diffuse, share, share.complement());
        let pair = [u.at_most(1f32.next_down()), v];
        random.put_back(pair);
        let reflected = (-wi).reflect(surface.medium(u).sample_normal(-wi, random));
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
fn mixed<R: Lanes>([reflection, cosine]: [R; 2], share: R) -> R {
    reflection * share.complement() + cosine * share
}

/// A direction of a quadrature rule, with the white material's value there.
pub struct Probe {
    pub solid_angle: f32,
    pub value: f32,
    pub lobes: [f32; 2],
}

/// The share of the cosine lobe that gives the weights the least variance. It is never 0, so that every direction can
/// be drawn whatever the NDF.
pub fn best_share(probes: &[Probe]) -> f32 {
    let second_moment = |share: f32| -> f32 {
        probes.iter().map(|probe| probe.solid_angle * probe.value * probe.value / mixed(probe.lobes, share)).sum()
    };
    let shares = (1..=32).map(|step| (step as f32 / 32.0).powi(2));
    shares.map(|share| (second_moment(share), share)).min_by(|a, b| a.0.total_cmp(&b.0)).map_or(1.0, |best| best.1)
}
