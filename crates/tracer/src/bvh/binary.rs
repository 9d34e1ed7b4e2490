//! Binary trees, from the `bvh` crate or from our own splits. [`collapse`](super::collapse) makes them wide.

use bvh::aabb::{AABB, Bounded};
use bvh::bounding_hierarchy::BHShape;
use bvh::bvh::{BVH, BVHNode};
use glam::Vec3A;

use super::bounds::{Bounds, Item};
use super::node::WIDTH;
use super::split::split;

/// Who builds a binary tree.
#[derive(Clone, Copy)]
pub(crate) enum BinaryBuilder {
    /// The `bvh` crate, with one item to a leaf.
    Objects,
    /// Our binned splits, which know that a leaf tests [`WIDTH`] triangles for the price of one.
    Triangles,
}

impl BinaryBuilder {
    pub(super) fn leaf_size(self) -> usize {
        match self {
            Self::Objects => 1,
            Self::Triangles => WIDTH,
        }
    }

    /// Passes the tree to `sink`, children before their parent, and returns what that calls the root.
    pub(super) fn build(self, items: &mut [Item], sink: &mut impl Sink) -> usize {
        match self {
            Self::Objects => read_tree(&crate_tree(items), 0, items, sink),
            Self::Triangles => split_down(items, self.leaf_size(), sink),
        }
    }
}

/// Takes the nodes of a binary tree, and gives each an index.
pub(super) trait Sink {
    fn leaf(&mut self, items: &[Item]) -> usize;
    fn node(&mut self, children: [usize; 2]) -> usize;
}

fn split_down(items: &mut [Item], leaf_size: usize, sink: &mut impl Sink) -> usize {
    if items.len() <= leaf_size {
        return sink.leaf(items);
    }
    let children = split(items, leaf_size).map(|half| split_down(half.items, leaf_size, sink));
    sink.node(children)
}

struct Shape(AABB);

impl Bounded for Shape {
    fn aabb(&self) -> AABB {
        self.0
    }
}

/// The index only serves to update a tree, which is never done here.
impl BHShape for Shape {
    fn set_bh_node_index(&mut self, _: usize) {}

    fn bh_node_index(&self) -> usize {
        0
    }
}

/// The root comes first.
fn crate_tree(items: &[Item]) -> Vec<BVHNode> {
    // The crate compares sizes with an absolute epsilon, so it gets the boxes at a fixed, large scale.
    let all = items.iter().fold(Bounds::EMPTY, |all, item| all.union(item.bounds()));
    let scale = 1e6 / (all.max - all.min).max_element().max(1e-30);
    let scaled = |point: Vec3A| (point * scale).to_array().into();
    let shape = |item: &Item| Shape(AABB::with_bounds(scaled(item.bounds().min), scaled(item.bounds().max)));
    BVH::build(&mut items.iter().map(shape).collect::<Vec<_>>()).nodes
}

fn read_tree(nodes: &[BVHNode], index: usize, items: &[Item], sink: &mut impl Sink) -> usize {
    match nodes[index] {
        BVHNode::Leaf { shape_index, .. } => sink.leaf(&items[shape_index..=shape_index]),
        BVHNode::Node { child_l_index, child_r_index, .. } => {
            let children = [child_l_index, child_r_index].map(|child| read_tree(nodes, child, items, sink));
            sink.node(children)
        }
    }
}
