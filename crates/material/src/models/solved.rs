use std::sync::Arc;

use crate::lanes::{Lanes, V3};
use crate::model::{Bounce, Model, View, lifted, material_from_model};
use crate::random::Stream;
use crate::range::Range;
use crate::solver::FieldWeights;
use crate::{Parameter, Solution};

/// Every scattering order of an NDF at any roughness, without noise: single scattering in closed form, and the rest
/// from a [`Solution`]. It is reciprocal, and its pdf is exact.
#[derive(Clone)]
pub struct Solved {
    solution: Arc<Solution>,
    albedo: Parameter,
    /// Worked out in advance, unless the albedo is a texture.
    tint: Option<FieldWeights<f32>>,
}

impl Solved {
    /// `albedo` is the reflectance of one collision, clamped to between 0 and 1. Materials of any colour can share a solution.
    pub fn new(solution: Arc<Solution>, albedo: impl Into<Parameter>) -> Self {
        let albedo = albedo.into().within(Range::ALBEDO);
        Self { tint: albedo.constant().map(|albedo| solution.tint(albedo.into())), solution, albedo }
    }
}

impl Model<1> for Solved {
    type Local<R: Lanes> = FieldWeights<R>;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 1] {
        [&self.albedo]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, [albedo]: [V3<R>; 1], _: View<R>) -> FieldWeights<R> {
        let Some(tint) = &self.tint else { return self.solution.tint(albedo) };
        let mut mix = [albedo; 4];
        for (lanes, weight) in mix.iter_mut().zip(tint.mix) {
            *lanes = V3::lit(albedo.x, weight.into());
        }
        FieldWeights { albedo, mix }
    }

    #[inline(always)]
    fn value<R: Lanes>(&self, tint: &FieldWeights<R>, wi: V3<R>, wo: V3<R>, _: &mut Stream<R>) -> V3<R> {
        self.solution.value(tint, wi, wo)
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, _: &FieldWeights<R>, wi: V3<R>, wo: V3<R>) -> R {
        self.solution.density(wi, wo)
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, tint: &FieldWeights<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        let wo = lifted(self.solution.draw(wi, random));
        let pdf = self.solution.density(wi, wo);
        Bounce { wo, weight: self.solution.value(tint, wi, wo) * pdf.recip(), pdf: Some(pdf) }
    }
}

material_from_model!(Solved);
