//! The solution as a quadratic B-spline, which is quick to read: 27 entries a look-up.

use std::array::from_fn;

use glam::Vec4;

use super::chebyshev::Basis;
use super::recursion::{HEIGHTS, SWEEPS};
use crate::lanes::{Lanes, MAX_WIDTH, Word};

/// Control points in each height, and in the sweep.
const SIDE: usize = 44;
const DEPTH: usize = 22;
const PLANE: usize = SIDE * DEPTH;
/// From the first entry of a look-up to just past its last.
const REACH: usize = 2 * PLANE + 2 * DEPTH + 3;

pub(crate) struct Table(Vec<Vec4>);

impl Table {
    /// From values at the Chebyshev nodes.
    pub fn new(nodes: &[Vec4]) -> Self {
        let swept = resample::<SWEEPS, DEPTH>(nodes, 1);
        Self(resample::<HEIGHTS, SIDE>(&resample::<HEIGHTS, SIDE>(&swept, DEPTH), PLANE))
    }

    /// The heights are sorted first, which makes the result exactly reciprocal and leaves half the table unread.
    #[inline(always)]
    pub fn at<R: Lanes>(&self, [a, b]: [R; 2], sweep: R) -> [R; 4] {
        let mut weights = [[[0.0; MAX_WIDTH]; 3]; 3];
        let [of_low, of_high, of_sweep] = &mut weights;
        let (low, high) = (locate(a.min(b), SIDE, of_low), locate(a.max(b), SIDE, of_high));
        let mut starts = [0; MAX_WIDTH];
        (low * PLANE as f32 + high * DEPTH as f32 + locate(sweep, DEPTH, of_sweep)).to_integer().store(&mut starts);

        let mut columns = [[0.0; MAX_WIDTH]; 4];
        for lane in 0..R::WIDTH {
            let entries = &self.0[(starts[lane] as usize).min(self.0.len() - REACH)..][..REACH];
            let mut planes = [Vec4::ZERO; 3];
            for (plane, start) in planes.iter_mut().zip([0, PLANE, 2 * PLANE]) {
                let mut rows = [Vec4::ZERO; 3];
                for (row, at) in rows.iter_mut().zip([start, start + DEPTH, start + 2 * DEPTH]) {
                    *row = blend([entries[at], entries[at + 1], entries[at + 2]], of_sweep, lane);
                }
                *plane = blend(rows, of_high, lane);
            }
            for (column, value) in columns.iter_mut().zip(blend(planes, of_low, lane).to_array()) {
                column[lane] = value;
            }
        }
        [a.load(&columns[0]), a.load(&columns[1]), a.load(&columns[2]), a.load(&columns[3])]
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

/// Returns the first of the three control points that bear on `x`, and stores their weights.
#[inline(always)]
fn locate<R: Lanes>(x: R, points: usize, weights: &mut [[f32; MAX_WIDTH]; 3]) -> R {
    let cells = (points - 2) as f32;
    let x = x.at_least(0.0).at_most(1.0) * cells;
    let cell = x.floor().at_most(cells - 1.0);
    let (before, after) = ((x - cell).complement().square() * 0.5, (x - cell).square() * 0.5);
    before.store(&mut weights[0]);
    (before + after).complement().store(&mut weights[1]);
    after.store(&mut weights[2]);
    cell
}

#[inline(always)]
fn blend([a, b, c]: [Vec4; 3], weights: &[[f32; MAX_WIDTH]; 3], lane: usize) -> Vec4 {
    a * weights[0][lane] + b * weights[1][lane] + c * weights[2][lane]
}

/// Replaces `NODES` Chebyshev nodes by `POINTS` control points, along the axis whose entries are `stride` apart.
fn resample<const NODES: usize, const POINTS: usize>(values: &[Vec4], stride: usize) -> Vec<Vec4> {
    let (basis, cells) = (Basis::<NODES>::new(), (POINTS - 2) as f32);
    let sites: [_; POINTS] = from_fn(|point| basis.weights(((point as f32 - 0.5) / cells).clamp(0.0, 1.0)));
    let mut points = vec![Vec4::ZERO; values.len() / NODES * POINTS];
    for (from, to) in values.chunks(NODES * stride).zip(points.chunks_mut(POINTS * stride)) {
        for line in 0..stride {
            let value = |weights: &[f32; NODES]| (0..NODES).map(|at| from[at * stride + line] * weights[at]).sum();
            for (at, point) in control_points(sites.each_ref().map(value)).into_iter().enumerate() {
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
