//! One ray against the eight boxes of a node.

use std::ops::Range;

use glam::Vec3A;
use microflake_material::lanes::{Lanes, V3};

use super::node::{Node, WIDTH};

/// Widens each exit distance past its rounding error, so that no ray slips between two boxes (Ize 2013).
pub(crate) const SLACK: f32 = 1.0 + 4.0 * f32::EPSILON;

#[derive(Clone, Copy, Default)]
pub(crate) struct Slabs {
    origin: Vec3A,
    inverse: Vec3A,
    /// For each axis, the planes that the ray meets first, and then those that it meets last.
    rows: [[Row; 3]; 2],
}

/// Where the least or the greatest planes of an axis start. As an enum it needs no bounds check.
#[derive(Clone, Copy, Default)]
enum Row {
    #[default]
    Least = 0,
    Greatest = WIDTH as isize,
}

impl Slabs {
    #[inline(always)]
    pub fn new(origin: Vec3A, direction: Vec3A) -> Self {
        // A finite inverse keeps 0 * infinity out of the test.
        let inverse = direction.abs().max(Vec3A::splat(1e-20)).copysign(direction).recip();
        // The rows for each combination of the direction's signs.
        const ROWS: [[[Row; 3]; 2]; 8] = {
            let mut all = [[[Row::Least; 3]; 2]; 8];
            let mut case = 0;
            while case < 24 {
                let signs = case / 3;
                let axis = case % 3;
                all[signs][!(signs >> axis) & 1][axis] = Row::Greatest;
                case += 1;
            }
            all
        };
        Self { origin, inverse, rows: const { &ROWS }[inverse.is_negative_bitmask() as usize % 8] }
    }

    /// The children that the ray meets before `t_max`, and where it enters each. `lanes` has eight lanes.
    #[inline(always)]
    pub fn test<R: Lanes>(&self, lanes: R, node: &Node, t_max: f32) -> (R::Mask, R) {
        self.test_until(self, lanes, node, t_max)
    }

    /// The children that the ray meets within a range of distances.
    #[inline(always)]
    pub fn overlap<R: Lanes>(&self, lanes: R, node: &Node, range: Range<f32>) -> R::Mask {
        let far = self.distances(lanes, node, true);
        self.test(lanes, node, range.end).0 & !(far.x.min(far.y).min(far.z) * SLACK).below(range.start)
    }

    /// As [`test`](Self::test) for a ray packet, which enters no sooner than `self` and leaves no later than `last`.
    #[inline(always)]
    pub fn test_until<R: Lanes>(&self, last: &Self, lanes: R, node: &Node, t_max: f32) -> (R::Mask, R) {
        let near = self.distances(lanes, node, false);
        let far = last.distances(lanes, node, true);
        let enter = near.x.max(near.y).max(near.z.at_least(0.0));
        let exit = far.x.min(far.y).min(far.z.at_most(t_max));
        (enter.le(exit * SLACK), enter)
    }

    #[inline(always)]
    fn distances<R: Lanes>(&self, lanes: R, node: &Node, far: bool) -> V3<R> {
        let plane = |axis: usize| &node.planes[axis].as_flattened()[self.rows[usize::from(far)][axis] as usize..];
        let planes = V3::new(lanes.load(plane(0)), lanes.load(plane(1)), lanes.load(plane(2)));
        (planes - V3::lit(lanes, self.origin.into())) * V3::lit(lanes, self.inverse.into())
    }
}
