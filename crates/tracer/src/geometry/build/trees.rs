//! Builds all of a geometry's trees into one pool of nodes and one of triangle leaves.
//!
//! Meshes that are placed once share the world's tree, in world space, so rays need no transform for them. A mesh that
//! is placed several times has a tree in object space. Its instances go into the top-level tree, with the spheres and
//! quads.

use glam::{DVec3, Vec3A};
use rayon::prelude::*;

use super::slivers;
use crate::base::{HugePages, ROUNDING};
use crate::bvh::{BinaryBuilder, Bounds, Bvh, Child, Item};
use crate::geometry::shapes::{Plane, TriangleLeaf};
use crate::geometry::store::{BLOCK, Geometry, Object};

/// The triangles that one tree holds.
#[derive(Clone, Copy)]
enum Triangles<'a> {
    /// This many, of all the meshes that are placed once.
    World(u32),
    /// Those of the mesh that these instances share.
    Instanced(&'a [u32]),
}

impl Triangles<'_> {
    fn count(self, geometry: &Geometry) -> u32 {
        match self {
            Self::World(count) => count,
            Self::Instanced(instances) => geometry.instances[instances[0] as usize].mesh.triangles.len() as u32,
        }
    }

    #[inline]
    fn corners(self, geometry: &Geometry, id: u32) -> [Vec3A; 3] {
        let index = match self {
            Self::World(_) => geometry.instance_in_world(id),
            Self::Instanced(instances) => instances[0],
        };
        let instance = &geometry.instances[index as usize];
        instance.corners(id - instance.first_id)
    }

    /// A tree over the triangles that have any area.
    fn build(self, geometry: &Geometry) -> Option<Bvh> {
        let count = self.count(geometry);
        let waste = |id| f64::from(slivers::waste(self.corners(geometry, id)));
        let mean_waste = (0..count).map(waste).sum::<f64>() / f64::from(count);
        let mut items = Vec::with_capacity(count as usize);
        for id in 0..count {
            let corners = self.corners(geometry, id);
            if Plane::through(corners.map(|corner| corner.as_dvec3())).normal != DVec3::ZERO {
                let boxes = slivers::box_count(corners, mean_waste);
                slivers::cover(&corners, Bounds::of(corners), boxes, &mut |bounds| items.push(Item::new(bounds, id)));
            }
        }
        Bvh::build(items, BinaryBuilder::Triangles)
    }
}

/// The leaves of the top-level tree, and their boxes.
#[derive(Default)]
struct TopLevel {
    objects: Vec<Object>,
    items: Vec<Item>,
}

impl TopLevel {
    fn add(&mut self, object: Object, bounds: Bounds) {
        // The margin covers the rounding in a computed box.
        let margin = bounds.min.abs().max(bounds.max.abs()).max_element() * 2.0 * ROUNDING;
        let padded = Bounds { min: bounds.min - margin, max: bounds.max + margin };
        self.items.push(Item::new(padded, self.objects.len() as u32));
        self.objects.push(object);
    }
}

/// `analytic` are the spheres and quads that need a tree, and `meshes` lists the instances of each mesh.
pub(super) fn build_trees(geometry: &mut Geometry, analytic: Vec<(Object, Bounds)>, meshes: Vec<Vec<u32>>) {
    let mut top_level = TopLevel::default();
    for (object, bounds) in analytic {
        top_level.add(object, bounds);
    }
    let (placed_once, instanced): (Vec<_>, Vec<_>) = meshes.into_iter().partition(|instances| instances.len() == 1);
    let world_count = number_world_triangles(geometry, &placed_once.concat());
    for &index in instanced.iter().flatten() {
        geometry.instances[index as usize].is_in_object_space = true;
    }

    let mut sets = vec![Triangles::World(world_count)];
    sets.extend(instanced.iter().map(|instances| Triangles::Instanced(instances)));
    let trees: Vec<_> = sets.into_par_iter().filter_map(|set| Some((set, set.build(geometry)?))).collect();

    let mut leaves = HugePages::<TriangleLeaf>::zeroed(trees.iter().map(|(_, tree)| tree.leaves.len()).sum());
    let mut nodes = Vec::new();
    let mut first_leaf = 0;
    for (triangles, tree) in trees {
        leaves.items_mut()[first_leaf..].par_iter_mut().zip(&tree.leaves).for_each(|(leaf, &ids)| {
            *leaf = TriangleLeaf::new(ids, |id| triangles.corners(geometry, id));
        });
        let root = tree.append_to(&mut nodes, |leaf| Child::leaf(first_leaf + leaf));
        first_leaf += tree.leaves.len();
        geometry.depth = geometry.depth.max(tree.depth);
        match triangles {
            Triangles::World(_) => {
                geometry.world_root = Some(root);
                grow_bounds(geometry, tree.bounds);
            }
            Triangles::Instanced(instances) => {
                for &index in instances {
                    let to_world = geometry.instances[index as usize].to_world;
                    let corners = tree.bounds.corners().map(|corner| to_world.transform_point3a(corner));
                    top_level.add(Object::Instance { index, root }, Bounds::of(corners));
                }
            }
        }
    }

    if let Some(tree) = Bvh::build(top_level.items, BinaryBuilder::Objects) {
        geometry.objects_root = Some(tree.append_to(&mut nodes, |leaf| Child::object(tree.leaves[leaf][0] as usize)));
        geometry.depth += tree.depth;
        grow_bounds(geometry, tree.bounds);
    }
    geometry.objects = top_level.objects;
    geometry.nodes = HugePages::copied(&nodes);
    geometry.leaves = leaves;
}

/// Gives the triangles of these instances consecutive ids, and returns how many there are.
fn number_world_triangles(geometry: &mut Geometry, instances: &[u32]) -> u32 {
    let mut count = 0;
    for &index in instances {
        let instance = &mut geometry.instances[index as usize];
        geometry.world_starts.push((count, index));
        instance.first_id = count;
        count += instance.mesh.triangles.len() as u32;
    }
    let entry = |id: u32| geometry.world_starts.partition_point(|&(start, _)| start <= id) as u32 - 1;
    geometry.world_blocks = (0..count).step_by(BLOCK).map(entry).collect();
    count
}

fn grow_bounds(geometry: &mut Geometry, more: Bounds) {
    geometry.bounds = Some(geometry.bounds.map_or(more, |bounds| bounds.union(more)));
}
