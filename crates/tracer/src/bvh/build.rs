//! The top of the tree, which is cut into subtrees that fit in cache and are built in parallel.

use rayon::prelude::*;

use super::binary::BinaryBuilder;
use super::bounds::{Bounds, Item};
use super::collapse;
use super::node::{Bvh, Child, Node};
use super::split::split_wide;

/// The most items in one subtree.
const SUBTREE_SIZE: usize = 4096;

impl Bvh {
    /// `None` without items. All boxes must be finite.
    pub fn build(mut items: Vec<Item>, builder: BinaryBuilder) -> Option<Self> {
        (!items.is_empty()).then(|| subtree(&mut items, builder))
    }
}

fn subtree(items: &mut [Item], builder: BinaryBuilder) -> Bvh {
    if items.len() <= SUBTREE_SIZE {
        return collapse::build(items, builder);
    }
    let subtrees = split_wide(items, builder.leaf_size()).into_par_iter().map(|part| subtree(part, builder)).collect();
    join(subtrees)
}

/// Puts one node above the subtrees.
fn join(subtrees: Vec<Bvh>) -> Bvh {
    let mut nodes = Vec::with_capacity(1 + subtrees.iter().map(|tree| tree.nodes.len()).sum::<usize>());
    let mut leaves = Vec::with_capacity(subtrees.iter().map(|tree| tree.leaves.len()).sum());
    let mut children = Vec::new();
    let mut depth = 0;
    for tree in subtrees {
        children.push((tree.bounds, tree.append_to(&mut nodes, |leaf| Child::leaf(leaves.len() + leaf))));
        leaves.extend(tree.leaves);
        depth = tree.depth.max(depth);
    }
    let bounds = children.iter().fold(Bounds::EMPTY, |all, child| all.union(child.0));
    nodes.push(Node::new(children));
    Bvh { root: Child::node(nodes.len() - 1), nodes, leaves, depth: depth + 1, bounds }
}
