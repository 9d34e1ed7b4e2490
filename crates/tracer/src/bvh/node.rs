//! The nodes of the tree.

use super::bounds::Bounds;

/// The children of a node, and the most items in a leaf.
pub(crate) const WIDTH: usize = 8;

/// The items of a leaf, padded with [`NO_ITEM`].
pub(crate) type Leaf = [u32; WIDTH];
pub(crate) const NO_ITEM: u32 = u32::MAX;

/// What a node points to: a kind in the top two bits, and an index.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Child(pub u32);

impl Child {
    pub const NODE: usize = 0;
    pub const LEAF: usize = 1;
    /// Anything else that the tree's owner has put in place of a leaf.
    pub const OBJECT: usize = 2;
    pub const MAX_INDEX: usize = (1 << 30) - 1;
    /// The bits that hold the kind.
    pub const KIND_MASK: u32 = 3 << 30;

    pub const fn node(index: usize) -> Self {
        Self(index as u32)
    }

    pub const fn leaf(index: usize) -> Self {
        Self((Self::LEAF << 30 | index) as u32)
    }

    pub const fn object(index: usize) -> Self {
        Self((Self::OBJECT << 30 | index) as u32)
    }

    #[inline(always)]
    pub fn kind(self) -> usize {
        self.0 as usize >> 30
    }

    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize & Self::MAX_INDEX
    }
}

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Node {
    /// For each axis, the least and the greatest plane. An unused child has an empty box.
    pub(super) planes: [[[f32; WIDTH]; 2]; 3],
    pub children: [u32; WIDTH],
    padding: [u32; WIDTH],
}

impl Node {
    pub(super) fn new(children: impl IntoIterator<Item = (Bounds, Child)>) -> Self {
        let planes = [[[f32::INFINITY; WIDTH], [f32::NEG_INFINITY; WIDTH]]; 3];
        let mut node = Self { planes, children: [Child::leaf(0).0; WIDTH], padding: [0; WIDTH] };
        let mut children: Vec<_> = children.into_iter().collect();
        // Shadow rays start from the last slot, and a small box is the quickest to find a hit in or to be done with.
        children.sort_by(|a, b| b.0.area().total_cmp(&a.0.area()));
        for (slot, (bounds, child)) in children.into_iter().enumerate() {
            for (axis, [least, greatest]) in node.planes.iter_mut().enumerate() {
                least[slot] = bounds.min[axis];
                greatest[slot] = bounds.max[axis];
            }
            node.children[slot] = child.0;
        }
        node
    }
}

pub(crate) struct Bvh {
    pub(super) nodes: Vec<Node>,
    pub(super) root: Child,
    pub leaves: Vec<Leaf>,
    /// The most nodes on the way to a leaf.
    pub depth: usize,
    pub bounds: Bounds,
}

impl Bvh {
    /// Copies the nodes to the end of a pool, and returns the root there. `leaf` gives what takes each leaf's place.
    pub fn append_to(&self, pool: &mut Vec<Node>, leaf: impl Fn(usize) -> Child) -> Child {
        let first = pool.len();
        let moved = |child: Child| {
            if child.kind() == Child::NODE { Child::node(first + child.index()) } else { leaf(child.index()) }
        };
        pool.extend(
            self.nodes.iter().map(|node| Node { children: node.children.map(|child| moved(Child(child)).0), ..*node }),
        );
        moved(self.root)
    }
}
