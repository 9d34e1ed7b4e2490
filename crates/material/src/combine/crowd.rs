//! Puts questions about many points to a material at once, so that the parts of a combination stay on lanes.

use glam::{Vec2, Vec3};
use smallvec::SmallVec;

use crate::lanes::Column3;
use crate::{BATCH, Batch, Material, Parameter, Point, Points, Random, Sample};

/// A value for each point of a crowd, on the stack.
pub(crate) type Each<T> = SmallVec<[T; BATCH]>;

/// Which parts of an [`Answer`] are wanted.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Need {
    Pdf,
    /// With its pdf.
    Value,
    Sample,
    All,
    Transmittance,
}

impl Need {
    pub fn evaluates(self) -> bool {
        matches!(self, Self::Value | Self::All)
    }

    pub fn samples(self) -> bool {
        matches!(self, Self::Sample | Self::All)
    }
}

/// What is asked at one point.
#[derive(Clone, Copy)]
pub(crate) struct Question {
    pub wi: Vec3,
    pub light: Vec3,
    /// A [`Random`], as its first pair and the state that gives the rest.
    pub pair: Vec2,
    pub state: u32,
    pub front: bool,
    pub outer_ior: f32,
}

impl Question {
    pub fn random(&self) -> Random {
        Random::from_parts(Some(self.pair.into()), self.state)
    }
}

/// What a material says at one point. Whatever was not needed holds anything.
#[derive(Clone, Copy, Default)]
pub(crate) struct Answer {
    pub value: Vec3,
    pub pdf: f32,
    pub sample: Option<Sample>,
    pub transmittance: Vec3,
}

/// The points that are being shaded.
pub(crate) enum Crowd<'a> {
    One(&'a Point),
    /// Those whose turn it is are gathered into the `spare` batch.
    Many {
        points: &'a Points,
        spare: &'a mut Batch,
    },
}

impl Crowd<'_> {
    /// Only for a combination that says that it varies.
    pub fn point(&self, i: usize) -> Point {
        match self {
            Self::One(at) => **at,
            Self::Many { points, .. } => points.point(i),
        }
    }

    pub fn look_up(&self, parameter: &Parameter) -> Each<Vec3> {
        match (self, parameter.constant()) {
            (Self::One(at), _) => Each::from_elem(parameter.at(at), 1),
            (Self::Many { points, .. }, Some(value)) => Each::from_elem(value, points.len),
            (Self::Many { points, .. }, None) => {
                let mut column = Column3::default();
                parameter.fill(points, &mut column);
                (0..points.len).map(|i| column.get(i)).collect()
            }
        }
    }

    /// Asks `part` about each point for whose state `pose` has a question, and lets that state `hear` the answer.
    #[inline]
    pub fn ask<S>(
        &mut self,
        part: &dyn Material,
        need: Need,
        states: &mut [S],
        mut pose: impl FnMut(&mut S) -> Option<Question>,
        mut hear: impl FnMut(&mut S, Answer),
    ) {
        let (points, spare) = match self {
            Self::Many { points, spare } => (*points, &mut **spare),
            Self::One(at) => {
                if let Some(question) = pose(&mut states[0]) {
                    hear(&mut states[0], ask_one(part, need, at, &question));
                }
                return;
            }
        };
        let textured = part.is_textured();
        let mut members = [0u8; BATCH];
        spare.points.len = 0;
        for (i, state) in states.iter_mut().enumerate() {
            if let Some(question) = pose(state) {
                members[spare.points.len] = i as u8;
                spare.push(&question, textured.then_some((points, i)));
            }
        }
        if spare.points.len > 0 {
            spare.put_to(part, need);
            let transmits = part.transmits();
            for (k, &i) in members[..spare.points.len].iter().enumerate() {
                hear(&mut states[usize::from(i)], spare.answer(k, need, transmits));
            }
        }
    }
}

