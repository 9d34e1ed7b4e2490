use std::f32::consts::FRAC_2_PI;

use super::{Distribution, cap_height, ndf_from_distribution};
use crate::lanes::{Lanes, V3, cos_sin_turns};
use crate::random::Stream;
use crate::warp::chord;

/// The paper's NDF: `D = 2 z^2 / pi` over the upper hemisphere.
#[derive(Clone, Copy, Debug, Default)]
pub struct QuadraticNdf;

impl Distribution for QuadraticNdf {
    #[inline(always)]
    fn d<R: Lanes>(&self, m: V3<R>) -> R {
        m.z.at_least(0.0).square() * FRAC_2_PI
    }

    #[inline(always)]
    fn area<R: Lanes>(&self, w: V3<R>) -> R {
        cap_height(w).square() * 0.25
    }

    /// The half vector to a direction from the paper's "Sampling the Phase Function".
    #[inline(always)]
    fn visible_normal<R: Lanes>(&self, w: V3<R>, random: &mut Stream<R>) -> V3<R> {
        let [u, v] = random.pair();
        let cap = cap_height(w).at_least(1e-15);
        let r = u.complement().sqrt();
        let below_pole = cap * u / (r + 1.0);
        let above_antipode = (-below_pole + 2.0).at_least(1e-7);
        // eta = q(z_2) (x_1 + i y_1) / (1 - z_1), which unlike the printed form is not 0/0 at normal incidence.
        let q = (below_pole / above_antipode).sqrt();
        let (cos, sin) = chord((w.x * (q / cap), w.y * (q / cap)), cos_sin_turns(v));
        let radius = q * above_antipode;
        V3::new(radius * cos - w.x, radius * sin - w.y, cap * r)
    }
}

ndf_from_distribution!(QuadraticNdf, one_sided = true);
