//! Materials that are made of others. Each is written once, as a [`Combination`] that does its own arithmetic point
//! by point and hands whole batches to its children. So it works with any material, and adds no SIMD code.

mod delegate;
mod sub_batch;

use std::cell::RefCell;

use glam::{Vec2, Vec3};

pub(crate) use delegate::material_by_delegation;
pub(crate) use sub_batch::{Need, PerPoint, Query, QueryResult, SubBatch};

use crate::lanes::Column3;
use crate::{BATCH, Batch, Interior, Material, Point, Random, Sample};

/// A query to a combination, and its result so far, which starts out black.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub query: Query,
    pub result: QueryResult,
}

/// The methods with defaults are those of `Material`, as they follow from the children.
pub(crate) trait Combination: Send + Sync {
    fn children(&self) -> impl Iterator<Item = &dyn Material>;

    /// Fills in the result of each request. There is one for each point of `sub_batch`.
    fn evaluate(&self, sub_batch: &mut SubBatch, need: Need, requests: &mut [Request]);

    /// A child that can shade this whole batch by itself.
    fn sole_child(&self, _batch: &Batch) -> Option<&dyn Material> {
        None
    }

    /// Whether the combination's own parameters vary.
    fn varies(&self) -> bool {
        false
    }

    fn stochastic(&self) -> bool {
        self.children().any(Material::is_stochastic)
    }

    fn transmitting(&self) -> bool {
        self.children().any(Material::transmits)
    }

    fn see_through(&self) -> bool {
        self.children().any(Material::is_see_through)
    }

    fn solid(&self) -> Option<Interior> {
        self.children().find_map(Material::interior)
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

/// [`Combination::evaluate`] behind a pointer, so that the functions below are compiled once for all combinations.
type Evaluate<'a> = &'a dyn Fn(&mut SubBatch, Need, &mut [Request]);

impl<C: Combination> Combined<C> {
    fn evaluator(&self) -> impl Fn(&mut SubBatch, Need, &mut [Request]) {
        |sub_batch, need, requests| self.0.evaluate(sub_batch, need, requests)
    }

    fn evaluate_point(
        &self,
        need: Need,
        at: &Point,
        wi: Vec3,
        light: Vec3,
        random: Option<&mut Random>,
    ) -> QueryResult {
        let (pair, state) = random.map_or((Vec2::ZERO, 0), |random| (random.pair(), random.next_state()));
        let query = Query { wi, light, pair, state, front: at.front, outer_ior: at.outer_ior };
        let mut requests = [Request { query, result: QueryResult::default() }];
        self.0.evaluate(&mut SubBatch::One(at), need, &mut requests);
        requests[0].result
    }
}

fn evaluate_batch(evaluate: Evaluate, need: Need, batch: &Batch, requests: &mut PerPoint<Request>) {
    requests.extend((0..batch.points.len).map(|i| Request { query: batch.query(i), result: QueryResult::default() }));
    let mut spare = SPARES.with_borrow_mut(Vec::pop).unwrap_or_default();
    spare.points.simd = batch.points.simd;
    evaluate(&mut SubBatch::Many { points: &batch.points, spare: &mut spare }, need, requests);
    SPARES.with_borrow_mut(|spares| spares.push(spare));
}

fn shade(evaluate: Evaluate, batch: &mut Batch) {
    let need = match (batch.pdf_only, batch.evaluates) {
        (true, _) => Need::Pdf,
        (_, true) => Need::All,
        _ => Need::Sample,
    };
    let mut requests = PerPoint::new();
    evaluate_batch(evaluate, need, batch, &mut requests);
    for (i, Request { result, .. }) in requests.iter().enumerate() {
        batch.light_value.set(i, result.value);
        batch.light_pdf[i] = result.pdf;
        batch.set_sample(i, result.sample);
    }
}

fn transmittances(evaluate: Evaluate, batch: &Batch, out: &mut Column3<BATCH>) {
    let mut requests = PerPoint::new();
    evaluate_batch(evaluate, Need::Transmittance, batch, &mut requests);
    for (i, request) in requests.iter().enumerate() {
        out.set(i, request.result.transmittance);
    }
}

impl<C: Combination> Material for Combined<C> {
    fn eval(&self, at: &Point, wi: Vec3, wo: Vec3, random: &mut Random) -> Vec3 {
        self.evaluate_point(Need::Value, at, wi, wo, Some(random)).value
    }

    fn sample(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Sample> {
        self.evaluate_point(Need::Sample, at, wi, wi, Some(random)).sample
    }

    fn pdf(&self, at: &Point, wi: Vec3, wo: Vec3) -> f32 {
        self.evaluate_point(Need::Pdf, at, wi, wo, None).pdf
    }

    fn is_stochastic(&self) -> bool {
        self.0.stochastic()
    }

    fn transmits(&self) -> bool {
        self.0.transmitting()
    }

    fn has_glossy_transmission(&self) -> bool {
        // A combination may transmit although no child does, as a frosted pane mirrors a lobe to its far side.
        let is_diffuse =
            self.0.children().any(Material::transmits) && !self.0.children().any(Material::has_glossy_transmission);
        self.transmits() && !is_diffuse
    }

    fn is_specular(&self) -> bool {
        self.0.children().all(Material::is_specular)
    }

    fn is_textured(&self) -> bool {
        self.0.varies() || self.0.children().any(Material::is_textured)
    }

    fn transmittance(&self, at: &Point, wi: Vec3) -> Vec3 {
        self.evaluate_point(Need::Transmittance, at, wi, wi, None).transmittance
    }

    fn is_see_through(&self) -> bool {
        self.0.see_through()
    }

    fn interior(&self) -> Option<Interior> {
        self.0.solid()
    }

    fn shade(&self, batch: &mut Batch) {
        if let Some(child) = self.0.sole_child(batch) {
            batch.eta.fill(1.0);
            return child.shade(batch);
        }
        shade(&self.evaluator(), batch);
    }

    fn transmittances(&self, batch: &Batch, out: &mut Column3<BATCH>) {
        transmittances(&self.evaluator(), batch, out);
    }
}
