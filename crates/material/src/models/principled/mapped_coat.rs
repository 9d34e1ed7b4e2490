//! A clearcoat whose normals differ from those of the surface under it.

use std::sync::Arc;

use glam::{Quat, Vec3};

use crate::combine::{Combination, Need, PerPoint, Query, QueryResult, Request, SubBatch};
use crate::random::choose;
use crate::shading_normal::bent_normal;
use crate::{Material, Parameter, Point, Sample};

/// The coat is sampled at least this often, since its lobe is the sharper.
const LEAST_COAT_PROBABILITY: f32 = 0.15;

/// The sum of the coat's reflection, in the coat's own frame, and of all that has been under the coat. The second is
/// scaled to the light that the coat lets in at its own angle, so white stays white.
pub(super) struct MappedCoat {
    pub film: Arc<dyn Material>,
    /// The base under that film, without the film's first reflection.
    pub under: Arc<dyn Material>,
    /// In tangent space, stored from 0 to 1.
    pub normals: Parameter,
    /// Multiplies their slopes.
    pub strength: f32,
}

struct CoatState<'a> {
    request: &'a mut Request,
    /// False behind a surface that transmits, since that is coated on its front only.
    faces_coat: bool,
    unmapped_normal: Vec3,
    /// From the coat's frame to the local one.
    to_local: Quat,
    coat_wi: Vec3,
    /// Multiplies what comes from under the coat.
    scale: f32,
    coat_probability: f32,
    samples_coat: bool,
}

impl CoatState<'_> {
    fn coat_query(&self, light: Vec3) -> Option<Query> {
        let light = self.to_local.inverse() * light;
        self.faces_coat.then_some(Query { wi: self.coat_wi, light, ..self.request.query })
    }

    fn choose_child(&mut self) {
        let (samples_coat, u) = choose(self.request.query.pair.x, self.coat_probability);
        self.samples_coat = samples_coat;
        self.request.query.pair.x = u;
    }

    fn add_coat(&mut self, child_result: QueryResult, transmits: bool) {
        let result = &mut self.request.result;
        if self.request.query.light.z > 0.0 {
            result.value += child_result.value;
            result.pdf += child_result.pdf * self.coat_probability;
        }
        if !self.samples_coat {
            return;
        }
        let Some(sample) = child_result.sample else { return };
        let wo = self.to_local * sample.wo;
        let weight = sample.weight / self.coat_probability;
        // Lights are not sampled below the mapped normal's horizon, so a direction there counts as a delta lobe. Where
        // it would be taken for transmission, it is mirrored back up.
        result.sample = Some(if wo.z > 0.0 {
            Sample::new(wo, weight, sample.pdf * self.coat_probability)
        } else if !transmits && wo.dot(self.unmapped_normal) > 0.0 {
            Sample::delta(wo, weight)
        } else {
            Sample::delta(wo.with_z(wo.z.abs().max(1e-7)), weight)
        });
    }

    fn add_under(&mut self, child_result: QueryResult) {
        let result = &mut self.request.result;
        let probability = 1.0 - self.coat_probability;
        result.value += child_result.value * self.scale;
        result.pdf += child_result.pdf * probability;
        result.transmittance = child_result.transmittance * self.scale;
        if !self.samples_coat
            && let Some(sample) = child_result.sample
        {
            let weight = sample.weight * (self.scale / probability);
            result.sample = Some(Sample { weight, pdf: sample.pdf * probability, ..sample });
        }
    }

    /// The direction that was drawn, if its density lacks that of the coat, or else that of the other child.
    fn drawn_without(&self, coat: bool) -> Option<Vec3> {
        let sample = self.request.result.sample?;
        (self.samples_coat != coat && !sample.is_delta()).then_some(sample.wo)
    }

    fn add_to_drawn_density(&mut self, pdf: f32) {
        if let Some(sample) = &mut self.request.result.sample {
            sample.pdf += pdf;
        }
    }
}