fn ask_one(part: &dyn Material, need: Need, at: &Point, question: &Question) -> Answer {
    let &Question { wi, light, front, outer_ior, .. } = question;
    let turn = if front == at.front { 1.0 } else { -1.0 };
    let at = Point { front, outer_ior, normal: at.normal * turn, true_normal: at.true_normal * turn, ..*at };
    let reaches = |wo: Vec3| wo.z > 0.0 || (wo.z < 0.0 && part.transmits());
    let mut answer = Answer::default();
    if need == Need::Transmittance {
        answer.transmittance = part.transmittance(&at, wi);
    }
    if (need.evaluates() || need == Need::Pdf) && reaches(light) {
        answer.pdf = part.pdf(&at, wi, light);
    }
    if need.evaluates() && reaches(light) {
        answer.value = part.eval(&at, wi, light, &mut question.random());
    }
    if need.samples() {
        answer.sample = part.sample(&at, wi, &mut question.random()).filter(|sample| reaches(sample.wo));
    }
    answer
}

impl Batch {
    pub(crate) fn question(&self, i: usize) -> Question {
        Question {
            wi: self.wi.get(i),
            light: self.light.get(i),
            pair: Vec2::new(self.first_pair[0][i], self.first_pair[1][i]),
            state: Random::from_parts(None, self.state[i]).next_state(),
            front: self.points.side[i] > 0.0,
            outer_ior: self.points.outer_ior[i],
        }
    }

    /// Adds a question, and the rest of its point if that is given as an entry of other points.
    #[inline]
    fn push(&mut self, question: &Question, point: Option<(&Points, usize)>) {
        let k = self.points.len % BATCH;
        self.points.len += 1;
        self.wi.set(k, question.wi);
        self.light.set(k, question.light);
        (self.first_pair[0][k], self.first_pair[1][k]) = question.pair.into();
        self.state[k] = question.state;
        self.points.side[k] = if question.front { 1.0 } else { -1.0 };
        self.points.outer_ior[k] = question.outer_ior;
        if let Some((from, i)) = point {
            self.points.copy_place(k, from, i);
        }
    }

    fn put_to(&mut self, part: &dyn Material, need: Need) {
        if need == Need::Transmittance {
            let mut out = Column3::default();
            part.transmittances(self, &mut out);
            self.weight = out;
        } else {
            self.evaluates = need != Need::Sample;
            self.pdf_only = need == Need::Pdf;
            part.shade(self);
        }
    }

    #[inline]
    fn answer(&self, k: usize, need: Need, transmits: bool) -> Answer {
        let weight = self.weight.get(k);
        let eta = if transmits { self.eta[k] } else { 1.0 };
        let drawn = need.samples() && weight != Vec3::ZERO;
        Answer {
            value: self.light_value.get(k),
            pdf: self.light_pdf[k],
            sample: drawn.then(|| Sample::new(self.wo.get(k), weight, self.pdf[k]).with_eta(eta)),
            transmittance: weight,
        }
    }
}

impl Points {
    /// Copies all but `side` and `outer_ior`. The normals turn over if the side is the other one.
    fn copy_place(&mut self, k: usize, from: &Self, i: usize) {
        let turn = if (self.side[k] > 0.0) == (from.side[i] > 0.0) { 1.0 } else { -1.0 };
        for axis in 0..2 {
            self.uv[axis][k] = from.uv[axis][i];
            self.second_uv[axis][k] = from.second_uv[axis][i];
        }
        self.position.set(k, from.position.get(i));
        self.normal.set(k, from.normal.get(i) * turn);
        self.geometric_normal.set(k, from.geometric_normal.get(i) * turn);
        self.colour.set(k, from.colour.get(i));
        self.alpha[k] = from.alpha[i];
        self.handedness[k] = from.handedness[i];
        self.unmapped_normal.set(k, from.unmapped_normal.get(i));
        self.wi_offset.set(k, from.wi_offset.get(i));
    }
}
