//! Cuts items in two where the surface area heuristic is least.

use glam::Vec3A;

use super::bounds::{Bounds, Item};
use super::node::WIDTH;

const BINS: usize = 32;
/// More items than this are judged from a sample.
const SAMPLE: usize = 1024;

pub(super) struct Half<'a> {
    /// Its area times the leaves that it needs.
    cost: f32,
    pub items: &'a mut [Item],
}

#[derive(Clone, Copy)]
struct Bin {
    bounds: Bounds,
    count: usize,
}

impl Bin {
    const EMPTY: Self = Self { bounds: Bounds::EMPTY, count: 0 };

    fn add(&mut self, other: Self) {
        self.bounds = self.bounds.union(other.bounds);
        self.count += other.count;
    }

    fn cost(self, leaf_size: usize) -> f32 {
        if self.count == 0 { f32::INFINITY } else { self.bounds.area() * self.count.div_ceil(leaf_size) as f32 }
    }
}

struct Cut {
    axis: usize,
    /// The first bin on the right.
    bin: usize,
    costs: [f32; 2],
}

/// Cuts the costliest part until there are enough for a wide node, or each has one item.
pub(crate) fn split_wide(items: &mut [Item], leaf_size: usize) -> Vec<&mut [Item]> {
    let mut parts = vec![Half { cost: f32::INFINITY, items }];
    while parts.len() < WIDTH {
        parts.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let Some(costliest) = parts.iter().rposition(|part| part.items.len() > 1) else { break };
        let part = parts.swap_remove(costliest);
        parts.extend(split(part.items, leaf_size));
    }
    parts.into_iter().map(|part| part.items).collect()
}

/// Neither half is empty if there are two items or more.
pub(super) fn split(items: &mut [Item], leaf_size: usize) -> [Half<'_>; 2] {
    let stride = (items.len() / SAMPLE) | 1;
    let sample = || items.iter().step_by(stride).map(Item::bounds);
    let centres = Bounds::of(sample().map(Bounds::centre));
    let scale = BINS as f32 / (centres.max - centres.min).max(Vec3A::splat(1e-30));
    let bins_of = |bounds: Bounds| ((bounds.centre() - centres.min) * scale).min(Vec3A::splat(BINS as f32 - 1.0));

    let mut rows = [[Bin::EMPTY; BINS]; 3];
    for bounds in sample() {
        for (row, bin) in rows.iter_mut().zip(bins_of(bounds).to_array()) {
            row[bin as usize % BINS].add(Bin { bounds, count: stride });
        }
    }
    // If the centres coincide, any halves will do.
    let mut middle = items.len() / 2;
    let mut costs = [0.0; 2];
    if let Some(cut) = cheapest(&rows, leaf_size) {
        middle = 0;
        costs = cut.costs;
        for index in 0..items.len() {
            let goes_left = bins_of(items[index].bounds())[cut.axis] < cut.bin as f32;
            items.swap(index, middle);
            middle += usize::from(goes_left);
        }
    }
    let (left, right) = items.split_at_mut(middle);
    [Half { cost: costs[0], items: left }, Half { cost: costs[1], items: right }]
}

fn cheapest(rows: &[[Bin; BINS]; 3], leaf_size: usize) -> Option<Cut> {
    let mut best = None;
    let mut least_cost = f32::INFINITY;
    for (axis, row) in rows.iter().enumerate() {
        let mut right = Bin::EMPTY;
        let mut right_costs = [0.0; BINS];
        for bin in (1..BINS).rev() {
            right.add(row[bin]);
            right_costs[bin] = right.cost(leaf_size);
        }
        let mut left = Bin::EMPTY;
        for bin in 1..BINS {
            left.add(row[bin - 1]);
            let costs = [left.cost(leaf_size), right_costs[bin]];
            let total = costs[0] + costs[1];
            if total < least_cost {
                best = Some(Cut { axis, bin, costs });
                least_cost = total;
            }
        }
    }
    best
}
