use std::f32::consts::FRAC_1_PI;

use crate::lanes::{Lanes, V3};
use crate::model::{Bounce, Model, View, material_from_model};
use crate::random::Stream;
use crate::range::Range;
use crate::{Parameter, warp};

/// The ideal diffuse transmitter: a sheet with `f = albedo / pi` on its far side. Mixed with a reflector, it makes
/// paper or a leaf.
#[derive(Clone)]
pub struct Translucent {
    albedo: Parameter,
}

impl Translucent {
    /// `albedo` is the share of the light that gets through, between 0 and 1.
    pub fn new(albedo: impl Into<Parameter>) -> Self {
        Self { albedo: albedo.into().within(Range::GAIN) }
    }
}

impl Model<1> for Translucent {
    type Local<R: Lanes> = V3<R>;
    const DIFFUSE_TRANSMISSION: bool = true;

    #[inline(always)]
    fn is_transmissive(&self) -> bool {
        true
    }

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 1] {
        [&self.albedo]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, [albedo]: [V3<R>; 1], _: View<R>) -> V3<R> {
        albedo
    }

    #[inline(always)]
    fn value<R: Lanes>(&self, albedo: &V3<R>, wi: V3<R>, wo: V3<R>, _: &mut Stream<R>) -> V3<R> {
        *albedo * self.density(albedo, wi, wo)
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, _: &V3<R>, _: V3<R>, wo: V3<R>) -> R {
        (-wo.z).at_least(0.0) * FRAC_1_PI
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, albedo: &V3<R>, _: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        Bounce::new(-warp::cosine_hemisphere(random.pair()), *albedo)
    }
}

material_from_model!(Translucent);
