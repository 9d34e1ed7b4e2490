use std::f32::consts::FRAC_1_PI;

use super::{Distribution, ndf_from_distribution};
use crate::lanes::{Lanes, V3, cos_sin_turns};
use crate::random::Stream;

/// Flakes that face every way alike: `D = 1 / (4 pi)` over the whole sphere. They scatter isotropically.
#[derive(Clone, Copy, Debug, Default)]
pub struct IsotropicNdf;

impl Distribution for IsotropicNdf {
    #[inline(always)]
    fn d<R: Lanes>(&self, m: V3<R>) -> R {
        m.z.lit(FRAC_1_PI / 4.0)
    }

    #[inline(always)]
    fn area<R: Lanes>(&self, w: V3<R>) -> R {
        w.z.lit(0.25)
    }

    /// The half vector to a uniform direction.
    #[inline(always)]
    fn visible_normal<R: Lanes>(&self, w: V3<R>, random: &mut Stream<R>) -> V3<R> {
        let [u, v] = random.pair();
        let radius = (u * u.complement()).sqrt() * 2.0;
        let (cos, sin) = cos_sin_turns(v);
        V3::new(radius * cos, radius * sin, (u + u).complement()) - w
    }
}

ndf_from_distribution!(IsotropicNdf, one_sided = false);
