//! One point's walk between the layers. Directions are in the frame whose z axis points from the base to the top.

use glam::Vec3;

use crate::combine::{Query, QueryResult, Request};
use crate::{Orders, Random, Sample};

pub(super) const TOP: usize = 0;
pub(super) const BASE: usize = 1;
/// Takes a direction to the frame of the other side, and back.
const TURN: Vec3 = Vec3::new(1.0, -1.0, -1.0);
/// Walks that carry less than this play Russian roulette.
const ROULETTE: f32 = 0.25;
/// So do those that have met the base this often, which ends even a ray that is trapped between mirrors.
const LONG: u32 = 64;

/// What all walks need to know of the layers.
#[derive(Clone, Copy)]
pub(super) struct LayerStack {
    pub crossable: bool,
    pub gap_ior: Option<f32>,
    pub orders: Orders,
}

/// The light that has come in through its own face, which the walk connects to at the other one.
#[derive(Clone, Copy)]
pub(super) struct EnteredLight {
    /// Towards the light, inside the gap.
    pub direction: Vec3,
    pub weight: Vec3,
    /// About the density with which it was drawn.
    pub pdf: f32,
}

pub(super) struct LayerWalk<'a> {
    pub request: &'a mut Request,
    stack: LayerStack,
    pub random: Random,
    gloss: Vec3,
    pub light: Vec3,
    pub entered_light: Option<EnteredLight>,
    /// The face that the ray meets next, until it leaves or is absorbed.
    pub next: Option<usize>,
    /// Back along the ray.
    pub wi: Vec3,
    throughput: Vec3,
    eta: f32,
    /// The density with which the ray was drawn.
    pdf: f32,
    /// The number of times that the ray has met either face.
    events: u32,
    /// The number of times that it has met the base.
    order: u32,
    /// Whether it has only gone straight through.
    undeviated: bool,
    /// Whether it began with two delta lobes.
    began_specular: bool,
    /// What goes straight through the face at hand.
    pub transmittance: Vec3,
}

impl<'a> LayerWalk<'a> {
    pub fn new(request: &'a mut Request, stack: LayerStack, gloss: Vec3) -> Self {
        let Query { wi, light, state, front, .. } = request.query;
        let from_below = stack.crossable && !front;
        let turn = if from_below { TURN } else { Vec3::ONE };
        Self {
            request,
            stack,
            random: Random::from_parts(None, state),
            gloss,
            light: light * turn,
            entered_light: None,
            next: Some(usize::from(from_below)),
            wi: wi * turn,
            throughput: Vec3::ONE,
            eta: 1.0,
            pdf: f32::INFINITY,
            events: 0,
            order: 0,
            undeviated: true,
            began_specular: false,
            transmittance: Vec3::ZERO,
        }
    }

    /// The face through which the light comes in.
    pub fn lit_face(&self) -> Option<usize> {
        if self.light.z > 0.0 { Some(TOP) } else { (self.stack.crossable && self.light.z < 0.0).then_some(BASE) }
    }

    /// The query to a face for two directions, in that face's frame on the side of `wi`.
    pub fn query(&mut self, face: usize, wi: Vec3, light: Vec3) -> Query {
        let Query { front, outer_ior, .. } = self.request.query;
        let turn = if wi.z > 0.0 { Vec3::ONE } else { TURN };
        Query {
            wi: wi * turn,
            light: light * turn,
            pair: self.random.pair(),
            state: self.random.next_state(),
            front: if face == BASE && !self.stack.crossable { front } else { wi.z > 0.0 },
            outer_ior: if face == BASE { self.stack.gap_ior.unwrap_or(outer_ior) } else { outer_ior },
        }
    }

    /// Passes straight through with this probability, or else takes the face's sample. Also returns whether it passed.
    fn choose(&mut self, wi: Vec3, sample: Option<Sample>, probability: f32) -> (Option<Sample>, bool) {
        if probability > 0.0 && self.random.uniform() < probability {
            return (Some(Sample::delta(-wi, self.transmittance / probability)), true);
        }
        let turn = if wi.z > 0.0 { Vec3::ONE } else { TURN };
        (
            sample.map(|sample| Sample { wo: sample.wo * turn, weight: sample.weight / (1.0 - probability), ..sample }),
            false,
        )
    }

