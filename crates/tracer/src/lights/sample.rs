//! What every kind of light returns.

use microflake_material::lanes::{Lanes, MAX_WIDTH, V3};

use crate::base::each_lane;

/// The light that arrives along a sampled direction.
#[derive(Clone, Copy)]
pub(crate) struct LightSample<R> {
    pub direction: V3<R>,
    /// How far the shadow ray goes: to just short of the light, or `f32::MAX`.
    pub t_max: R,
    /// Radiance over the true density of the sample.
    pub weight: V3<R>,
    /// The density per solid angle that MIS uses; infinite for a light that no ray can hit.
    pub pdf: R,
}

impl<R: Lanes> LightSample<R> {
    #[inline(always)]
    pub fn none(lanes: R) -> Self {
        let zero = lanes.lit(0.0);
        Self { direction: V3::splat(zero), t_max: zero, weight: V3::splat(zero), pdf: zero }
    }

    /// Runs scalar code for each lane of `wanted`. The other lanes get no light.
    #[inline(always)]
    pub(super) fn each(lanes: R, wanted: R::Mask, sample: impl Fn(usize) -> LightSample<f32>) -> Self {
        let mut each = [LightSample::none(0.0); MAX_WIDTH];
        for lane in each_lane(wanted) {
            each[lane] = sample(lane);
        }
        Self {
            direction: V3::each(lanes, |lane| each[lane].direction.into()),
            t_max: lanes.each(|lane| each[lane].t_max),
            weight: V3::each(lanes, |lane| each[lane].weight.into()),
            pdf: lanes.each(|lane| each[lane].pdf),
        }
    }

    /// The same from a light that was picked with this probability.
    #[inline(always)]
    pub(super) fn chosen_with(self, probability: R) -> Self {
        Self { weight: self.weight * probability.recip(), pdf: self.pdf * probability, ..self }
    }

    /// `self` in the lanes of the mask, and `other` in the rest.
    #[inline(always)]
    pub(super) fn or(self, mask: R::Mask, other: &Self) -> Self {
        Self {
            direction: V3::select(mask, self.direction, other.direction),
            t_max: R::select(mask, self.t_max, other.t_max),
            weight: V3::select(mask, self.weight, other.weight),
            pdf: R::select(mask, self.pdf, other.pdf),
        }
    }
}

/// The registers' worth of look-ups that are started before the first is read, so that their cache misses overlap.
pub(crate) const BUNCH: usize = 8;
