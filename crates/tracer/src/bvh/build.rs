//! The top of the tree.
//!
//! The `bvh` crate builds the subtrees, but its nodes take 160 bytes for each item. Handing it one small piece at a
//! time bounds that memory, keeps the work in cache, and lets the pieces be built in parallel.

use glam::{Vec3, Vec3A};
use rayon::prelude::*;

use super::{Bounds, Child, Node, Tree, WIDTH, collapse};

/// The most items in one piece.
const PIECE: usize = 4096;
const BINS: usize = 16;

/// Something with a box round it.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    min: Vec3,
    max: Vec3,
    pub(super) id: u32,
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
    /// A tree with leaves of up to `leaf_size` items, or `None` without items. All boxes must be finite.
    pub fn build(mut items: Vec<Item>, leaf_size: usize) -> Option<Self> {
        (!items.is_empty()).then(|| subtree(&mut items, leaf_size))
    }
}

fn subtree(items: &mut [Item], leaf_size: usize) -> Tree {
    if items.len() <= PIECE {
        return collapse::build(items, leaf_size);
    }
    let mut parts = vec![(f32::INFINITY, items)];
    while parts.len() < WIDTH {
        parts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Some(costliest) = parts.iter().rposition(|(_, part)| part.len() > 1) else { break };
        let (_, part) = parts.swap_remove(costliest);
        parts.extend(split(part));
    }
    let subtrees: Vec<_> = parts.into_par_iter().map(|(_, part)| subtree(part, leaf_size)).collect();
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

/// Splits where the surface area heuristic is least, judged from a sample. Each half comes with its cost.
fn split(items: &mut [Item]) -> [(f32, &mut [Item]); 2] {
    let stride = (items.len() / 512) | 1;
    let sample = || items.iter().step_by(stride).map(Item::bounds);
    let centres = Bounds::of(sample().map(Bounds::centre));
    let scale = BINS as f32 / (centres.max - centres.min).max(Vec3A::splat(1e-30));
    let bin = |bounds: Bounds, axis: usize| (((bounds.centre() - centres.min) * scale)[axis] as usize).min(BINS - 1);

    let mut bins = [[(Bounds::EMPTY, 0); BINS]; 3];
    for bounds in sample() {
        for (axis, row) in bins.iter_mut().enumerate() {
            let (all, count) = &mut row[bin(bounds, axis)];
            (*all, *count) = (all.union(bounds), *count + stride);
        }
    }
    let cost = |bins: &[(Bounds, usize)]| {
        let (bounds, count) = bins.iter().fold((Bounds::EMPTY, 0), |all, bin| (all.0.union(bin.0), all.1 + bin.1));
        if count == 0 { f32::INFINITY } else { bounds.area() * count as f32 }
    };
    let cuts = (0..3).flat_map(|axis| (1..BINS).map(move |cut| (axis, cut)));
    let best = cuts
        .map(|(axis, cut)| (cost(&bins[axis][..cut]), cost(&bins[axis][cut..]), axis, cut))
        .filter(|(left, right, ..)| (left + right).is_finite())
        .min_by(|a, b| (a.0 + a.1).total_cmp(&(b.0 + b.1)));

    let Some((left_cost, right_cost, axis, cut)) = best else {
        // The centres coincide, so any halves will do.
        let (left, right) = items.split_at_mut(items.len() / 2);
        return [(0.0, left), (0.0, right)];
    };
    let mut middle = 0;
    for index in 0..items.len() {
        let goes_left = bin(items[index].bounds(), axis) < cut;
        items.swap(index, middle);
        middle += usize::from(goes_left);
    }
    let (left, right) = items.split_at_mut(middle);
    [(left_cost, left), (right_cost, right)]
}