    /// Turns the density of leaving towards the light into about that of entering from it along the same line.
    pub fn reversed(&self, pdf: f32, inside: Vec3) -> f32 {
        2.0 * pdf * (inside.z / self.light.z).abs()
    }

    /// Takes the sample that a face drew from the light's direction. Only `transmits` faces refract or scatter it in.
    pub fn let_in(&mut self, sample: Option<Sample>, transmits: bool) {
        let probability = if transmits { self.transmittance.max_element().min(1.0) } else { 1.0 };
        let entered = self.choose(self.light, sample, probability).0.filter(|sample| sample.wo.z * self.light.z < 0.0);
        self.entered_light = entered.map(|Sample { wo, weight, pdf, eta }| EnteredLight {
            direction: -wo,
            weight: weight * (eta * eta * (self.light.z / wo.z).abs()),
            pdf,
        });
    }

    /// The direction of the light from a face, if it can be seen there.
    fn light_from(&self, face: usize) -> Option<Vec3> {
        if self.lit_face()? == face {
            Some(self.light)
        } else {
            self.entered_light.map(|entered_light| entered_light.direction)
        }
    }

    /// Counts the next scattering event, at `face`, and returns its query.
    pub fn approach(&mut self, face: usize) -> Query {
        let query = self.query(face, self.wi, self.light_from(face).unwrap_or(Vec3::ZERO));
        self.events += 1;
        self.order += u32::from(face == BASE);
        // The base has the greater say in where the ray ends up, so it gets the stratified numbers.
        if face == BASE && self.order == 1 { Query { pair: self.request.query.pair, ..query } } else { query }
    }

    /// Adds the light that a face sends along the ray. The last flight before the light's face may be drawn from
    /// either end, and the balance heuristic weighs the two.
    pub fn connect(&mut self, face: usize, child_result: &QueryResult) {
        let balance_heuristic = |pdf: f32, other: f32| match pdf {
            f32::INFINITY => 1.0,
            _ => pdf / (pdf + other).max(f32::MIN_POSITIVE),
        };
        let weight = match self.entered_light {
            _ if self.lit_face() == Some(face) => {
                Vec3::splat(balance_heuristic(self.pdf, self.reversed(child_result.pdf, self.wi)))
            }
            Some(entered_light) => {
                entered_light.weight * (1.0 - balance_heuristic(child_result.pdf, entered_light.pdf))
            }
            None => return,
        };
        if !self.began_specular && self.stack.orders.contains(self.order.max(1)) {
            self.request.result.value += self.throughput * child_result.value * weight * self.tint(face);
        }
    }

    /// What multiplies the light that leaves at this scattering event.
    fn tint(&self, face: usize) -> Vec3 {
        if self.events == 1 && face == TOP { self.gloss } else { Vec3::ONE }
    }

    pub fn scatter(&mut self, face: usize, sample: Option<Sample>) {
        self.next = None;
        let (sample, passed) = self.choose(self.wi, sample, self.transmittance.max_element().min(1.0));
        let Some(Sample { wo, weight, pdf, eta }) = sample else { return };
        self.undeviated &= passed;
        self.throughput *= weight;
        self.eta *= eta;
        let is_specular_chain = pdf.min(self.pdf) == f32::INFINITY;
        self.began_specular |= is_specular_chain && self.events == 2;

        if (wo.z > 0.0) == (face == TOP) {
            // No connection finds a path that ends in two delta lobes, so it counts as one itself. So does its
            // reverse, which keeps `eval` reciprocal.
            let pdf = if is_specular_chain || self.began_specular { f32::INFINITY } else { 0.0 };
            let wo = if self.stack.crossable && !self.request.query.front { wo * TURN } else { wo };
            let sample = Sample::new(wo, self.throughput * self.tint(face), pdf);
            let kept = !self.undeviated && self.stack.orders.contains(self.order.max(1));
            self.request.result.sample = kept.then(|| if wo.z < 0.0 { sample.with_eta(self.eta) } else { sample });
            return;
        }

        let flux = self.throughput.max_element() * self.eta * self.eta;
        let survival = (flux / ROULETTE).min(if self.order < LONG { 1.0 } else { 0.95 });
        if self.random.uniform() < survival && (face == BASE || self.order < self.stack.orders.last()) {
            self.throughput /= survival;
            self.next = Some(1 - face);
            self.wi = -wo;
            self.pdf = pdf;
        }
    }
}
