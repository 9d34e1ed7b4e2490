//! Materials that are made of others. Each is written once, as a [`Combination`] that keeps the books point by point
//! and hands whole batches to its parts. So it works with any material, and adds no SIMD code to compile.

mod crowd;
mod delegate;

use std::cell::RefCell;

use glam::{Vec2, Vec3};

pub(crate) use crowd::{Answer, Crowd, Each, Need, Question};
pub(crate) use delegate::material_by_delegation;

use crate::lanes::Column3;
use crate::{BATCH, Batch, Interior, Material, Point, Random, Sample};

/// A question to a combination, and its answer so far, which starts out black.
#[derive(Clone, Copy)]
pub(crate) struct Query {
    pub question: Question,
    pub answer: Answer,
}

/// The methods with defaults are those of `Material`, as they follow from the parts.
pub(crate) trait Combination: Send + Sync {
    fn parts(&self) -> impl Iterator<Item = &dyn Material>;
    fn answer(&self, crowd: &mut Crowd, need: Need, queries: &mut [Query]);

    /// A part that can answer this whole batch by itself.
    fn sole_part(&self, _batch: &Batch) -> Option<&dyn Material> {
        None
    }

    /// Whether the combination's own parameters vary.
    fn varies(&self) -> bool {
        false
    }

    fn stochastic(&self) -> bool {
        self.parts().any(Material::is_stochastic)
    }

    fn transmitting(&self) -> bool {
        self.parts().any(Material::transmits)
    }

    fn see_through(&self) -> bool {
        self.parts().any(Material::is_see_through)
    }

    fn solid(&self) -> Option<Interior> {
        self.parts().find_map(Material::interior)
    }
}

/// Makes a `Material` of a combination.
#[derive(Clone)]
pub(crate) struct Combined<C>(pub C);

thread_local! {
    /// Batches that are not in use. There come to be as many as combinations are nested deep.
    #[allow(clippy::vec_box)]
    static SPARES: RefCell<Vec<Box<Batch>>> = const { RefCell::new(Vec::new()) };
}

impl<C: Combination> Combined<C> {
    fn answer_one(&self, need: Need, at: &Point, wi: Vec3, light: Vec3, random: Option<&mut Random>) -> Answer {
        let (pair, state) = random.map_or((Vec2::ZERO, 0), |random| (random.pair(), random.next_state()));
        let question = Question { wi, light, pair, state, front: at.front, outer_ior: at.outer_ior };
        let mut queries = [Query { question, answer: Answer::default() }];
        self.0.answer(&mut Crowd::One(at), need, &mut queries);
        queries[0].answer
    }

    fn answer_many(&self, need: Need, batch: &Batch, queries: &mut Each<Query>) {
        let query = |i| Query { question: batch.question(i), answer: Answer::default() };
        queries.extend((0..batch.points.len.min(BATCH)).map(query));
        let mut spare = SPARES.with_borrow_mut(Vec::pop).unwrap_or_default();
        spare.points.simd = batch.points.simd;
        self.0.answer(&mut Crowd::Many { points: &batch.points, spare: &mut spare }, need, queries);
        SPARES.with_borrow_mut(|spares| spares.push(spare));
    }
}

impl<C: Combination> Material for Combined<C> {
    fn eval(&self, at: &Point, wi: Vec3, wo: Vec3, random: &mut Random) -> Vec3 {
        self.answer_one(Need::Value, at, wi, wo, Some(random)).value
    }

    fn sample(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Sample> {
        self.answer_one(Need::Sample, at, wi, wi, Some(random)).sample
    }

    fn pdf(&self, at: &Point, wi: Vec3, wo: Vec3) -> f32 {
        self.answer_one(Need::Pdf, at, wi, wo, None).pdf
    }

    fn is_stochastic(&self) -> bool {
        self.0.stochastic()
    }

    fn transmits(&self) -> bool {
        self.0.transmitting()
    }

    fn has_glossy_transmission(&self) -> bool {
        // A combination may transmit although no part does, as a frosted pane mirrors a lobe to its far side.
        let is_diffuse =
            self.0.parts().any(Material::transmits) && !self.0.parts().any(Material::has_glossy_transmission);
        self.transmits() && !is_diffuse
    }

    fn is_specular(&self) -> bool {
        self.0.parts().all(Material::is_specular)
    }

    fn is_textured(&self) -> bool {
        self.0.varies() || self.0.parts().any(Material::is_textured)
    }

    fn transmittance(&self, at: &Point, wi: Vec3) -> Vec3 {
        self.answer_one(Need::Transmittance, at, wi, wi, None).transmittance
    }

    fn is_see_through(&self) -> bool {
        self.0.see_through()
    }

    fn interior(&self) -> Option<Interior> {
        self.0.solid()
    }

    fn shade(&self, batch: &mut Batch) {
        if let Some(part) = self.0.sole_part(batch) {
            batch.eta.fill(1.0);
            return part.shade(batch);
        }
        let need = match (batch.pdf_only, batch.evaluates) {
            (true, _) => Need::Pdf,
            (_, true) => Need::All,
            _ => Need::Sample,
        };
        let mut queries = Each::new();
        self.answer_many(need, batch, &mut queries);
        for (i, Query { answer, .. }) in queries.iter().enumerate() {
            batch.light_value.set(i, answer.value);
            batch.light_pdf[i] = answer.pdf;
            batch.set_sample(i, answer.sample);
        }
    }

    fn transmittances(&self, batch: &Batch, out: &mut Column3<BATCH>) {
        let mut queries = Each::new();
        self.answer_many(Need::Transmittance, batch, &mut queries);
        for (i, query) in queries.iter().enumerate() {
            out.set(i, query.answer.transmittance);
        }
    }
}
