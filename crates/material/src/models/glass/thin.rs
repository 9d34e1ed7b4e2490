//! Panes, whose two faces are too close together to shift the light.

use glam::Vec3;

use super::settings::GlassSettings;
use super::specular::Specular;
use crate::combine::{Combination, Need, PerPoint, Query, Request, SubBatch};
use crate::fresnel::dielectric;
use crate::lanes::{Lanes, V3};
use crate::model::{Bounce, Model, SeeThrough, View, material_from_model, mirrored};
use crate::random::Stream;
use crate::{Material, Microfacet, Parameter, Random, Sample};

/// How a pane divides the light at one angle.
pub(super) struct LocalPane<R> {
    /// The fraction that is reflected, with all the reflections between the two faces.
    reflectivity: R,
    /// What multiplies that fraction.
    reflected: V3<R>,
    /// What multiplies the rest.
    transmitted: V3<R>,
}

impl<R: Lanes> LocalPane<R> {
    #[inline(always)]
    fn new(settings: &GlassSettings, [tint, reflectance, strength]: [V3<R>; 3], cosine: R, outer_ior: R) -> Self {
        let eta = outer_ior.lit(settings.ior) / settings.outer(outer_ior);
        let face = dielectric(cosine, eta).0;
        if !settings.has_specular {
            return Self { reflectivity: both_faces(face), reflected: reflectance, transmitted: tint };
        }
        let face = Specular::new(eta, reflectance, strength.x).reflectance(face);
        let colour = V3::new(both_faces(face.x), both_faces(face.y), both_faces(face.z));
        let reflectivity = colour.max_element();
        Self { reflectivity, reflected: colour * reflectivity.at_least(1e-12).recip(), transmitted: tint }
    }
}

/// A geometric series over the reflections between two faces that each reflect this share.
#[inline(always)]
fn both_faces<R: Lanes>(face: R) -> R {
    (face + face) / (face + 1.0)
}

pub(super) struct Pane(pub GlassSettings);

impl Model<3> for Pane {
    type Local<R: Lanes> = LocalPane<R>;
    const SPECULAR: bool = true;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 3] {
        [&self.0.tint, &self.0.reflectance, &self.0.specular]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, values: [V3<R>; 3], view: View<R>) -> LocalPane<R> {
        LocalPane::new(&self.0, values, view.wi.z, view.outer_ior)
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, local: &LocalPane<R>, wi: V3<R>, _: &mut Stream<R>) -> Bounce<R> {
        Bounce::delta(mirrored(wi), local.reflected * local.reflectivity)
    }
}

impl SeeThrough<3> for Pane {
    #[inline(always)]
    fn passing<R: Lanes>(&self, local: &LocalPane<R>) -> V3<R> {
        local.transmitted * local.reflectivity.complement()
    }
}

material_from_model!(Pane, see_through if |_| true);

/// A rough pane, as in glTF: the lobe of a white rough mirror, of which the share that the pane does not reflect at
/// the half vector comes out on the other side.
pub(super) struct Frosted {
    settings: GlassSettings,
    lobe: Microfacet,
}

impl Frosted {
    pub fn new(settings: GlassSettings) -> Self {
        let lobe = Microfacet::new(1.0, settings.alpha.clone()).with_slopes(settings.slopes);
        Self { lobe: lobe.with_orders(settings.orders).with_shadowing(settings.shadowing), settings }
    }

    /// The pane at the half vector. `values` are those of its tint, reflectance and specular strength.
    fn at_half_vector(&self, values: [Vec3; 3], query: &Query, wo: Vec3) -> LocalPane<f32> {
        let cosine = (query.wi + above(wo)).length() / 2.0;
        LocalPane::new(&self.settings, values.map(V3::from), cosine, query.outer_ior)
    }
}

fn above(w: Vec3) -> Vec3 {
    w.with_z(w.z.abs())
}

impl Combination for Frosted {
    fn children(&self) -> impl Iterator<Item = &dyn Material> {
        std::iter::once(&self.lobe as &dyn Material)
    }

    fn varies(&self) -> bool {
        self.settings.tint.varies() || self.settings.reflectance.varies() || self.settings.specular.varies()
    }

    fn transmitting(&self) -> bool {
        true
    }

    fn evaluate(&self, sub_batch: &mut SubBatch, need: Need, requests: &mut [Request]) {
        let tints = sub_batch.look_up(&self.settings.tint);
        let reflectances = sub_batch.look_up(&self.settings.reflectance);
        let strengths = sub_batch.look_up(&self.settings.specular);
        let mut states: PerPoint<_> = requests.iter_mut().enumerate().collect();
        let gather =
            |(_, request): &mut (_, &mut Request)| Some(Query { light: above(request.query.light), ..request.query });
        sub_batch.run(&self.lobe, need, &mut states, gather, |(i, Request { query, result }), child_result| {
            let values = [tints[*i], reflectances[*i], strengths[*i]];
            let side = |reflects: bool, pane: LocalPane<f32>| match reflects {
                true => (pane.reflectivity, Vec3::from(pane.reflected)),
                false => (1.0 - pane.reflectivity, Vec3::from(pane.transmitted)),
            };
            let (fraction, tint) = side(query.light.z > 0.0, self.at_half_vector(values, query, query.light));
            result.value = child_result.value * tint * fraction;
            result.pdf = child_result.pdf * fraction;
            result.sample = child_result.sample.map(|Sample { wo, weight, pdf, .. }| {
                let pane = self.at_half_vector(values, query, wo);
                let reflects = Random::new(query.state).uniform() < pane.reflectivity;
                let (fraction, tint) = side(reflects, pane);
                Sample::new(if reflects { wo } else { wo.with_z(-wo.z) }, weight * tint, pdf * fraction)
            });
        });
    }
}
