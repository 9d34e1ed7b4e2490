//! The glass of Disney's thin sheet: a rough reflection, mirrored to the far side.

use glam::Vec3;

use crate::combine::{Combination, Crowd, Each, Need, Query, Question};
use crate::fresnel::dielectric;
use crate::{Material, Microfacet, Parameter, Sample};

pub(super) struct ThinTransmission {
    /// It is white.
    pub reflector: Microfacet,
    pub albedo: Parameter,
    pub eta: f32,
    /// Mitsuba drops a ray that ends up on the outer side of its facet. That loses light and reciprocity.
    pub drops_outer_rays: bool,
}

fn mirrored(direction: Vec3) -> Vec3 {
    direction.with_z(-direction.z)
}

impl ThinTransmission {
    /// The share that enters the facet which reflects `wi` into `reflected`.
    fn entering(&self, wi: Vec3, reflected: Vec3) -> f32 {
        let facet = wi + reflected;
        if self.drops_outer_rays && mirrored(reflected).dot(facet) >= 0.0 {
            return 0.0;
        }
        1.0 - dielectric(facet.length() / 2.0, self.eta).0.min(1.0)
    }
}

impl Combination for ThinTransmission {
    fn parts(&self) -> impl Iterator<Item = &dyn Material> {
        [&self.reflector as &dyn Material].into_iter()
    }

    fn varies(&self) -> bool {
        self.albedo.varies()
    }

    fn transmitting(&self) -> bool {
        true
    }

    fn answer(&self, crowd: &mut Crowd, need: Need, queries: &mut [Query]) {
        let mut states: Each<_> = queries.iter_mut().zip(crowd.look_up(&self.albedo)).collect();
        crowd.ask(
            &self.reflector,
            need,
            &mut states,
            |(query, _)| Some(Question { light: mirrored(query.question.light), ..query.question }),
            |(query, albedo), heard| {
                let Question { wi, light, .. } = query.question;
                if light.z < 0.0 {
                    query.answer.value = heard.value * *albedo * self.entering(wi, mirrored(light));
                    query.answer.pdf = heard.pdf;
                }
                query.answer.sample = heard.sample.map(|sample| Sample {
                    wo: mirrored(sample.wo),
                    weight: sample.weight * *albedo * self.entering(wi, sample.wo),
                    ..sample
                });
            },
        );
    }
}
