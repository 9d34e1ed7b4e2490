//! A weighted sum of lobes. Unlike those of a [`Mix`](crate::Mix), the weights need not add up to 1.

use std::sync::Arc;

use glam::Vec3;
use smallvec::SmallVec;

use crate::combine::{Combination, Combined, Need, PerPoint, Query, Request, SubBatch};
use crate::random::remapped;
use crate::{Lambertian, Material, Parameter, Sample};

/// The most terms that Disney's BSDF has.
const MOST_TERMS: usize = 4;

/// A lobe, which is not see-through, and its place in the sum.
pub(super) struct Term {
    lobe: Arc<dyn Material>,
    /// The weight, and the importance, to which the probability of sampling the lobe is proportional.
    factors: Parameter,
}

impl Term {
    pub fn new(lobe: impl Material + 'static, weight: Parameter) -> Self {
        Self { lobe: Arc::new(lobe), factors: weight.map(|weight| Vec3::splat(weight.x)) }
    }

    /// The lobe must be black wherever its `importance` is zero.
    pub fn unweighted(lobe: impl Material + 'static, importance: Parameter) -> Self {
        Self { lobe: Arc::new(lobe), factors: importance.map(|importance| Vec3::new(1.0, importance.x, 0.0)) }
    }
}

pub(super) fn sum(mut terms: Vec<Term>) -> Arc<dyn Material> {
    terms.retain(|term| term.factors.constant().is_none_or(|factors| factors.y > 0.0));
    match &terms[..] {
        [] => Arc::new(Lambertian::new(0.0)),
        [only] if only.factors.constant().is_some_and(|factors| factors.x == 1.0) => only.lobe.clone(),
        _ => Arc::new(Combined(Sum(terms))),
    }
}

struct Sum(Vec<Term>);

struct SumState<'a> {
    request: &'a mut Request,
    weights: [f32; MOST_TERMS],
    probabilities: [f32; MOST_TERMS],
    /// The term whose sample is taken.
    chosen: Option<usize>,
}

impl<'a> SumState<'a> {
    /// The first random number picks the term, and is remapped for that term to use.
    fn new(request: &'a mut Request, factors: impl Iterator<Item = Vec3> + Clone) -> Self {
        let total: f32 = factors.clone().map(|factors| factors.y).sum();
        let mut state = Self { request, weights: [0.0; MOST_TERMS], probabilities: [0.0; MOST_TERMS], chosen: None };
        let random = state.request.query.pair.x;
        let mut start = 0.0;
        for (index, factors) in factors.enumerate().filter(|(_, factors)| factors.y > 0.0) {
            let probability = factors.y / total;
            state.weights[index] = factors.x;
            state.probabilities[index] = probability;
            if random >= start {
                state.chosen = Some(index);
                state.request.query.pair.x = remapped(random, start, probability);
            }
            start += probability;
        }
        state
    }
}

impl Combination for Sum {
    fn children(&self) -> impl Iterator<Item = &dyn Material> {
        self.0.iter().map(|term| &*term.lobe)
    }

    fn varies(&self) -> bool {
        self.0.iter().any(|term| term.factors.varies())
    }

    fn evaluate(&self, sub_batch: &mut SubBatch, need: Need, requests: &mut [Request]) {
        let columns: SmallVec<[_; MOST_TERMS]> = self.0.iter().map(|term| sub_batch.look_up(&term.factors)).collect();
        let mut states = PerPoint::new();
        for (point, request) in requests.iter_mut().enumerate() {
            states.push(SumState::new(request, columns.iter().map(|column| column[point])));
        }

        // Add up the lobes' values and densities, and keep the chosen lobe's sample.
        for (index, lobe) in self.children().enumerate() {
            let gather = |state: &mut SumState| {
                let is_chosen = state.chosen == Some(index);
                let matters = if need == Need::Sample { is_chosen } else { state.probabilities[index] > 0.0 };
                matters.then_some(state.request.query)
            };
            sub_batch.run(lobe, need, &mut states, gather, |state, child_result| {
                let weight = state.weights[index];
                let probability = state.probabilities[index];
                let result = &mut state.request.result;
                result.value += child_result.value * weight;
                result.pdf += child_result.pdf * probability;
                if state.chosen == Some(index) {
                    result.sample = child_result.sample.map(|sample| Sample {
                        weight: sample.weight * (weight / probability),
                        pdf: sample.pdf * probability,
                        ..sample
                    });
                }
            });
        }

        if !need.samples() {
            return;
        }
        // The other lobes might have drawn the same direction.
        for (index, lobe) in self.children().enumerate() {
            let gather = |state: &mut SumState| {
                let sample = state.request.result.sample?;
                let matters = state.chosen != Some(index) && state.probabilities[index] > 0.0 && !sample.is_delta();
                matters.then_some(Query { light: sample.wo, ..state.request.query })
            };
            sub_batch.run(lobe, Need::Pdf, &mut states, gather, |state, child_result| {
                if let Some(sample) = &mut state.request.result.sample {
                    sample.pdf += child_result.pdf * state.probabilities[index];
                }
            });
        }
    }
}
