use super::settings::GlassSettings;
use super::tints::Tints;
use crate::Parameter;
use crate::fresnel::dielectric;
use crate::lanes::{Lanes, V3};
use crate::model::{Bounce, Model, View, material_from_model, mirrored};
use crate::random::Stream;

pub(super) struct SmoothGlass(pub GlassSettings);

pub(super) struct LocalSmoothGlass<R> {
    eta: R,
    tints: Tints<R>,
}

impl Model<3> for SmoothGlass {
    type Local<R: Lanes> = LocalSmoothGlass<R>;
    const SPECULAR: bool = true;

    #[inline(always)]
    fn is_transmissive(&self) -> bool {
        true
    }

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 3] {
        [&self.0.tint, &self.0.reflectance, &self.0.specular]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, values: [V3<R>; 3], view: View<R>) -> LocalSmoothGlass<R> {
        let eta = self.eta(view);
        LocalSmoothGlass { eta, tints: Tints::new(&self.0, values, eta) }
    }

    #[inline(always)]
    fn eta<R: Lanes>(&self, view: View<R>) -> R {
        self.0.eta(view)
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, local: &LocalSmoothGlass<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        let (reflectance, cos_t) = dielectric(wi.z, local.eta);
        let refracted = V3::new(-wi.x / local.eta, -wi.y / local.eta, -cos_t);
        let reflects = random.pair()[0].lt(local.tints.reflection_probability(reflectance));
        let wo = V3::select(reflects, mirrored(wi), refracted);
        Bounce::delta(wo, local.tints.towards(wi, wo))
    }
}

material_from_model!(SmoothGlass);
