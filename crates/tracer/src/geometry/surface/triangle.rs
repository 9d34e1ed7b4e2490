//! One triangle of a placed mesh, and the points on it.

use std::iter::Sum;
use std::ops::Mul;

use glam::{DVec3, Vec3};
use microflake_material::lanes::{Column3, Lanes};
use microflake_material::{BATCH, Point};

use super::triangle_batch::{TriangleBatch, ray_offset};
use crate::bvh::{Child, WIDTH};
use crate::geometry::ray::Hit;
use crate::geometry::shapes::{Instance, Plane, SurfaceInteraction};
use crate::geometry::store::Geometry;

pub(crate) struct Triangle<'a> {
    pub(super) instance: &'a Instance,
    /// Its index in the mesh.
    index: u32,
    /// In the world.
    pub corners: [DVec3; 3],
    /// Of unit length, on the front.
    pub normal: DVec3,
}

impl Geometry {
    pub(crate) fn triangle(&self, instance: u32, index: u32) -> Triangle<'_> {
        let instance = &self.instances[instance as usize];
        Triangle::new(instance, index, instance.corners(index).map(|corner| corner.as_dvec3()))
    }

    /// The triangle of a hit on a mesh. Its corners come from the leaf, which the traversal has left in the cache.
    #[inline(always)]
    pub(crate) fn hit_triangle(&self, hit: Hit) -> Triangle<'_> {
        let (leaf, slot) = self.leaf_of(hit.primitive);
        let instance = &self.instances[hit.instance as usize];
        Triangle::new(instance, leaf.ids[slot] - instance.first_id, leaf.corners(slot))
    }

    /// Gathers the triangles of some hits on meshes, which lie at about these positions.
    #[inline(always)]
    pub(crate) fn gather_triangles(
        &self,
        lanes: impl Lanes,
        hits: impl Iterator<Item = Hit> + Clone,
        rough_positions: &Column3<BATCH>,
        batch: &mut TriangleBatch<BATCH>,
    ) {
        self.prefetch_triangles(lanes, hits.clone());
        for (i, hit) in (0..BATCH).zip(hits) {
            let triangle = self.hit_triangle(hit);
            batch.set(i, triangle.instance, triangle.index, triangle.corners, rough_positions.get(i));
        }
    }

    /// Each loop fetches what the next one reads, so that the cache misses of all hits overlap.
    #[inline(always)]
    fn prefetch_triangles(&self, lanes: impl Lanes, hits: impl Iterator<Item = Hit> + Clone) {
        let mesh_and_index = |hit: Hit| {
            let instance = &self.instances[hit.instance as usize];
            (&*instance.mesh, (self.triangle_id(hit.primitive) - instance.first_id) as usize)
        };
        let prefetcher = self.prefetcher();
        for hit in hits.clone() {
            prefetcher.prefetch(lanes, Child::leaf(hit.primitive as usize / WIDTH));
        }
        for (mesh, index) in hits.clone().map(mesh_and_index) {
            lanes.prefetch(mesh.triangles.as_ptr().wrapping_add(index));
        }
        for (mesh, index) in hits.map(mesh_and_index) {
            for vertex in mesh.triangles[index] {
                lanes.prefetch(mesh.normals.as_ptr().wrapping_add(vertex as usize));
                lanes.prefetch(mesh.uvs.as_ptr().wrapping_add(vertex as usize));
            }
        }
    }
}

impl<'a> Triangle<'a> {
    /// `corners` are in the space of the triangle's tree.
    #[inline(always)]
    fn new(instance: &'a Instance, index: u32, mut corners: [DVec3; 3]) -> Self {
        if instance.is_in_object_space {
            let to_world = instance.to_world.as_daffine3();
            corners.iter_mut().for_each(|corner| *corner = to_world.transform_point3(*corner));
        }
        let area_vector = Plane::through(corners).normal;
        let normal = area_vector * (f64::from(instance.handedness) / area_vector.length());
        Self { instance, index, corners, normal }
    }

    #[inline(always)]
    pub(super) fn vertices(&self) -> [usize; 3] {
        let [a, b, c] = self.instance.mesh.triangles[self.index as usize];
        [a as usize, b as usize, c as usize]
    }

    pub fn plane(&self) -> Plane {
        Plane { normal: self.normal, point: self.corners[0] }
    }

    /// How far along its normal rounding may have moved it.
    pub fn error_bound(&self) -> f32 {
        let at_corner = |corner: DVec3| {
            let magnitude = corner.as_vec3a().abs() + self.instance.transform_magnitude(corner.as_vec3a());
            ray_offset(self.plane(), magnitude.into())
        };
        self.corners.map(at_corner).into_iter().fold(0.0, f32::max)
    }

    /// The point of its plane nearest to `near`.
    pub fn interaction(&self, near: Vec3) -> SurfaceInteraction<f32> {
        let mut batch = TriangleBatch::<1>::default();
        batch.set(0, self.instance, self.index, self.corners, near);
        batch.interaction(0.0, 0, !self.instance.mesh.normals.is_empty())
    }

    /// Sets the point's colour and second coordinates, where the mesh has them.
    pub fn set_vertex_attributes(&self, barycentrics: [f32; 2], point: &mut Point) {
        let mesh = &self.instance.mesh;
        if !mesh.colours.is_empty() {
            let colour = interpolate(self.vertices().map(|vertex| mesh.colours[vertex]), barycentrics);
            point.colour = colour.truncate();
            point.alpha = colour.w;
        }
        if !mesh.second_uvs.is_empty() {
            point.second_uv = interpolate(self.vertices().map(|vertex| mesh.second_uvs[vertex]), barycentrics);
        }
    }

    /// The tangent that the mesh stores, in the world, and the sign of its bitangent.
    pub fn stored_tangent(&self, barycentrics: [f32; 2]) -> Option<(Vec3, f32)> {
        let corners = *self.instance.mesh.tangents.get(self.index as usize)?;
        let tangent = self.instance.to_world.transform_vector3(interpolate(corners, barycentrics).truncate());
        Some((tangent.try_normalize()?, corners[0].w.signum() * self.instance.handedness))
    }
}

fn interpolate<T: Sum + Mul<f32, Output = T>>(values: [T; 3], [second, third]: [f32; 2]) -> T {
    values.into_iter().zip([1.0 - second - third, second, third]).map(|(value, weight)| value * weight).sum()
}
