use std::sync::Arc;

use crate::combine::{Combination, Combined, Need, PerPoint, Query, Request, SubBatch, material_by_delegation};
use crate::random::choose;
use crate::{Material, Parameter, Sample};

/// A weighted mean of two materials, as of two kinds of patches too small to tell apart.
#[derive(Clone)]
pub struct Mix(Arc<dyn Material>);

impl Mix {
    /// `amount` is the mix weight of the second, between 0 and 1. A material costs nothing where its weight is 0.
    pub fn new(first: Arc<dyn Material>, second: Arc<dyn Material>, amount: impl Into<Parameter>) -> Self {
        Self(mix(first, second, amount.into()))
    }
}

material_by_delegation!(Mix, |this| &*this.0);

pub(super) fn mix(first: Arc<dyn Material>, second: Arc<dyn Material>, amount: Parameter) -> Arc<dyn Material> {
    match amount.constant() {
        Some(amount) if amount.x <= 0.0 => first,
        Some(amount) if amount.x >= 1.0 => second,
        _ => Arc::new(Combined(Blend { children: [first, second], amount })),
    }
}

struct Blend {
    children: [Arc<dyn Material>; 2],
    amount: Parameter,
}

struct MixState<'a> {
    request: &'a mut Request,
    /// The mix weights, which are also the selection probabilities.
    weights: [f32; 2],
    /// The child whose sample is taken.
    chosen: usize,
}

impl<'a> MixState<'a> {
    fn new(request: &'a mut Request, amount: f32) -> Self {
        let amount = if amount > 0.0 { amount.min(1.0) } else { 0.0 };
        let (takes_second, u) = choose(request.query.pair.x, amount);
        request.query.pair.x = u;
        Self { request, weights: [1.0 - amount, amount], chosen: usize::from(takes_second) }
    }
}

impl Combination for Blend {
    fn children(&self) -> impl Iterator<Item = &dyn Material> {
        self.children.iter().map(|child| &**child)
    }

    fn varies(&self) -> bool {
        self.amount.varies()
    }

    fn evaluate(&self, sub_batch: &mut SubBatch, need: Need, requests: &mut [Request]) {
        let amounts = sub_batch.look_up(&self.amount);
        let mut states = PerPoint::new();
        states.extend(requests.iter_mut().zip(&amounts).map(|(request, amount)| MixState::new(request, amount.x)));

        // Add up the children's values and densities, and keep the chosen child's sample.
        for (k, child) in self.children().enumerate() {
            let matters =
                |state: &MixState| if need == Need::Sample { state.chosen == k } else { state.weights[k] > 0.0 };
            let gather = |state: &mut MixState| matters(state).then_some(state.request.query);
            sub_batch.run(child, need, &mut states, gather, |state, child_result| {
                let result = &mut state.request.result;
                let weight = state.weights[k];
                result.value += child_result.value * weight;
                result.pdf += child_result.pdf * weight;
                result.transmittance += child_result.transmittance * weight;
                if state.chosen == k {
                    result.sample = child_result.sample.map(|sample| Sample { pdf: sample.pdf * weight, ..sample });
                }
            });
        }

        // The other child might have drawn the same direction.
        for (k, child) in self.children().enumerate() {
            if !need.samples() || child.is_specular() {
                continue;
            }
            let gather = |state: &mut MixState| {
                let sample = state.request.result.sample?;
                let matters = state.chosen != k && state.weights[k] > 0.0 && !sample.is_delta();
                matters.then_some(Query { light: sample.wo, ..state.request.query })
            };
            sub_batch.run(child, Need::Pdf, &mut states, gather, |state, child_result| {
                if let Some(sample) = &mut state.request.result.sample {
                    sample.pdf += child_result.pdf * state.weights[k];
                }
            });
        }
    }
}
