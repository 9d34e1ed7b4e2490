//! A weighted sum of lobes. Unlike those of a [`Mix`](crate::Mix), the weights need not add up to 1.

use std::sync::Arc;

use glam::Vec3;
use smallvec::SmallVec;

use crate::combine::{Combination, Combined, Crowd, Each, Need, Query, Question};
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

struct State<'a> {
    query: &'a mut Query,
    weights: [f32; MOST_TERMS],
    probabilities: [f32; MOST_TERMS],
    /// The term whose sample is taken.
    chosen: Option<usize>,
}

impl<'a> State<'a> {
    /// The first random number picks the term and is then stretched back to [0, 1), so each term stays stratified.
    fn new(query: &'a mut Query, factors: impl Iterator<Item = Vec3> + Clone) -> Self {
        let total: f32 = factors.clone().map(|factors| factors.y).sum();
        let mut state = Self { query, weights: [0.0; MOST_TERMS], probabilities: [0.0; MOST_TERMS], chosen: None };
        let random = state.query.question.pair.x;
        let mut start = 0.0;
        for (index, factors) in factors.enumerate().filter(|(_, factors)| factors.y > 0.0) {
            let probability = factors.y / total;
            state.weights[index] = factors.x;
            state.probabilities[index] = probability;
            if random >= start {
                state.chosen = Some(index);
                state.query.question.pair.x = ((random - start) / probability).min(1f32.next_down());
            }
            start += probability;
        }
        state
    }
}

impl Combination for Sum {
    fn parts(&self) -> impl Iterator<Item = &dyn Material> {
        self.0.iter().map(|term| &*term.lobe)
    }

    fn varies(&self) -> bool {
        self.0.iter().any(|term| term.factors.varies())
    }

    fn answer(&self, crowd: &mut Crowd, need: Need, queries: &mut [Query]) {
        let columns: SmallVec<[_; MOST_TERMS]> = self.0.iter().map(|term| crowd.look_up(&term.factors)).collect();
        let mut states = Each::new();
        for (point, query) in queries.iter_mut().enumerate() {
            states.push(State::new(query, columns.iter().map(|column| column[point])));
        }

        // Add up what the lobes say of the light, and keep the sample of one.
        for (index, lobe) in self.parts().enumerate() {
            let gather = |state: &mut State| {
                let is_chosen = state.chosen == Some(index);
                let matters = if need == Need::Sample { is_chosen } else { state.probabilities[index] > 0.0 };
                matters.then_some(state.query.question)
            };
            crowd.ask(lobe, need, &mut states, gather, |state, heard| {
                let weight = state.weights[index];
                let probability = state.probabilities[index];
                let answer = &mut state.query.answer;
                answer.value += heard.value * weight;
                answer.pdf += heard.pdf * probability;
                if state.chosen == Some(index) {
                    answer.sample = heard.sample.map(|sample| Sample {
                        weight: sample.weight * (weight / probability),
                        pdf: sample.pdf * probability,
                        ..sample
                    });
                }
            });
        }

        // The other lobes might have drawn the same direction.
        for (index, lobe) in self.parts().enumerate().filter(|_| need.samples()) {
            let gather = |state: &mut State| {
                let sample = state.query.answer.sample?;
                let matters = state.chosen != Some(index) && state.probabilities[index] > 0.0 && !sample.is_delta();
                matters.then_some(Question { light: sample.wo, ..state.query.question })
            };
            crowd.ask(lobe, Need::Pdf, &mut states, gather, |state, heard| {
                if let Some(sample) = &mut state.query.answer.sample {
                    sample.pdf += heard.pdf * state.probabilities[index];
                }
            });
        }
    }
}
