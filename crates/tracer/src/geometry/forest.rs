//! Builds all of a geometry's trees into one pool of nodes and one of triangles.

use rayon::prelude::*;

use super::trace::BLOCK;
use super::triangles::{self, Packet};
use super::{Geometry, Object, ROUNDING};
use crate::bvh::{Bounds, Builder, Child, Item, Tree};
use crate::pages::Pages;

impl Geometry {
    /// `objects` are the spheres and quads that need a tree, and `meshes` lists the placements of each mesh.
    pub(super) fn plant(&mut self, mut objects: Vec<(Object, Bounds)>, meshes: Vec<Vec<u32>>) {
        // Meshes that are placed once share a tree in world space. Each of the others has one in its own space.
        let (once, repeated): (Vec<_>, Vec<_>) = meshes.into_iter().partition(|placements| placements.len() == 1);
        let mut world_count = 0;
        for index in once.concat() {
            let placement = &mut self.placements[index as usize];
            self.world_starts.push((world_count, index));
            placement.first_id = world_count;
            world_count += placement.mesh.triangles.len() as u32;
        }
        let entry = |id: u32| self.world_starts.partition_point(|&(start, _)| start <= id) as u32 - 1;
        self.world_blocks = (0..world_count).step_by(BLOCK).map(entry).collect();
        for &index in repeated.iter().flatten() {
            self.placements[index as usize].instanced = true;
        }
        let owners: Vec<Option<&[u32]>> = [None].into_iter().chain(repeated.iter().map(|all| Some(&all[..]))).collect();
        let corners = |owner: Option<&[u32]>, id: u32| {
            let placement = &self.placements[owner.map_or_else(|| self.locate(id), |all| all[0]) as usize];
            placement.corners(id - placement.first_id)
        };
        let build = |owner: Option<_>| {
            let count =
                owner.map_or(world_count, |all: &[u32]| self.placements[all[0] as usize].mesh.triangles.len() as u32);
            Some((owner, triangles::tree(count, |id| corners(owner, id))?))
        };
        let trees: Vec<_> = owners.into_par_iter().filter_map(build).collect();

        let mut packets = Pages::zeroed(trees.iter().map(|(_, tree)| tree.leaves.len()).sum());
        let (mut nodes, mut all_bounds) = (Vec::new(), Vec::new());
        let (mut filled, mut depth) = (0, 0);
        let mut world_root = None;
        for (owner, tree) in &trees {
            let fill = |(packet, &ids): (&mut Packet, _)| *packet = Packet::new(ids, |id| corners(*owner, id));
            packets.items_mut()[filled..].par_iter_mut().zip(&tree.leaves).for_each(fill);
            let root = tree.graft(&mut nodes, |leaf| Child::leaf(filled + leaf));
            (filled, depth) = (filled + tree.leaves.len(), tree.depth.max(depth));
            if owner.is_none() {
                world_root = Some(root);
                all_bounds.push(tree.bounds);
            }
            for &placement in owner.unwrap_or_default() {
                let to_world = self.placements[placement as usize].to_world;
                let bounds = Bounds::of(tree.bounds.corners().map(|corner| to_world.transform_point3a(corner)));
                objects.push((Object::Instance { placement, root }, bounds));
            }
        }

        let items = objects.iter().zip(0..).map(|((_, bounds), id)| Item::new(padded(*bounds), id)).collect();
        if let Some(tree) = Tree::build(items, Builder::Objects) {
            self.objects_root = Some(tree.graft(&mut nodes, |leaf| Child::object(tree.leaves[leaf][0] as usize)));
            all_bounds.push(tree.bounds);
            depth += tree.depth;
        }

        self.bounds = all_bounds.into_iter().chain(self.bounds).reduce(Bounds::union);
        self.objects = objects.into_iter().map(|(object, _)| object).collect();
        self.nodes = Pages::copied(&nodes);
        self.packets = packets;
        self.world_root = world_root;
        self.depth = depth;
    }
}

/// Covers the rounding in a computed box.
fn padded(bounds: Bounds) -> Bounds {
    let margin = bounds.min.abs().max(bounds.max.abs()).max_element() * 2.0 * ROUNDING;
    Bounds { min: bounds.min - margin, max: bounds.max + margin }
}
