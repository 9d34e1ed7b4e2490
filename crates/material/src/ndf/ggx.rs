use std::f32::consts::FRAC_1_PI;

use super::{Distribution, cap_height, ndf_from_distribution};
use crate::lanes::{Lanes, V3, cos_sin_turns};
use crate::random::Stream;

/// GGX at unit roughness: `D = 1 / pi` over the upper hemisphere. The paper's uniform cap.
#[derive(Clone, Copy, Debug, Default)]
pub struct GgxNdf;

impl Distribution for GgxNdf {
    #[inline(always)]
    fn d<R: Lanes>(&self, m: V3<R>) -> R {
        m.z.lit(FRAC_1_PI).only(m.z.above(0.0))
    }

    #[inline(always)]
    fn area<R: Lanes>(&self, w: V3<R>) -> R {
        cap_height(w) * 0.5
    }

    /// The half vector to a uniform point of the cap above `w`.
    #[inline(always)]
    fn visible_normal<R: Lanes>(&self, w: V3<R>, random: &mut Stream<R>) -> V3<R> {
        let [u, v] = random.pair();
        let cap = cap_height(w);
        let below_pole = cap * u;
        let radius = (below_pole * (-below_pole + 2.0)).at_least(0.0).sqrt();
        let (cos, sin) = cos_sin_turns(v);
        V3::new(radius * cos - w.x, radius * sin - w.y, cap * u.complement())
    }
}

ndf_from_distribution!(GgxNdf, one_sided = true);
