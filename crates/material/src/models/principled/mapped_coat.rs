//! A clearcoat whose normals differ from those of the surface under it.

use std::sync::Arc;

use glam::{Quat, Vec3};

use crate::combine::{Answer, Combination, Crowd, Each, Need, Query, Question};
use crate::shading_normal::bent_normal;
use crate::{Material, Parameter, Point, Sample};

/// The coat is sampled at least this often, since its lobe is the sharper.
const LEAST_COAT_CHANCE: f32 = 0.15;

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

struct State<'a> {
    query: &'a mut Query,
    /// False behind a surface that transmits, since that is coated on its front only.
    faces_coat: bool,
    unmapped_normal: Vec3,
    /// From the coat's frame to the local one.
    to_local: Quat,
    coat_wi: Vec3,
    /// Multiplies what comes from under the coat.
    scale: f32,
    coat_chance: f32,
    samples_coat: bool,
}

impl State<'_> {
    fn coat_question(&self, light: Vec3) -> Option<Question> {
        let light = self.to_local.inverse() * light;
        self.faces_coat.then_some(Question { wi: self.coat_wi, light, ..self.query.question })
    }

    /// The first number picks the part and is then stretched back to [0, 1), so each part stays stratified.
    fn choose_part(&mut self) {
        let u = &mut self.query.question.pair.x;
        self.samples_coat = *u < self.coat_chance;
        let stretched = match self.samples_coat {
            true => *u / self.coat_chance,
            false => (*u - self.coat_chance) / (1.0 - self.coat_chance),
        };
        *u = stretched.min(1f32.next_down());
    }

    fn add_coat(&mut self, heard: Answer, transmits: bool) {
        let answer = &mut self.query.answer;
        if self.query.question.light.z > 0.0 {
            answer.value += heard.value;
            answer.pdf += heard.pdf * self.coat_chance;
        }
        let Some(sample) = heard.sample.filter(|_| self.samples_coat) else { return };
        let wo = self.to_local * sample.wo;
        let weight = sample.weight / self.coat_chance;
        // Lights are not sampled below the mapped normal's horizon, so a direction there counts as a delta lobe. Where
        // it would be taken for transmission, it is mirrored back up.
        answer.sample = Some(if wo.z > 0.0 {
            Sample::new(wo, weight, sample.pdf * self.coat_chance)
        } else if !transmits && wo.dot(self.unmapped_normal) > 0.0 {
            Sample::delta(wo, weight)
        } else {
            Sample::delta(wo.with_z(wo.z.abs().max(1e-7)), weight)
        });
    }

    fn add_under(&mut self, heard: Answer) {
        let answer = &mut self.query.answer;
        let chance = 1.0 - self.coat_chance;
        answer.value += heard.value * self.scale;
        answer.pdf += heard.pdf * chance;
        answer.transmittance = heard.transmittance * self.scale;
        if let Some(sample) = heard.sample.filter(|_| !self.samples_coat) {
            let weight = sample.weight * (self.scale / chance);
            answer.sample = Some(Sample { weight, pdf: sample.pdf * chance, ..sample });
        }
    }

    /// The direction that was drawn, if its density lacks that of the coat, or else that of the other part.
    fn drawn_without(&self, coat: bool) -> Option<Vec3> {
        let sample = self.query.answer.sample?;
        (self.samples_coat != coat && !sample.is_delta()).then_some(sample.wo)
    }

    fn add_to_drawn_density(&mut self, pdf: f32) {
        if let Some(sample) = &mut self.query.answer.sample {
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

    fn state<'a>(&self, query: &'a mut Query, at: &Point, texel: Vec3, transmits: bool) -> State<'a> {
        let wi = (query.question.wi + at.wi_offset).normalize_or(Vec3::Z);
        let normal = bent_normal::<f32>(self.normal(at, texel).into(), at.unmapped_normal.into(), (-wi).into());
        let to_local = Quat::from_rotation_arc(Vec3::Z, Vec3::from(normal).normalize_or(Vec3::Z));
        State {
            faces_coat: query.question.front || !transmits,
            unmapped_normal: at.unmapped_normal,
            coat_wi: to_local.inverse() * wi,
            to_local,
            scale: 1.0,
            coat_chance: 0.0,
            samples_coat: false,
            query,
        }
    }
}

impl Combination for MappedCoat {
    fn parts(&self) -> impl Iterator<Item = &dyn Material> {
        [&*self.film, &*self.under].into_iter()
    }

    fn varies(&self) -> bool {
        true
    }

    fn see_through(&self) -> bool {
        self.under.is_see_through()
    }

    fn answer(&self, crowd: &mut Crowd, need: Need, queries: &mut [Query]) {
        let film = &*self.film;
        let under = &*self.under;
        let transmits = self.transmitting();
        let texels = crowd.look_up(&self.normals);
        let mut states = Each::new();
        for (i, query) in queries.iter_mut().enumerate() {
            states.push(self.state(query, &crowd.point(i), texels[i], transmits));
        }

        // Compare what the coat lets in at its own angle with what it would at that of the base.
        let own_angle = |state: &mut State| state.coat_question(Vec3::Z);
        crowd.ask(film, Need::Transmittance, &mut states, own_angle, |state, heard| {
            state.scale = heard.transmittance.x;
            state.coat_chance = (1.0 - state.scale).clamp(LEAST_COAT_CHANCE, 1.0 - LEAST_COAT_CHANCE);
            state.choose_part();
        });
        let base_angle = |state: &mut State| state.faces_coat.then_some(state.query.question);
        crowd.ask(film, Need::Transmittance, &mut states, base_angle, |state, heard| {
            state.scale /= heard.transmittance.x.max(1e-3);
        });

        crowd.ask(under, need, &mut states, |state| Some(state.query.question), State::add_under);
        if need != Need::Transmittance {
            let question = |state: &mut State| state.coat_question(state.query.question.light);
            crowd.ask(film, need, &mut states, question, |state, heard| state.add_coat(heard, transmits));
        }

        // The other part might have drawn the same direction.
        if need.samples() {
            let question = |state: &mut State| state.coat_question(state.drawn_without(true).filter(|wo| wo.z > 0.0)?);
            crowd.ask(film, Need::Pdf, &mut states, question, |state, heard| {
                state.add_to_drawn_density(heard.pdf * state.coat_chance);
            });
            let question =
                |state: &mut State| Some(Question { light: state.drawn_without(false)?, ..state.query.question });
            crowd.ask(under, Need::Pdf, &mut states, question, |state, heard| {
                state.add_to_drawn_density(heard.pdf * (1.0 - state.coat_chance));
            });
        }
    }
}
