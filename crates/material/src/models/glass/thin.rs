//! Panes, whose two faces are too close together to shift the light.

use glam::Vec3;

use super::Keys;
use crate::combine::{Combination, Crowd, Each, Need, Query, Question};
use crate::fresnel::dielectric;
use crate::lanes::{Lanes, Real, V3};
use crate::model::{Bounce, Model, SeeThrough, View, material_from_model, mirrored};
use crate::random::Stream;
use crate::{Material, Microfacet, Parameter, Random, Sample};

/// What both faces reflect, with all the reflections between them: a geometric series.
#[inline(always)]
fn pane_reflectance<R: Real>(cosine: R, eta: R) -> R {
    let face = dielectric(cosine, eta).0;
    (face + face) / (face + 1.0)
}

pub(super) struct Pane(pub Keys);

pub(super) struct Local<R> {
    reflected: V3<R>,
    transmitted: V3<R>,
}

impl Model<2> for Pane {
    type Local<R: Lanes> = Local<R>;
    const SPECULAR: bool = true;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 2] {
        [&self.0.tint, &self.0.reflectance]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, [tint, reflectance]: [V3<R>; 2], view: View<R>) -> Local<R> {
        let share = pane_reflectance(view.wi.z, view.outer_ior.lit(self.0.ior) / self.0.outer(view.outer_ior));
        Local { reflected: reflectance * share, transmitted: tint * share.complement() }
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, local: &Local<R>, wi: V3<R>, _: &mut Stream<R>) -> Bounce<R> {
        Bounce::delta(mirrored(wi), local.reflected)
    }
}

impl SeeThrough<2> for Pane {
    #[inline(always)]
    fn passing<R: Lanes>(&self, local: &Local<R>) -> V3<R> {
        local.transmitted
    }
}

material_from_model!(Pane, see_through if |_| true);

/// A rough pane, as in glTF: the lobe of a white rough mirror, of which the share that the pane does not reflect at
/// the half vector comes out on the other side.
pub(super) struct Frosted {
    keys: Keys,
    lobe: Microfacet,
}

impl Frosted {
    pub fn new(keys: Keys) -> Self {
        let lobe = Microfacet::new(1.0, keys.alpha.clone()).with_slopes(keys.slopes);
        Self { lobe: lobe.with_orders(keys.orders).with_shadowing(keys.shadowing), keys }
    }

    fn reflectance(&self, question: &Question, wo: Vec3) -> f32 {
        pane_reflectance((question.wi + above(wo)).length() / 2.0, self.keys.ior / self.keys.outer(question.outer_ior))
    }
}

fn above(w: Vec3) -> Vec3 {
    w.with_z(w.z.abs())
}

impl Combination for Frosted {
    fn parts(&self) -> impl Iterator<Item = &dyn Material> {
        std::iter::once(&self.lobe as &dyn Material)
    }

    fn varies(&self) -> bool {
        self.keys.tint.varies() || self.keys.reflectance.varies()
    }

    fn transmitting(&self) -> bool {
        true
    }

    fn answer(&self, crowd: &mut Crowd, need: Need, queries: &mut [Query]) {
        let (reflected, transmitted) = (crowd.look_up(&self.keys.reflectance), crowd.look_up(&self.keys.tint));
        let mut states: Each<_> = queries.iter_mut().enumerate().collect();
        let pose =
            |(_, query): &mut (_, &mut Query)| Some(Question { light: above(query.question.light), ..query.question });
        crowd.ask(&self.lobe, need, &mut states, pose, |(i, Query { question, answer }), heard| {
            let side = |reflects: bool, reflectance: f32| match reflects {
                true => (reflectance, reflected[*i]),
                false => (1.0 - reflectance, transmitted[*i]),
            };
            let (share, tint) = side(question.light.z > 0.0, self.reflectance(question, question.light));
            answer.value = heard.value * tint * share;
            answer.pdf = heard.pdf * share;
            answer.sample = heard.sample.map(|Sample { wo, weight, pdf, .. }| {
                let reflectance = self.reflectance(question, wo);
                let reflects = Random::new(question.state).uniform() < reflectance;
                let (share, tint) = side(reflects, reflectance);
                Sample::new(if reflects { wo } else { wo.with_z(-wo.z) }, weight * tint, pdf * share)
            });
        });
    }
}
