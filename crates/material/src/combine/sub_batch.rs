//! Runs a combination's children on many points at once, so that they stay on lanes.

use glam::{Vec2, Vec3};
use smallvec::SmallVec;

use crate::lanes::Column3;
use crate::{BATCH, Batch, Material, Parameter, Point, Points, Random, Sample};

/// A value for each point of a batch, on the stack.
pub(crate) type PerPoint<T> = SmallVec<[T; BATCH]>;

/// Which fields of a [`QueryResult`] are wanted.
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

/// The inputs to a material at one point.
#[derive(Clone, Copy)]
pub(crate) struct Query {
    pub wi: Vec3,
    pub light: Vec3,
    /// A [`Random`], as its first pair and the state that gives the rest.
    pub pair: Vec2,
    pub state: u32,
    pub front: bool,
    pub outer_ior: f32,
}

impl Query {
    pub fn random(&self) -> Random {
        Random::from_parts(Some(self.pair.into()), self.state)
    }
}

/// A material's outputs at one point. A field that was not needed holds anything.
#[derive(Clone, Copy, Default)]
pub(crate) struct QueryResult {
    pub value: Vec3,
    pub pdf: f32,
    pub sample: Option<Sample>,
    pub transmittance: Vec3,
}

/// The points that a combination is shading, from which it picks those that each child gets.
pub(crate) enum SubBatch<'a> {
    One(&'a Point),
    /// A child's points are gathered into the `spare` batch.
    Many {
        points: &'a Points,
        spare: &'a mut Batch,
    },
}

impl SubBatch<'_> {
    /// Only for a combination that says that it varies.
    pub fn point(&self, i: usize) -> Point {
        match self {
            Self::One(at) => **at,
            Self::Many { points, .. } => points.point(i),
        }
    }

    /// The parameter's value at each point.
    pub fn look_up(&self, parameter: &Parameter) -> PerPoint<Vec3> {
        match (self, parameter.constant()) {
            (Self::One(at), _) => PerPoint::from_elem(parameter.at(at), 1),
            (Self::Many { points, .. }, Some(value)) => PerPoint::from_elem(value, points.len),
            (Self::Many { points, .. }, None) => {
                let mut column = Column3::default();
                parameter.fill(points, &mut column);
                (0..points.len).map(|i| column.get(i)).collect()
            }
        }
    }

    /// Runs a child material on part of the batch. `gather` returns a point's query, or `None` to skip it; `scatter`
    /// receives the result. `states` has an entry for each point.
    #[inline]
    pub fn run<S>(
        &mut self,
        child: &dyn Material,
        need: Need,
        states: &mut [S],
        mut gather: impl FnMut(&mut S) -> Option<Query>,
        mut scatter: impl FnMut(&mut S, QueryResult),
    ) {
        let (points, spare) = match self {
            Self::Many { points, spare } => (*points, &mut **spare),
            Self::One(at) => {
                if let Some(query) = gather(&mut states[0]) {
                    scatter(&mut states[0], run_at_point(child, need, at, &query));
                }
                return;
            }
        };
        let textured = child.is_textured();
        let mut members = [0u8; BATCH];
        spare.points.len = 0;
        for (i, state) in states.iter_mut().enumerate() {
            if let Some(query) = gather(state) {
                members[spare.points.len] = i as u8;
                spare.push(&query, textured.then_some((points, i)));
            }
        }
        if spare.points.len > 0 {
            spare.run_child(child, need);
            let transmits = child.transmits();
            for (k, &i) in members[..spare.points.len].iter().enumerate() {
                scatter(&mut states[usize::from(i)], spare.result(k, need, transmits));
            }
        }
    }
}

fn run_at_point(child: &dyn Material, need: Need, at: &Point, query: &Query) -> QueryResult {
    let &Query { wi, light, front, outer_ior, .. } = query;
    let turn = if front == at.front { 1.0 } else { -1.0 };
    let at = Point { front, outer_ior, normal: at.normal * turn, true_normal: at.true_normal * turn, ..*at };
    let reaches = |wo: Vec3| wo.z > 0.0 || (wo.z < 0.0 && child.transmits());
    let mut result = QueryResult::default();
    if need == Need::Transmittance {
        result.transmittance = child.transmittance(&at, wi);
    }
    if (need.evaluates() || need == Need::Pdf) && reaches(light) {
        result.pdf = child.pdf(&at, wi, light);
    }
    if need.evaluates() && reaches(light) {
        result.value = child.eval(&at, wi, light, &mut query.random());
    }
    if need.samples() {
        result.sample = child.sample(&at, wi, &mut query.random()).filter(|sample| reaches(sample.wo));
    }
    result
}

impl Batch {
    pub(crate) fn query(&self, i: usize) -> Query {
        Query {
            wi: self.wi.get(i),
            light: self.light.get(i),
            pair: Vec2::new(self.first_pair[0][i], self.first_pair[1][i]),
            state: Random::from_parts(None, self.state[i]).next_state(),
            front: self.points.side[i] > 0.0,
            outer_ior: self.points.outer_ior[i],
        }
    }

    /// Adds a query. For a textured child, `point` says where the rest of the point is copied from.
    #[inline]
    fn push(&mut self, query: &Query, point: Option<(&Points, usize)>) {
        let k = self.points.len;
        self.points.len += 1;
        self.wi.set(k, query.wi);
        self.light.set(k, query.light);
        self.first_pair[0][k] = query.pair.x;
        self.first_pair[1][k] = query.pair.y;
        self.state[k] = query.state;
        self.points.side[k] = if query.front { 1.0 } else { -1.0 };
        self.points.outer_ior[k] = query.outer_ior;
        if let Some((from, i)) = point {
            self.points.copy_point(k, from, i);
        }
    }

    fn run_child(&mut self, child: &dyn Material, need: Need) {
        if need == Need::Transmittance {
            let mut out = Column3::default();
            child.transmittances(self, &mut out);
            // A batch has no column for transmittances.
            self.weight = out;
        } else {
            self.evaluates = need != Need::Sample;
            self.pdf_only = need == Need::Pdf;
            child.shade(self);
        }
    }

    #[inline]
    fn result(&self, k: usize, need: Need, transmits: bool) -> QueryResult {
        let weight = self.weight.get(k);
        let eta = if transmits { self.eta[k] } else { 1.0 };
        let drawn = need.samples() && weight != Vec3::ZERO;
        QueryResult {
            value: self.light_value.get(k),
            pdf: self.light_pdf[k],
            sample: drawn.then(|| Sample::new(self.wo.get(k), weight, self.pdf[k]).with_eta(eta)),
            transmittance: weight,
        }
    }
}

impl Points {
    /// Copies all but `side` and `outer_ior`. The normals turn over if the side is the other one.
    fn copy_point(&mut self, k: usize, from: &Self, i: usize) {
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
