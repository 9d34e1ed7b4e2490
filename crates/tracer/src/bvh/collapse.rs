//! Builds a binary tree with the `bvh` crate, and merges its nodes into wide ones at the least surface area cost, by
//! the dynamic programme of Ylitie, Karras and Laine (2017).

use bvh::aabb::{Aabb, Bounded};
use bvh::bounding_hierarchy::BHShape;
use bvh::bvh::{Bvh, BvhNode};

use super::{Bounds, Child, Item, Leaf, NO_ITEM, Node, Tree, WIDTH};

/// The time to test a leaf, over that for a node.
const LEAF_COST: f32 = 1.5;

struct Boxed(Aabb<f32, 3>);

impl Bounded<f32, 3> for Boxed {
    fn aabb(&self) -> Aabb<f32, 3> {
        self.0
    }
}

/// The index only serves to update a tree, which is never done here.
impl BHShape<f32, 3> for Boxed {
    fn set_bh_node_index(&mut self, _: usize) {}

    fn bh_node_index(&self) -> usize {
        0
    }
}

/// A node of the binary tree.
#[derive(Clone, Copy)]
struct Plan {
    bounds: Bounds,
    count: usize,
    /// `None` where the whole subtree fits in a leaf.
    children: Option<[usize; 2]>,
    /// The least cost of the subtree when it may fill `i + 1` slots of a wide node.
    cost: [f32; WIDTH - 1],
}

struct Collapse<'a> {
    items: &'a [Item],
    binary: &'a [BvhNode<f32, 3>],
    plans: Vec<Plan>,
    nodes: Vec<Node>,
    leaves: Vec<Leaf>,
}

pub(super) fn build(items: &[Item], leaf_size: usize) -> Tree {
    // The crate compares sizes with an absolute epsilon, so it gets the boxes in a unit cube.
    let bounds = items.iter().fold(Bounds::EMPTY, |all, item| all.union(item.bounds()));
    let scale = (bounds.max - bounds.min).max_element().max(1e-30).recip();
    let unit = |point: glam::Vec3A| ((point - bounds.min) * scale).to_array().into();
    let boxed = |item: &Item| Boxed(Aabb::with_bounds(unit(item.bounds().min), unit(item.bounds().max)));
    let binary = Bvh::build(&mut items.iter().map(boxed).collect::<Vec<_>>()).nodes;

    let mut collapse = Collapse { items, binary: &binary, plans: Vec::new(), nodes: Vec::new(), leaves: Vec::new() };
    collapse.plan(leaf_size);
    let (root, depth) = collapse.emit(0);
    Tree { nodes: collapse.nodes, leaves: collapse.leaves, root, depth, bounds }
}

impl Collapse<'_> {
    fn plan(&mut self, leaf_size: usize) {
        let leaf = |bounds: Bounds, count| Plan { bounds, count, children: None, cost: [bounds.area() * LEAF_COST; _] };
        self.plans = vec![leaf(Bounds::EMPTY, 0); self.binary.len()];
        // Children come after their parents.
        for (index, node) in self.binary.iter().enumerate().rev() {
            self.plans[index] = match *node {
                BvhNode::Leaf { shape_index, .. } => leaf(self.items[shape_index].bounds(), 1),
                BvhNode::Node { child_l_index, child_r_index, .. } => {
                    let children = [child_l_index, child_r_index];
                    let [left, right] = children.map(|child| &self.plans[child]);
                    let mut plan = leaf(left.bounds.union(right.bounds), left.count + right.count);
                    if plan.count > leaf_size {
                        plan.children = Some(children);
                        plan.cost[0] = plan.bounds.area() + self.share(children, WIDTH).0;
                        for i in 1..WIDTH - 1 {
                            plan.cost[i] = plan.cost[i - 1].min(self.share(children, i + 1).0);
                        }
                    }
                    plan
                }
            };
        }
    }

    /// The least cost of two subtrees that share `slots`, and how many the left one gets.
    fn share(&self, [left, right]: [usize; 2], slots: usize) -> (f32, usize) {
        let (left, right) = (&self.plans[left].cost, &self.plans[right].cost);
        let options = (1..slots).map(|taken| (left[taken - 1] + right[slots - taken - 1], taken));
        options.fold((f32::INFINITY, 1), |best, option| if option.0 < best.0 { option } else { best })
    }

    /// Lists the binary nodes that fill `slots` slots with these two subtrees.
    fn fill(&self, children: [usize; 2], slots: usize, filled: &mut Vec<usize>) {
        let taken = self.share(children, slots).1;
        for (child, slots) in children.into_iter().zip([taken, slots - taken]) {
            match self.plans[child].children {
                Some(below) if slots > 1 => self.fill(below, slots, filled),
                _ => filled.push(child),
            }
        }
    }

    /// Returns the wide child that stands for a binary node, and its depth.
    fn emit(&mut self, index: usize) -> (Child, usize) {
        let Some(children) = self.plans[index].children else {
            // A subtree of n items is a run of 2n - 1 nodes.
            let run = &self.binary[index..index + 2 * self.plans[index].count - 1];
            let mut ids = run.iter().filter_map(|node| match node {
                BvhNode::Leaf { shape_index, .. } => Some(self.items[*shape_index].id),
                BvhNode::Node { .. } => None,
            });
            self.leaves.push(std::array::from_fn(|_| ids.next().unwrap_or(NO_ITEM)));
            return (Child::leaf(self.leaves.len() - 1), 0);
        };
        let (mut filled, mut depth) = (Vec::with_capacity(WIDTH), 0);
        self.fill(children, WIDTH, &mut filled);
        let node = Node::new(filled.into_iter().map(|child| {
            let (wide, below) = self.emit(child);
            depth = below.max(depth);
            (self.plans[child].bounds, wide)
        }));
        self.nodes.push(node);
        (Child::node(self.nodes.len() - 1), depth + 1)
    }
}
