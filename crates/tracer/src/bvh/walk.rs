//! Traversal.

use glam::Vec3A;
use microflake_material::lanes::{Lanes, Mask, V3, steps};

use super::{LEAF, Node, Tree, WIDTH};

/// Widens each exit distance past its rounding error, so that no ray slips between two boxes (Ize 2013).
const SLACK: f32 = 1.0 + 4.0 * f32::EPSILON;

/// What a walk does at the leaves.
pub(crate) trait Visitor {
    /// Tests a leaf. On a hit nearer than `limit`, it lowers `limit` and returns true.
    fn visit(&mut self, leaf: usize, limit: &mut f32) -> bool;
}

/// A child that has been put off, and where the ray enters it.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pending {
    child: u32,
    distance: f32,
}

struct Slabs<R> {
    origin: V3<R>,
    inverse: V3<R>,
    /// For each axis, the plane that the ray meets first.
    near: [usize; 3],
}

impl<R: Lanes> Slabs<R> {
    #[inline(always)]
    fn new(lanes: R, origin: Vec3A, direction: Vec3A) -> Self {
        // A finite inverse keeps 0 * infinity out of the test.
        let inverse = direction.abs().max(Vec3A::splat(1e-20)).copysign(direction).recip();
        let near = [0, 1, 2].map(|axis| 2 * axis + usize::from(inverse[axis] < 0.0));
        Self { origin: V3::lit(lanes, origin.into()), inverse: V3::lit(lanes, inverse.into()), near }
    }

    /// The children that the ray meets before `limit`, as bits, and where it enters each.
    #[inline(always)]
    fn test(&self, node: &Node, limit: f32) -> (u32, [f32; WIDTH]) {
        let (lanes, [x, y, z], planes) = (self.origin.x, self.near, &node.planes);
        let (mut hits, mut distances) = (0, [0.0; WIDTH]);
        for i in steps(lanes, WIDTH) {
            let near = V3::new(lanes.load(&planes[x][i..]), lanes.load(&planes[y][i..]), lanes.load(&planes[z][i..]));
            let far = V3::new(
                lanes.load(&planes[x ^ 1][i..]),
                lanes.load(&planes[y ^ 1][i..]),
                lanes.load(&planes[z ^ 1][i..]),
            );
            let (near, far) = ((near - self.origin) * self.inverse, (far - self.origin) * self.inverse);
            let enter = near.x.max(near.y).max(near.z.at_least(0.0));
            let exit = far.x.min(far.y).min(far.z.at_most(limit));
            hits |= enter.le(exit * SLACK).bits() << i;
            enter.store(&mut distances[i..]);
        }
        (hits, distances)
    }
}

impl Tree {
    /// Shows the visitor the leaves along a ray, nearest first, and returns whether it hit anything. With `ANY`, the
    /// order is arbitrary and the first hit ends the walk.
    #[inline(always)]
    pub fn walk<const ANY: bool>(
        &self,
        lanes: impl Lanes,
        (origin, direction): (Vec3A, Vec3A),
        limit: &mut f32,
        stack: &mut [Pending],
        visitor: &mut impl Visitor,
    ) -> bool {
        let slabs = Slabs::new(lanes.narrow(), origin, direction);
        let (mut child, mut top, mut found) = (self.root, 0, false);
        loop {
            if child & LEAF == 0 {
                let node = &self.nodes[child as usize];
                let (mut hits, distances) = slabs.test(node, *limit);
                if hits != 0 {
                    let bottom = top;
                    let mut nearest = take(&mut hits, node, &distances);
                    while hits != 0 {
                        let mut other = take(&mut hits, node, &distances);
                        let mut slot = top;
                        if !ANY {
                            if other.distance < nearest.distance {
                                std::mem::swap(&mut other, &mut nearest);
                            }
                            while slot > bottom && stack[slot - 1].distance < other.distance {
                                stack[slot] = stack[slot - 1];
                                slot -= 1;
                            }
                        }
                        stack[slot] = other;
                        top += 1;
                    }
                    child = nearest.child;
                    continue;
                }
            } else if visitor.visit((child & !LEAF) as usize, limit) {
                if ANY {
                    return true;
                }
                found = true;
            }
            loop {
                if top == 0 {
                    return found;
                }
                top -= 1;
                if ANY || stack[top].distance <= *limit * SLACK {
                    child = stack[top].child;
                    break;
                }
            }
        }
    }
}

/// Removes the first child from `hits`.
#[inline(always)]
fn take(hits: &mut u32, node: &Node, distances: &[f32; WIDTH]) -> Pending {
    let slot = hits.trailing_zeros() as usize % WIDTH;
    *hits &= *hits - 1;
    Pending { child: node.children[slot], distance: distances[slot] }
}
