use std::sync::Arc;

use crate::combine::{Combination, Combined, Crowd, Each, Need, Query, Question, material_by_delegation};
use crate::{Material, Parameter, Sample};

/// A weighted mean of two materials, as of two kinds of patches too small to tell apart.
#[derive(Clone)]
pub struct Mix(Arc<dyn Material>);

impl Mix {
    /// `amount` is the share of the second, between 0 and 1. A part costs nothing where it has no share.
    pub fn new(first: Arc<dyn Material>, second: Arc<dyn Material>, amount: impl Into<Parameter>) -> Self {
        Self(mix(first, second, amount.into()))
    }
}

material_by_delegation!(Mix, |this| &*this.0);

pub(super) fn mix(first: Arc<dyn Material>, second: Arc<dyn Material>, amount: Parameter) -> Arc<dyn Material> {
    match amount.constant() {
        Some(amount) if amount.x <= 0.0 => first,
        Some(amount) if amount.x >= 1.0 => second,
        _ => Arc::new(Combined(Blend { parts: [first, second], amount })),
    }
}

struct Blend {
    parts: [Arc<dyn Material>; 2],
    amount: Parameter,
}

struct State<'a> {
    query: &'a mut Query,
    shares: [f32; 2],
    /// The part whose sample is taken.
    chosen: usize,
}

impl<'a> State<'a> {
    /// The first number picks the part and is then stretched back to [0, 1), so each part stays stratified.
    fn new(query: &'a mut Query, amount: f32) -> Self {
        let amount = if amount > 0.0 { amount.min(1.0) } else { 0.0 };
        let shares = [1.0 - amount, amount];
        let u = &mut query.question.pair.x;
        let chosen = usize::from(*u < amount);
        *u = ((*u - [amount, 0.0][chosen]) / shares[chosen]).min(1f32.next_down());
        Self { query, shares, chosen }
    }
}

impl Combination for Blend {
    fn parts(&self) -> impl Iterator<Item = &dyn Material> {
        self.parts.iter().map(|part| &**part)
    }

    fn varies(&self) -> bool {
        self.amount.varies()
    }

    fn answer(&self, crowd: &mut Crowd, need: Need, queries: &mut [Query]) {
        let amounts = crowd.look_up(&self.amount);
        let mut states = Each::new();
        states.extend(queries.iter_mut().zip(&amounts).map(|(query, amount)| State::new(query, amount.x)));

        // Add up what the parts say of the light, and keep the sample of one.
        for (k, part) in self.parts().enumerate() {
            let matters = |state: &State| if need == Need::Sample { state.chosen == k } else { state.shares[k] > 0.0 };
            let pose = |state: &mut State| matters(state).then_some(state.query.question);
            crowd.ask(part, need, &mut states, pose, |state, heard| {
                let (answer, share) = (&mut state.query.answer, state.shares[k]);
                answer.value += heard.value * share;
                answer.pdf += heard.pdf * share;
                answer.transmittance += heard.transmittance * share;
                if state.chosen == k {
                    answer.sample = heard.sample.map(|sample| Sample { pdf: sample.pdf * share, ..sample });
                }
            });
        }

        // The other part might have drawn the same direction.
        for (k, part) in self.parts().enumerate().filter(|(_, part)| need.samples() && !part.is_specular()) {
            let pose = |state: &mut State| {
                let sample = state.query.answer.sample?;
                let matters = state.chosen != k && state.shares[k] > 0.0 && !sample.is_delta();
                matters.then_some(Question { light: sample.wo, ..state.query.question })
            };
            crowd.ask(part, Need::Pdf, &mut states, pose, |state, heard| {
                if let Some(sample) = &mut state.query.answer.sample {
                    sample.pdf += heard.pdf * state.shares[k];
                }
            });
        }
    }
}
