//! Panes, whose two faces are too close together to shift the light.

use glam::Vec3;

use super::{Keys, Specular};
use crate::combine::{Combination, Crowd, Each, Need, Query, Question};
use crate::fresnel::dielectric;
use crate::lanes::{Lanes, V3};
use crate::model::{Bounce, Model, SeeThrough, View, material_from_model, mirrored};
use crate::random::Stream;
use crate::{Material, Microfacet, Parameter, Random, Sample};

/// How a pane shares out the light at one angle.
pub(super) struct Local<R> {
    /// The share that is reflected, with all the reflections between the two faces.
    share: R,
    /// What multiplies that share.
    reflected: V3<R>,
    /// What multiplies the rest.
    transmitted: V3<R>,
}

impl<R: Lanes> Local<R> {
    #[inline(always)]
    fn new(keys: &Keys, [tint, reflectance, strength]: [V3<R>; 3], cosine: R, outer_ior: R) -> Self {
        let eta = outer_ior.lit(keys.ior) / keys.outer(outer_ior);
        let face = dielectric(cosine, eta).0;
        if !keys.has_specular {
            return Self { share: both_faces(face), reflected: reflectance, transmitted: tint };
        }
        let face = Specular::new(eta, reflectance, strength.x).reflectance(face);
        let colour = V3::new(both_faces(face.x), both_faces(face.y), both_faces(face.z));
        let share = colour.max_element();
        Self { share, reflected: colour * share.at_least(1e-12).recip(), transmitted: tint }
    }
}

/// A geometric series over the reflections between two faces that each reflect this share.
#[inline(always)]
fn both_faces<R: Lanes>(face: R) -> R {
    (face + face) / (face + 1.0)
}

pub(super) struct Pane(pub Keys);

impl Model<3> for Pane {
    type Local<R: Lanes> = Local<R>;
    const SPECULAR: bool = true;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 3] {
        [&self.0.tint, &self.0.reflectance, &self.0.specular]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, values: [V3<R>; 3], view: View<R>) -> Local<R> {
        Local::new(&self.0, values, view.wi.z, view.outer_ior)
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, local: &Local<R>, wi: V3<R>, _: &mut Stream<R>) -> Bounce<R> {
        Bounce::delta(mirrored(wi), local.reflected * local.share)
    }
}

impl SeeThrough<3> for Pane {
    #[inline(always)]
    fn passing<R: Lanes>(&self, local: &Local<R>) -> V3<R> {
        local.transmitted * local.share.complement()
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

    /// The pane at the half vector. `values` are those of its tint, reflectance and specular strength.
    fn at_half_vector(&self, values: [Vec3; 3], question: &Question, wo: Vec3) -> Local<f32> {
        let cosine = (question.wi + above(wo)).length() / 2.0;
        Local::new(&self.keys, values.map(V3::from), cosine, question.outer_ior)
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
        self.keys.tint.varies() || self.keys.reflectance.varies() || self.keys.specular.varies()
    }

    fn transmitting(&self) -> bool {
        true
    }

    fn answer(&self, crowd: &mut Crowd, need: Need, queries: &mut [Query]) {
        let tints = crowd.look_up(&self.keys.tint);
        let reflectances = crowd.look_up(&self.keys.reflectance);
        let strengths = crowd.look_up(&self.keys.specular);
        let mut states: Each<_> = queries.iter_mut().enumerate().collect();
        let pose =
            |(_, query): &mut (_, &mut Query)| Some(Question { light: above(query.question.light), ..query.question });
        crowd.ask(&self.lobe, need, &mut states, pose, |(i, Query { question, answer }), heard| {
            let values = [tints[*i], reflectances[*i], strengths[*i]];
            let side = |reflects: bool, pane: Local<f32>| match reflects {
                true => (pane.share, Vec3::from(pane.reflected)),
                false => (1.0 - pane.share, Vec3::from(pane.transmitted)),
            };
            let (share, tint) = side(question.light.z > 0.0, self.at_half_vector(values, question, question.light));
            answer.value = heard.value * tint * share;
            answer.pdf = heard.pdf * share;
            answer.sample = heard.sample.map(|Sample { wo, weight, pdf, .. }| {
                let pane = self.at_half_vector(values, question, wo);
                let reflects = Random::new(question.state).uniform() < pane.share;
                let (share, tint) = side(reflects, pane);
                Sample::new(if reflects { wo } else { wo.with_z(-wo.z) }, weight * tint, pdf * share)
            });
        });
    }
}
