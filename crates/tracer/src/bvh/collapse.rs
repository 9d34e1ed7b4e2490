//! Merges the nodes of a binary tree into wide ones at the least surface area cost, by the dynamic programme of
//! Ylitie, Karras and Laine (2017).

use super::binary::{BinaryBuilder, Sink};
use super::bounds::{Bounds, Item};
use super::node::{Bvh, Child, Leaf, NO_ITEM, Node, WIDTH};

/// The time to test a leaf, over that for a node.
const LEAF_COST: f32 = 1.5;

struct BinaryNode {
    bounds: Bounds,
    content: Content,
    /// The least cost of the subtree when it may fill `i + 1` slots of a wide node.
    cost: [f32; WIDTH - 1],
}

#[derive(Clone, Copy)]
enum Content {
    Items(Leaf),
    Children([usize; 2]),
}

#[derive(Default)]
struct Collapse {
    binary_nodes: Vec<BinaryNode>,
    nodes: Vec<Node>,
    leaves: Vec<Leaf>,
}

pub(super) fn build(items: &mut [Item], builder: BinaryBuilder) -> Bvh {
    let mut collapse = Collapse::default();
    let top = builder.build(items, &mut collapse);
    let (root, depth) = collapse.emit(top);
    Bvh { bounds: collapse.binary_nodes[top].bounds, nodes: collapse.nodes, leaves: collapse.leaves, root, depth }
}

impl Sink for Collapse {
    fn leaf(&mut self, items: &[Item]) -> usize {
        let bounds = items.iter().fold(Bounds::EMPTY, |all, item| all.union(item.bounds()));
        // An item may have several boxes.
        let first_of_its_id = |&(i, item): &(usize, &Item)| items[..i].iter().all(|other| other.id != item.id);
        let mut distinct = items.iter().enumerate().filter(first_of_its_id);
        let ids = std::array::from_fn(|_| distinct.next().map_or(NO_ITEM, |(_, item)| item.id));
        self.binary_nodes.push(BinaryNode {
            bounds,
            content: Content::Items(ids),
            cost: [bounds.area() * LEAF_COST; _],
        });
        self.binary_nodes.len() - 1
    }

    fn node(&mut self, children: [usize; 2]) -> usize {
        let bounds = self.binary_nodes[children[0]].bounds.union(self.binary_nodes[children[1]].bounds);
        let mut cost = [bounds.area() + self.best_division(children, WIDTH).0; WIDTH - 1];
        for i in 1..WIDTH - 1 {
            cost[i] = cost[i - 1].min(self.best_division(children, i + 1).0);
        }
        self.binary_nodes.push(BinaryNode { bounds, content: Content::Children(children), cost });
        self.binary_nodes.len() - 1
    }
}

impl Collapse {
    /// The least cost of two subtrees that divide `slots` between them, and how many the left one gets.
    fn best_division(&self, [left, right]: [usize; 2], slots: usize) -> (f32, usize) {
        let left = &self.binary_nodes[left].cost;
        let right = &self.binary_nodes[right].cost;
        let options = (1..slots).map(|taken| (left[taken - 1] + right[slots - taken - 1], taken));
        options.fold((f32::INFINITY, 1), |best, option| if option.0 < best.0 { option } else { best })
    }

    /// Lists the binary nodes that fill `slots` slots with these two subtrees.
    fn fill(&self, children: [usize; 2], slots: usize, filled: &mut Vec<usize>) {
        let taken = self.best_division(children, slots).1;
        for (child, slots) in children.into_iter().zip([taken, slots - taken]) {
            match self.binary_nodes[child].content {
                Content::Children(below) if slots > 1 => self.fill(below, slots, filled),
                _ => filled.push(child),
            }
        }
    }

    /// Returns the wide child that stands for a binary node, and its depth.
    fn emit(&mut self, index: usize) -> (Child, usize) {
        let children = match self.binary_nodes[index].content {
            Content::Children(children) => children,
            Content::Items(ids) => {
                self.leaves.push(ids);
                return (Child::leaf(self.leaves.len() - 1), 0);
            }
        };
        let mut filled = Vec::with_capacity(WIDTH);
        let mut depth = 0;
        self.fill(children, WIDTH, &mut filled);
        let node = Node::new(filled.into_iter().map(|child| {
            let (wide, below) = self.emit(child);
            depth = below.max(depth);
            (self.binary_nodes[child].bounds, wide)
        }));
        self.nodes.push(node);
        (Child::node(self.nodes.len() - 1), depth + 1)
    }
}
