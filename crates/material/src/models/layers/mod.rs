//! Light between two parallel surfaces, followed without positions as in Guo, Hašan and Zhao (2018).

mod walk;

use std::f32::consts::FRAC_1_PI;
use std::sync::Arc;

use glam::Vec3;

use walk::{BASE, Beam, Stack, TOP, Walk};

use crate::combine::{Answer, Combination, Crowd, Each, Need, Query, Question};
use crate::{Interior, Material, Orders, Parameter, Random};

/// An opaque base has the top on both of its sides. One that light can cross has it on the front only.
pub(super) struct Layers {
    /// It transmits or is see-through. Its interior, if it has one, fills the gap.
    pub top: Arc<dyn Material>,
    pub base: Arc<dyn Material>,
    /// Multiplies what the top reflects before any light has entered.
    pub gloss: Parameter,
    /// The order is the number of times that light meets the base, or 1 if it never does.
    pub orders: Orders,
}

impl Layers {
    fn faces(&self) -> impl Iterator<Item = (usize, &dyn Material)> {
        self.parts().enumerate()
    }

    /// Sets `passing` for the direction that `from` gives, if it gives one.
    fn find_passing(&self, crowd: &mut Crowd, walks: &mut [Walk], face: usize, from: impl Fn(&Walk) -> Option<Vec3>) {
        let part = if face == TOP { &*self.top } else { &*self.base };
        walks.iter_mut().for_each(|walk| walk.passing = Vec3::ZERO);
        if part.is_see_through() {
            let pose = |walk: &mut Walk| from(walk).map(|wi| walk.question(face, wi, wi));
            crowd.ask(part, Need::Transmittance, walks, pose, |walk, heard| walk.passing = heard.transmittance);
        }
    }

    /// Brings the light into the gap. It has numbers of its own, so that the walk is the same with it and without.
    fn let_light_in(&self, crowd: &mut Crowd, walks: &mut [Walk]) {
        for walk in walks.iter_mut() {
            walk.random = Random::new(walk.query.question.state);
        }
        for (face, part) in self.faces() {
            let (transmits, lit) = (part.transmits(), |walk: &Walk| walk.lit_face() == Some(face));
            self.find_passing(crowd, walks, face, |walk| lit(walk).then_some(walk.light));
            if transmits {
                let pose = |walk: &mut Walk| lit(walk).then(|| walk.question(face, walk.light, walk.light));
                crowd.ask(part, Need::Sample, walks, pose, |walk, heard| walk.let_in(heard.sample, true));
            } else {
                walks.iter_mut().filter(|walk| lit(walk)).for_each(|walk| walk.let_in(None, false));
            }

            let pose = |walk: &mut Walk| {
                let beam = walk.beam.filter(|beam| lit(walk) && beam.pdf < f32::INFINITY)?;
                Some(walk.question(face, -beam.direction, walk.light))
            };
            crowd.ask(part, Need::Pdf, walks, pose, |walk, heard| {
                walk.beam = walk.beam.map(|beam| Beam { pdf: walk.reversed(heard.pdf, beam.direction), ..beam });
            });
        }
        for walk in walks {
            walk.random = Random::from_parts(None, walk.query.question.state);
        }
    }

    fn walk(&self, crowd: &mut Crowd, walks: &mut [Walk], evaluates: bool) {
        while walks.iter().any(|walk| walk.next.is_some()) {
            for (face, part) in self.faces() {
                self.find_passing(crowd, walks, face, |walk| (walk.next == Some(face)).then_some(walk.wi));
                let evaluates = evaluates && !part.is_specular();
                let pose = |walk: &mut Walk| (walk.next == Some(face)).then(|| walk.approach(face));
                crowd.ask(part, if evaluates { Need::All } else { Need::Sample }, walks, pose, |walk, heard| {
                    if evaluates {
                        walk.connect(face, &heard);
                    }
                    walk.scatter(face, heard.sample);
                });
            }
        }
    }

    /// Stands in for the unknown density of the directions that `wo` gives: the top's reflection, the base as if it
    /// were bare, and some of a cosine lobe. `sum` is where it goes.
    fn add_densities(
        &self,
        crowd: &mut Crowd,
        queries: &mut [Query],
        wo: fn(&Query) -> Option<Vec3>,
        sum: fn(&mut Answer) -> Option<&mut f32>,
    ) {
        let add = |query: &mut Query, pdf: f32| sum(&mut query.answer).into_iter().for_each(|sum| *sum += pdf);
        // A top that light goes straight through draws nothing but reflections, although it reflects little.
        let shares = [if self.top.transmits() { 1.0 } else { 0.1 }, 0.8];
        for (face, part) in self.faces().filter(|(_, part)| !part.is_specular()) {
            let pose = |query: &mut Query| {
                let light = wo(query).filter(|wo| face == BASE || wo.z > 0.0)?;
                Some(Question { light, front: face == TOP || query.question.front, ..query.question })
            };
            crowd.ask(part, Need::Pdf, queries, pose, |query, heard| add(query, heard.pdf * shares[face]));
        }
        let transmits = self.transmitting();
        for query in queries {
            add(query, wo(query).filter(|wo| transmits || wo.z > 0.0).map_or(0.0, |wo| 0.15 * FRAC_1_PI * wo.z.abs()));
        }
    }
}

impl Combination for Layers {
    fn parts(&self) -> impl Iterator<Item = &dyn Material> {
        [&*self.top, &*self.base].into_iter()
    }

    fn varies(&self) -> bool {
        self.gloss.varies()
    }

    fn stochastic(&self) -> bool {
        true
    }

    fn transmitting(&self) -> bool {
        self.base.transmits() || self.base.is_see_through()
    }

    fn see_through(&self) -> bool {
        self.parts().all(Material::is_see_through)
    }

    fn solid(&self) -> Option<Interior> {
        self.base.interior()
    }

    fn answer(&self, crowd: &mut Crowd, need: Need, queries: &mut [Query]) {
        if need == Need::Transmittance {
            queries.iter_mut().for_each(|query| query.answer.transmittance = Vec3::ONE);
            for part in self.parts() {
                let hear = |query: &mut Query, heard: Answer| query.answer.transmittance *= heard.transmittance;
                crowd.ask(part, need, queries, |query| Some(query.question), hear);
            }
            return;
        }

        if need != Need::Pdf {
            let gap_ior = self.top.interior().map(|interior| interior.ior);
            let stack = Stack { crossable: self.transmitting(), gap_ior, orders: self.orders };
            let glosses = crowd.look_up(&self.gloss);
            let mut walks = Each::new();
            walks.extend(queries.iter_mut().zip(&glosses).map(|(query, &gloss)| Walk::new(query, stack, gloss)));
            if need.evaluates() {
                self.let_light_in(crowd, &mut walks);
            }
            self.walk(crowd, &mut walks, need.evaluates());
        }
        if need != Need::Sample {
            self.add_densities(crowd, queries, |query| Some(query.question.light), |answer| Some(&mut answer.pdf));
        }
        if need.samples() {
            let drawn = |query: &Query| query.answer.sample.filter(|sample| !sample.is_delta()).map(|sample| sample.wo);
            self.add_densities(crowd, queries, drawn, |answer| answer.sample.as_mut().map(|sample| &mut sample.pdf));
        }
    }
}
