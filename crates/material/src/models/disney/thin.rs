//! The glass of Disney's thin sheet: a rough reflection, mirrored to the far side.

use glam::Vec3;

use crate::combine::{Combination, Need, PerPoint, Query, Request, SubBatch};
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
    fn children(&self) -> impl Iterator<Item = &dyn Material> {
        [&self.reflector as &dyn Material].into_iter()
    }

    fn varies(&self) -> bool {
        self.albedo.varies()
    }

    fn transmitting(&self) -> bool {
        true
    }

    fn evaluate(&self, sub_batch: &mut SubBatch, need: Need, requests: &mut [Request]) {
        let mut states: PerPoint<_> = requests.iter_mut().zip(sub_batch.look_up(&self.albedo)).collect();
        sub_batch.run(
            &self.reflector,
            need,
            &mut states,
            |(request, _)| Some(Query { light: mirrored(request.query.light), ..request.query }),
            |(request, albedo), child_result| {
                let Query { wi, light, .. } = request.query;
                if light.z < 0.0 {
                    request.result.value = child_result.value * *albedo * self.entering(wi, mirrored(light));
                    request.result.pdf = child_result.pdf;
                }
                request.result.sample = child_result.sample.map(|sample| Sample {
                    wo: mirrored(sample.wo),
                    weight: sample.weight * *albedo * self.entering(wi, sample.wo),
                    ..sample
                });
            },
        );
    }
}
