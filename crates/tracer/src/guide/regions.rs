//! Cuts each surface into regions of about equal traffic, by position and by normal.

use glam::Vec3;
use microflake_material::{BATCH, Points};

/// Position, then normal.
#[derive(Clone, Copy, Default)]
pub(crate) struct Place([f32; 6]);

impl Place {
    #[inline(always)]
    pub fn new(position: Vec3, normal: Vec3) -> Self {
        Self([position.x, position.y, position.z, normal.x, normal.y, normal.z])
    }
}

/// A region is a fork whose children are itself.
struct Fork {
    /// For a region, 8 times its number.
    axis: u32,
    bound: f32,
    children: [u32; 2],
}

/// A k-d tree for each surface. Region 0 is for the surfaces that no trial path has met.
#[derive(Default)]
pub(crate) struct Regions {
    /// With the depth of each tree.
    roots: Vec<(u32, u32)>,
    forks: Vec<Fork>,
    count: u32,
}

impl Regions {
    /// `visits` are places with their surfaces. A region gets at most `most` of them.
    pub fn new(mut visits: Vec<(u32, Place)>, most: usize) -> Self {
        visits.sort_by_key(|(surface, _)| *surface);
        // A turn of the normal counts for as much as a step across this much of the scene.
        let turn = spreads(&visits)[..3].iter().sum::<f32>();
        let mut regions = Self::default();
        regions.add(&mut [], 0, turn);
        for own in visits.chunk_by_mut(|a, b| a.0 == b.0) {
            regions.roots.resize(own[0].0 as usize, (0, 0));
            let root = regions.add(own, most.max(2), turn);
            regions.roots.push(root);
        }
        regions
    }

    fn add(&mut self, visits: &mut [(u32, Place)], most: usize, turn: f32) -> (u32, u32) {
        if visits.len() > most {
            let spreads = spreads(visits);
            let width = |axis: usize| spreads[axis] * if axis < 3 { 1.0 } else { turn };
            let axis = (0..6).max_by(|&a, &b| width(a).total_cmp(&width(b))).unwrap_or(0);
            let (_, median, _) =
                visits.select_nth_unstable_by(visits.len() / 2, |a, b| a.1.0[axis].total_cmp(&b.1.0[axis]));
            // Off any flat face that the median may lie on, and towards the rest.
            let median = median.1.0[axis];
            let mean =
                (visits.iter().map(|visit| f64::from(visit.1.0[axis])).sum::<f64>() / visits.len() as f64) as f32;
            let (bound, mut middle) = (median + 0.1 * (mean - median), 0);
            for index in 0..visits.len() {
                let is_below = visits[index].1.0[axis] < bound;
                visits.swap(index, middle);
                middle += usize::from(is_below);
            }
            if (1..visits.len()).contains(&middle) {
                let (below, above) = visits.split_at_mut(middle);
                let [below, above] = [below, above].map(|half| self.add(half, most, turn));
                self.forks.push(Fork { axis: axis as u32, bound, children: [below.0, above.0] });
                return (self.forks.len() as u32 - 1, 1 + below.1.max(above.1));
            }
        }
        let own = self.forks.len() as u32;
        self.forks.push(Fork { axis: 8 * self.count, bound: 0.0, children: [own; 2] });
        self.count += 1;
        (own, 0)
    }

    pub fn count(&self) -> usize {
        self.count as usize
    }

    /// The regions of a batch's points. All go down together, since a branch for each would mostly be mispredicted.
    pub fn find(&self, surface: usize, points: &Points) -> [u32; BATCH] {
        let (position, normal) = (&points.position, &points.normal);
        let columns = [&position.x, &position.y, &position.z, &normal.x, &normal.y, &normal.z, &normal.z, &normal.z];
        let (root, depth) = self.roots.get(surface).copied().unwrap_or_default();
        let mut nodes = [0; BATCH];
        nodes[..points.len].fill(root);
        for _ in 0..depth {
            for (i, node) in nodes[..points.len].iter_mut().enumerate() {
                let Fork { axis, bound, children } = &self.forks[*node as usize];
                *node = children[usize::from(columns[*axis as usize % 8][i] >= *bound)];
            }
        }
        nodes.iter_mut().take(points.len).for_each(|node| *node = self.forks[*node as usize].axis / 8);
        nodes
    }
}

/// The standard deviation along each axis, from a sample.
fn spreads(visits: &[(u32, Place)]) -> [f32; 6] {
    let sample = || visits.iter().step_by(visits.len() / 256 + 1);
    std::array::from_fn(|axis| {
        let (values, count) = (|| sample().map(|visit| visit.1.0[axis]), sample().count().max(1) as f32);
        let mean = values().sum::<f32>() / count;
        (values().map(|value| (value - mean).powi(2)).sum::<f32>() / count).sqrt()
    })
}
