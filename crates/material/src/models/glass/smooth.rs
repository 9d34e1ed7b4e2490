use super::{Keys, Tints};
use crate::Parameter;
use crate::fresnel::dielectric;
use crate::lanes::{Lanes, V3};
use crate::model::{Bounce, Model, View, material_from_model, mirrored};
use crate::random::Stream;

pub(super) struct Smooth(pub Keys);

pub(super) struct Local<R> {
    eta: R,
    tints: Tints<R>,
}

impl Model<2> for Smooth {
    type Local<R: Lanes> = Local<R>;
    const TRANSMITS: bool = true;
    const SPECULAR: bool = true;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 2] {
        [&self.0.tint, &self.0.reflectance]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, [tint, reflectance]: [V3<R>; 2], view: View<R>) -> Local<R> {
        let eta = self.eta(view);
        Local { eta, tints: Tints::new(tint, reflectance, eta) }
    }

    #[inline(always)]
    fn eta<R: Lanes>(&self, view: View<R>) -> R {
        self.0.eta(view)
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, local: &Local<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        let (reflectance, cos_t) = dielectric(wi.z, local.eta);
        let refracted = V3::new(-wi.x / local.eta, -wi.y / local.eta, -cos_t);
        let wo = V3::select(random.pair()[0].lt(reflectance), mirrored(wi), refracted);
        Bounce::delta(wo, local.tints.towards(wo))
    }
}

material_from_model!(Smooth);
