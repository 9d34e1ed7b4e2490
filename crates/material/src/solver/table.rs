//! The solution as a quadratic B-spline, which is quick to read: 27 entries a look-up.

use std::array::from_fn;

use glam::Vec4;

use super::chebyshev::Basis;
use super::recursion::{HEIGHTS, SWEEPS};
use crate::lanes::{Lanes, MAX_WIDTH, Real, Word, steps};

/// Control points in each height, and in the sweep.
const SIDE: usize = 44;
const DEPTH: usize = 22;
const PLANE: usize = SIDE * DEPTH;
/// Three entries that follow each other in the sweep, rounded up to whole registers.
const RUN: usize = 16;
/// How many numbers a look-up spans.
const SPAN: usize = 4 * (2 * PLANE + 2 * DEPTH) + RUN;

/// Four fields at each control point, and one entry of padding.
pub(crate) struct SplineTable(Vec<f32>);

impl SplineTable {
    /// From values at the Chebyshev nodes.
    pub fn new(nodes: &[Vec4]) -> Self {
        let swept = resample::<SWEEPS, DEPTH>(nodes, 1);
        let points = resample::<HEIGHTS, SIDE>(&resample::<HEIGHTS, SIDE>(&swept, DEPTH), PLANE);
        Self(points.iter().chain([&Vec4::ZERO]).flat_map(Vec4::to_array).collect())
    }

    /// The heights are sorted first, which makes the result exactly reciprocal and leaves half the table unread.
    #[inline(always)]
    pub fn at<R: Lanes>(&self, [a, b]: [R; 2], sweep: R) -> [R; 4] {
        let (low, low_weights) = locate(a.min(b), SIDE);
        let (high, high_weights) = locate(a.max(b), SIDE);
        let (depth, depth_weights) = locate(sweep, DEPTH);
        let mut starts = [0; MAX_WIDTH];
        let mut run_weights = [[[0.0; MAX_WIDTH]; 3]; 3];
        let mut entry_weights = [[0.0; MAX_WIDTH]; 3];
        ((low * PLANE as f32 + high * DEPTH as f32 + depth) * 4.0).to_integer().store(&mut starts);
        for (run, weights) in run_weights.as_flattened_mut().iter_mut().enumerate() {
            (low_weights[run / 3] * high_weights[run % 3]).store(weights);
        }
        for (weight, weights) in depth_weights.into_iter().zip(&mut entry_weights) {
            weight.store(weights);
        }

        // Each lane is looked up in turn, with a register running along the sweep.
        let along = a.eight();
        let mut columns = [[0.0; MAX_WIDTH]; 4];
        for lane in 0..R::WIDTH {
            let numbers = &self.0[(starts[lane] as usize).min(self.0.len() - SPAN)..][..SPAN];
            let mut run = [0.0; RUN];
            for at in steps(along, 12) {
                let from = &numbers[at..];
                let weights = &run_weights;
                let near = blend_rows(along, from, &weights[0], lane);
                let middle = blend_rows(along, &from[4 * PLANE..], &weights[1], lane);
                (near + middle + blend_rows(along, &from[8 * PLANE..], &weights[2], lane)).store(&mut run[at..]);
            }
            let fields = Vec4::from_slice(&run) * entry_weights[0][lane]
                + Vec4::from_slice(&run[4..]) * entry_weights[1][lane]
                + Vec4::from_slice(&run[8..]) * entry_weights[2][lane];
            for (column, field) in columns.iter_mut().zip(fields.to_array()) {
                column[lane] = field;
            }
        }
        [a.load(&columns[0]), a.load(&columns[1]), a.load(&columns[2]), a.load(&columns[3])]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

/// Three runs of one plane. It is written out because a loop is not unrolled, and takes twice as long.
#[inline(always)]
fn blend_rows<R: Lanes>(along: R, plane: &[f32], [a, b, c]: &[[f32; MAX_WIDTH]; 3], lane: usize) -> R {
    let sum = along.load(&plane[4 * DEPTH..]).fma(along.lit(b[lane]), along.load(plane) * a[lane]);
    along.load(&plane[8 * DEPTH..]).fma(along.lit(c[lane]), sum)
}

/// The first of the three control points that bear on `x`, and their weights.
#[inline(always)]
fn locate<R: Real>(x: R, points: usize) -> (R, [R; 3]) {
    let cells = (points - 2) as f32;
    let x = x.at_least(0.0).at_most(1.0) * cells;
    let cell = x.floor().at_most(cells - 1.0);
    let before = (x - cell).complement().square() * 0.5;
    let after = (x - cell).square() * 0.5;
    (cell, [before, (before + after).complement(), after])
}

/// Replaces `NODES` Chebyshev nodes by `POINTS` control points, along the axis whose entries are `stride` apart.
fn resample<const NODES: usize, const POINTS: usize>(values: &[Vec4], stride: usize) -> Vec<Vec4> {
    let basis = Basis::<NODES>::new();
    let cells = (POINTS - 2) as f32;
    let node_weights: [_; POINTS] = from_fn(|point| basis.weights(((point as f32 - 0.5) / cells).clamp(0.0, 1.0)));
    let mut points = vec![Vec4::ZERO; values.len() / NODES * POINTS];
    for (from, to) in values.chunks(NODES * stride).zip(points.chunks_mut(POINTS * stride)) {
        for line in 0..stride {
            let value = |weights: &[f32; NODES]| (0..NODES).map(|at| from[at * stride + line] * weights[at]).sum();
            for (at, point) in control_points(node_weights.each_ref().map(value)).into_iter().enumerate() {
                to[at * stride + line] = point;
            }
        }
    }
    points
}

/// The spline through values at both ends and in the middle of each cell: a tridiagonal system.
fn control_points<const POINTS: usize>(mut values: [Vec4; POINTS]) -> [Vec4; POINTS] {
    let mut upper = [1.0; POINTS];
    values[0] *= 2.0;
    for at in 1..POINTS {
        let [left, middle, right] = if at + 1 < POINTS { [0.125, 0.75, 0.125] } else { [0.5, 0.5, 0.0] };
        let pivot = middle - left * upper[at - 1];
        upper[at] = right / pivot;
        values[at] = (values[at] - values[at - 1] * left) / pivot;
    }
    for at in (0..POINTS - 1).rev() {
        values[at] -= values[at + 1] * upper[at];
    }
    values
}
