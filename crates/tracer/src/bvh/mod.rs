//! An 8-wide bounding volume hierarchy: one ray against eight boxes at a time.

mod build;
mod collapse;
mod walk;

use glam::Vec3A;

pub(crate) use build::Item;
pub(crate) use walk::{Pending, Visitor};

/// The children of a node, and the most items in a leaf.
pub(crate) const WIDTH: usize = 8;

/// The items of a leaf, padded with [`NO_ITEM`].
pub(crate) type Leaf = [u32; WIDTH];
pub(crate) const NO_ITEM: u32 = u32::MAX;

/// Marks a child as the index of a leaf, not of a node.
const LEAF: u32 = 1 << 31;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub min: Vec3A,
    pub max: Vec3A,
}

impl Bounds {
    pub const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    #[inline]
    pub fn of(points: impl IntoIterator<Item = Vec3A>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline]
    pub fn centre(self) -> Vec3A {
        (self.min + self.max) * 0.5
    }

    /// Half the surface area, to which the chance that a ray meets the box is proportional.
    #[inline]
    fn area(self) -> f32 {
        let size = (self.max - self.min).max(Vec3A::ZERO);
        size.x * size.y + size.y * size.z + size.z * size.x
    }

    pub fn corners(self) -> [Vec3A; 8] {
        let pick = |i: usize, axis: usize| if i >> axis & 1 == 0 { self.min[axis] } else { self.max[axis] };
        std::array::from_fn(|i| Vec3A::new(pick(i, 0), pick(i, 1), pick(i, 2)))
    }
}

#[derive(Clone)]
#[repr(C, align(32))]
struct Node {
    /// Least x, greatest x, least y and so on. An unused child has an empty box.
    planes: [[f32; WIDTH]; 6],
    children: [u32; WIDTH],
}

impl Node {
    fn new(children: impl IntoIterator<Item = (Bounds, u32)>) -> Self {
        let planes =
            std::array::from_fn(|plane| [if plane % 2 == 0 { f32::INFINITY } else { f32::NEG_INFINITY }; WIDTH]);
        let mut node = Self { planes, children: [LEAF; WIDTH] };
        for (slot, (bounds, child)) in children.into_iter().enumerate() {
            for axis in 0..3 {
                node.planes[2 * axis][slot] = bounds.min[axis];
                node.planes[2 * axis + 1][slot] = bounds.max[axis];
            }
            node.children[slot] = child;
        }
        node
    }
}

pub(crate) struct Tree {
    nodes: Vec<Node>,
    root: u32,
    depth: usize,
    pub bounds: Bounds,
}

impl Tree {
    /// The most children that a walk can have put off at once.
    pub fn stack_size(&self) -> usize {
        self.depth * WIDTH + 1
    }
}
