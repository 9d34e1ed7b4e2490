//! All the shapes of a scene, and their trees.

use glam::Vec3;
use microflake_material::lanes::Lanes;

use super::key::ShadingKey;
use super::ray::{Hit, Ray};
use super::shapes::{Instance, QuadShape, SphereShape, TriangleLeaf};
use crate::base::HugePages;
use crate::bvh::{Bounds, Child, Node, WIDTH};

/// How many triangles of the world's tree share a place to start the search for their instance.
pub(super) const BLOCK: usize = 64;

/// Shapes, ready to be traced. [`Shapes::build`](super::Shapes::build) makes it.
#[derive(Default)]
pub struct Geometry {
    pub(super) bounds: Option<Bounds>,
    pub(crate) spheres: Vec<SphereShape>,
    pub(crate) quads: Vec<QuadShape>,
    /// Every placed mesh, even one that is placed only once.
    pub(crate) instances: Vec<Instance>,
    /// Whether any mesh has vertex colours or second coordinates.
    pub(crate) has_vertex_attributes: bool,
    pub(crate) has_tangents: bool,
    /// Whether spheres and quads are few enough to test one by one, against a register full of rays.
    pub(super) has_few_shapes: bool,
    /// Those of the few quads that may lie on another.
    pub(super) coplanar_quads: Vec<u32>,
    /// The nodes and the triangles of all trees.
    pub(super) nodes: HugePages<Node>,
    pub(super) leaves: HugePages<TriangleLeaf>,
    /// The world's tree, over the triangles of all meshes that are placed once.
    pub(super) world_root: Option<Child>,
    /// The top-level tree, over `objects`.
    pub(super) objects_root: Option<Child>,
    /// The most nodes on the way to a triangle.
    pub(super) depth: usize,
    /// For each mesh in the world's tree, the id of its first triangle there, and its instance.
    pub(super) world_starts: Vec<(u32, u32)>,
    /// For each [`BLOCK`] of ids, the entry of `world_starts` that its first belongs to.
    pub(super) world_blocks: Vec<u32>,
    /// The instances of the other meshes, and the spheres and quads unless those are few.
    pub(super) objects: Vec<Object>,
}

/// A leaf of the top-level tree.
#[derive(Clone, Copy)]
pub(super) enum Object {
    Sphere(u32),
    Quad(u32),
    Instance { index: u32, root: Child },
}

impl Geometry {
    /// The least and the greatest corner of a box round all shapes, if there are any.
    pub fn bounds(&self) -> Option<[Vec3; 2]> {
        self.bounds.map(|bounds| [bounds.min.into(), bounds.max.into()])
    }

    /// The number of spheres, quads and placed meshes.
    pub fn shape_count(&self) -> u64 {
        (self.spheres.len() + self.quads.len() + self.instances.len()) as u64
    }

    /// The number of triangles, with those of a mesh counted each time that it is placed.
    pub fn triangle_count(&self) -> u64 {
        self.instances.iter().map(|instance| instance.mesh.triangles.len() as u64).sum()
    }

    /// The highest index of a surface that any shape uses.
    pub(crate) fn last_surface(&self) -> Option<usize> {
        let spheres = self.spheres.iter().map(|sphere| &sphere.key);
        let quads = self.quads.iter().map(|quad| &quad.key);
        let meshes = self.instances.iter().flat_map(|instance| &*instance.keys);
        spheres.chain(quads).chain(meshes).map(|key| key.surface()).max()
    }

    /// The leaf and the slot of a hit's triangle.
    #[inline(always)]
    pub(super) fn leaf_of(&self, primitive: u32) -> (&TriangleLeaf, usize) {
        (&self.leaves.items()[primitive as usize / WIDTH], primitive as usize % WIDTH)
    }

    /// The id of a hit's triangle in its tree.
    #[inline(always)]
    pub(super) fn triangle_id(&self, primitive: u32) -> u32 {
        let (leaf, slot) = self.leaf_of(primitive);
        leaf.ids[slot]
    }

    /// The same for all hits on one shape or triangle, although a long triangle may lie in several leaves.
    #[inline(always)]
    pub(super) fn identity(&self, hit: Hit) -> [u32; 3] {
        if hit.key != ShadingKey::MISS && hit.key.is_mesh() {
            [hit.key.0, hit.instance, self.triangle_id(hit.primitive)]
        } else {
            [hit.key.0, 0, hit.primitive]
        }
    }

    /// The instance that a triangle of the world's tree belongs to.
    #[inline]
    pub(super) fn instance_in_world(&self, triangle_id: u32) -> u32 {
        let mut entry = self.world_blocks[triangle_id as usize / BLOCK] as usize;
        while self.world_starts.get(entry + 1).is_some_and(|&(start, _)| start <= triangle_id) {
            entry += 1;
        }
        self.world_starts[entry].1
    }

    /// Fills in the instance and the key of a hit that may be [unresolved](Hit::unresolved).
    #[inline(always)]
    pub(crate) fn resolved(&self, hit: Hit) -> Hit {
        if hit.key != ShadingKey::UNRESOLVED_TRIANGLE {
            return hit;
        }
        let id = self.triangle_id(hit.primitive);
        let index = if hit.instance == Hit::UNKNOWN_INSTANCE { self.instance_in_world(id) } else { hit.instance };
        let instance = &self.instances[index as usize];
        Hit { key: instance.key(id - instance.first_id), instance: index, ..hit }
    }

    /// Where one ray hits a sphere or a quad before `t_max`. An instance gives `None`.
    #[inline(always)]
    pub(super) fn intersect_analytic(&self, object: Object, ray: Ray, t_max: f32) -> Option<Hit> {
        let origin = Vec3::from(ray.origin).into();
        let direction = Vec3::from(ray.direction).into();
        let ((is_hit, distance), key, primitive) = match object {
            Object::Sphere(index) => {
                let shape = &self.spheres[index as usize];
                (shape.sphere.intersect(origin, direction, t_max), shape.key, index)
            }
            Object::Quad(index) => {
                let shape = &self.quads[index as usize];
                (shape.quad().intersect(origin, direction, t_max), shape.key, index)
            }
            Object::Instance { .. } => return None,
        };
        is_hit.then_some(Hit { distance, key, primitive, instance: 0 })
    }

    #[inline(always)]
    pub(super) fn prefetcher(&self) -> Prefetcher {
        let nodes = self.nodes.items().as_ptr().cast();
        let leaves = self.leaves.items().as_ptr().cast();
        Prefetcher([(nodes, size_of::<Node>()), (leaves, size_of::<TriangleLeaf>()), (nodes, 0), (nodes, 0)])
    }
}

/// For each kind of [`Child`], where the first lies in memory and how large each is.
pub(super) struct Prefetcher([(*const u8, usize); 4]);

impl Prefetcher {
    /// Starts to fetch a node or a leaf, without a branch.
    #[inline(always)]
    pub fn prefetch(&self, lanes: impl Lanes, child: Child) {
        let (first, size) = self.0[child.kind()];
        let start = first.wrapping_add(child.index() * size);
        for offset in [0, 64, 128, 192, size.wrapping_sub(1)] {
            lanes.prefetch(start.wrapping_add(offset));
        }
    }
}