impl MappedCoat {
    /// The coat's normal in the local frame, from a texel of its map.
    fn normal(&self, at: &Point, texel: Vec3) -> Vec3 {
        let unmapped = at.unmapped_normal;
        // The local x axis is the unmapped tangent, projected along z.
        let tangent = Vec3::new(unmapped.z, 0.0, -unmapped.x).normalize_or(Vec3::X);
        let along_u = if at.front { tangent } else { -tangent };
        let along_v = unmapped.cross(tangent) * at.handedness;
        let stored = texel * 2.0 - 1.0;
        let slope = (along_u * stored.x + along_v * stored.y) * self.strength;
        (slope + unmapped * stored.z.max(1e-3)).normalize_or(unmapped)
    }

    fn state<'a>(&self, request: &'a mut Request, at: &Point, texel: Vec3, transmits: bool) -> CoatState<'a> {
        let wi = (request.query.wi + at.wi_offset).normalize_or(Vec3::Z);
        let normal = bent_normal::<f32>(self.normal(at, texel).into(), at.unmapped_normal.into(), (-wi).into());
        let to_local = Quat::from_rotation_arc(Vec3::Z, Vec3::from(normal).normalize_or(Vec3::Z));
        CoatState {
            faces_coat: request.query.front || !transmits,
            unmapped_normal: at.unmapped_normal,
            coat_wi: to_local.inverse() * wi,
            to_local,
            scale: 1.0,
            coat_probability: 0.0,
            samples_coat: false,
            request,
        }
    }
}

impl Combination for MappedCoat {
    fn children(&self) -> impl Iterator<Item = &dyn Material> {
        [&*self.film, &*self.under].into_iter()
    }

    fn varies(&self) -> bool {
        true
    }

    fn see_through(&self) -> bool {
        self.under.is_see_through()
    }

    fn evaluate(&self, sub_batch: &mut SubBatch, need: Need, requests: &mut [Request]) {
        let film = &*self.film;
        let under = &*self.under;
        let transmits = self.transmitting();
        let texels = sub_batch.look_up(&self.normals);
        let mut states = PerPoint::new();
        for (i, request) in requests.iter_mut().enumerate() {
            states.push(self.state(request, &sub_batch.point(i), texels[i], transmits));
        }

        // Compare what the coat lets in at its own angle with what it would at that of the base.
        let at_coat_angle = |state: &mut CoatState| state.coat_query(Vec3::Z);
        sub_batch.run(film, Need::Transmittance, &mut states, at_coat_angle, |state, child_result| {
            state.scale = child_result.transmittance.x;
            state.coat_probability = (1.0 - state.scale).clamp(LEAST_COAT_PROBABILITY, 1.0 - LEAST_COAT_PROBABILITY);
            state.choose_child();
        });
        let at_base_angle = |state: &mut CoatState| state.faces_coat.then_some(state.request.query);
        sub_batch.run(film, Need::Transmittance, &mut states, at_base_angle, |state, child_result| {
            state.scale /= child_result.transmittance.x.max(1e-3);
        });

        sub_batch.run(under, need, &mut states, |state| Some(state.request.query), CoatState::add_under);
        if need != Need::Transmittance {
            let gather = |state: &mut CoatState| state.coat_query(state.request.query.light);
            sub_batch
                .run(film, need, &mut states, gather, |state, child_result| state.add_coat(child_result, transmits));
        }

        // The other child might have drawn the same direction.
        if need.samples() {
            let gather = |state: &mut CoatState| state.coat_query(state.drawn_without(true).filter(|wo| wo.z > 0.0)?);
            sub_batch.run(film, Need::Pdf, &mut states, gather, |state, child_result| {
                state.add_to_drawn_density(child_result.pdf * state.coat_probability);
            });
            let gather =
                |state: &mut CoatState| Some(Query { light: state.drawn_without(false)?, ..state.request.query });
            sub_batch.run(under, Need::Pdf, &mut states, gather, |state, child_result| {
                state.add_to_drawn_density(child_result.pdf * (1.0 - state.coat_probability));
            });
        }
    }
}
