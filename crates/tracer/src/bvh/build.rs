//! The top of the tree, which is cut into pieces that fit in cache and are built in parallel.

use glam::Vec3;
use rayon::prelude::*;

use super::{Bounds, Builder, Child, Node, Tree, collapse, split_wide};

/// The most items in one piece.
const PIECE: usize = 4096;

/// Something with a box round it.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    min: Vec3,
    max: Vec3,
    pub id: u32,
}

impl Item {
    #[inline]
    pub fn new(bounds: Bounds, id: u32) -> Self {
        Self { min: bounds.min.into(), max: bounds.max.into(), id }
    }

    #[inline]
    pub(super) fn bounds(&self) -> Bounds {
        Bounds { min: self.min.into(), max: self.max.into() }
    }
}

impl Tree {
    /// `None` without items. All boxes must be finite.
    pub fn build(mut items: Vec<Item>, builder: Builder) -> Option<Self> {
        (!items.is_empty()).then(|| subtree(&mut items, builder))
    }
}

fn subtree(items: &mut [Item], builder: Builder) -> Tree {
    if items.len() <= PIECE {
        return collapse::build(items, builder);
    }
    let subtrees = split_wide(items, builder.leaf_size()).into_par_iter().map(|part| subtree(part, builder)).collect();
    join(subtrees)
}

/// Puts one node above the subtrees.
fn join(subtrees: Vec<Tree>) -> Tree {
    let mut nodes = Vec::with_capacity(1 + subtrees.iter().map(|tree| tree.nodes.len()).sum::<usize>());
    let (mut leaves, mut children, mut depth) = (Vec::new(), Vec::new(), 0);
    for tree in subtrees {
        children.push((tree.bounds, tree.graft(&mut nodes, |leaf| Child::leaf(leaves.len() + leaf))));
        leaves.extend(tree.leaves);
        depth = tree.depth.max(depth);
    }
    let bounds = children.iter().fold(Bounds::EMPTY, |all, child| all.union(child.0));
    nodes.push(Node::new(children));
    Tree { root: Child::node(nodes.len() - 1), nodes, leaves, depth: depth + 1, bounds }
}
