//! One ray against the eight boxes of a node.

use std::ops::Range;

use glam::Vec3A;
use microflake_material::lanes::{Lanes, V3};

use super::Node;

/// Widens each exit distance past its rounding error, so that no ray slips between two boxes (Ize 2013).
pub(crate) const SLACK: f32 = 1.0 + 4.0 * f32::EPSILON;

#[derive(Clone, Copy, Default)]
pub(crate) struct Slabs {
    origin: Vec3A,
    inverse: Vec3A,
    /// For each axis, whether the ray meets the greater plane first.
    reversed: [bool; 3],
}

impl Slabs {
    #[inline(always)]
    pub fn new(origin: Vec3A, direction: Vec3A) -> Self {
        // A finite inverse keeps 0 * infinity out of the test.
        let inverse = direction.abs().max(Vec3A::splat(1e-20)).copysign(direction).recip();
        Self { origin, inverse, reversed: [inverse.x < 0.0, inverse.y < 0.0, inverse.z < 0.0] }
    }

    /// The children that the ray meets before `limit`, and where it enters each. `lanes` has eight lanes.
    #[inline(always)]
    pub fn test<R: Lanes>(&self, lanes: R, node: &Node, limit: f32) -> (R::Mask, R) {
        self.test_until(self, lanes, node, limit)
    }

    /// The children that a stretch of the ray meets.
    #[inline(always)]
    pub fn overlap<R: Lanes>(&self, lanes: R, node: &Node, stretch: Range<f32>) -> R::Mask {
        let far = self.distances(lanes, node, true);
        self.test(lanes, node, stretch.end).0 & !(far.x.min(far.y).min(far.z) * SLACK).below(stretch.start)
    }

    /// As [`test`](Self::test) for a beam, which enters no sooner than `self` and leaves no later than `last`.
    #[inline(always)]
    pub fn test_until<R: Lanes>(&self, last: &Self, lanes: R, node: &Node, limit: f32) -> (R::Mask, R) {
        let (near, far) = (self.distances(lanes, node, false), last.distances(lanes, node, true));
        let enter = near.x.max(near.y).max(near.z.at_least(0.0));
        let exit = far.x.min(far.y).min(far.z.at_most(limit));
        (enter.le(exit * SLACK), enter)
    }

    #[inline(always)]
    fn distances<R: Lanes>(&self, lanes: R, node: &Node, far: bool) -> V3<R> {
        let plane = |axis: usize| &node.planes[axis][usize::from(self.reversed[axis] != far)];
        let planes = V3::new(lanes.load(plane(0)), lanes.load(plane(1)), lanes.load(plane(2)));
        (planes - V3::lit(lanes, self.origin.into())) * V3::lit(lanes, self.inverse.into())
    }
}
