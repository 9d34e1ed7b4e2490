//! A triangle of a placed mesh, and the points on it.

use glam::{DVec3, Vec3};
use microflake_material::BATCH;
use microflake_material::lanes::{Column3, Lanes};

use super::plane::Plane;
use super::{Facets, Geometry, Hit, Placement, ROUNDING, Spot};
use crate::bvh::{Child, WIDTH};

pub(crate) struct Face<'a> {
    pub(super) placement: &'a Placement,
    pub(super) triangle: u32,
    /// In the world.
    pub corners: [DVec3; 3],
    /// Of unit length, on the front.
    pub normal: DVec3,
}

impl Geometry {
    /// The triangle of a hit on a mesh.
    #[inline(always)]
    pub(crate) fn face(&self, hit: Hit) -> Face<'_> {
        let (packet, slot) = (&self.packets.items()[hit.primitive as usize / WIDTH], hit.primitive as usize % WIDTH);
        let placement = &self.placements[hit.placement as usize];
        Face::new(placement, packet.ids[slot] - placement.first_id, packet.corners(slot))
    }

    /// Fills in the facets of some hits on meshes, at the points `near` them.
    #[inline(always)]
    pub(crate) fn find_facets(
        &self,
        lanes: impl Lanes,
        hits: impl Iterator<Item = Hit> + Clone,
        near: &Column3<BATCH>,
        facets: &mut Facets<BATCH>,
    ) {
        self.prefetch_faces(lanes, hits.clone());
        for (i, hit) in (0..BATCH).zip(hits) {
            let face = self.face(hit);
            facets.set(i, face.placement, face.triangle, face.corners, near.get(i));
        }
    }

    /// Makes their cache misses overlap.
    #[inline(always)]
    fn prefetch_faces(&self, lanes: impl Lanes, hits: impl Iterator<Item = Hit> + Clone) {
        let triangle = |hit: Hit| {
            let placement = &self.placements[hit.placement as usize];
            let id = self.packets.items()[hit.primitive as usize / WIDTH].ids[hit.primitive as usize % WIDTH];
            (&*placement.mesh, (id - placement.first_id) as usize)
        };
        let fetcher = self.fetcher();
        for hit in hits.clone() {
            fetcher.prefetch(lanes, Child::leaf(hit.primitive as usize / WIDTH));
        }
        for (mesh, index) in hits.clone().map(triangle) {
            lanes.prefetch(mesh.triangles.as_ptr().wrapping_add(index));
        }
        for (mesh, index) in hits.map(triangle) {
            for vertex in mesh.triangles[index] {
                lanes.prefetch(mesh.normals.as_ptr().wrapping_add(vertex as usize));
                lanes.prefetch(mesh.uvs.as_ptr().wrapping_add(vertex as usize));
            }
        }
    }
}

impl<'a> Face<'a> {
    /// `corners` are as rays meet them: in the mesh's own space if it is instanced.
    #[inline(always)]
    pub(super) fn new(placement: &'a Placement, triangle: u32, mut corners: [DVec3; 3]) -> Self {
        if placement.instanced {
            let to_world = placement.to_world.as_daffine3();
            corners.iter_mut().for_each(|corner| *corner = to_world.transform_point3(*corner));
        }
        let across = Plane::through(corners).normal;
        Self { placement, triangle, corners, normal: across * (f64::from(placement.handedness) / across.length()) }
    }

    #[inline(always)]
    pub(super) fn vertices(&self) -> [usize; 3] {
        let [a, b, c] = self.placement.mesh.triangles[self.triangle as usize];
        [a as usize, b as usize, c as usize]
    }

    pub(super) fn plane(&self) -> Plane {
        Plane { normal: self.normal, point: self.corners[0] }
    }

    /// How far along its normal rounding may have moved it.
    pub fn error(&self) -> f32 {
        let sizes = self.corners.map(|corner| corner.as_vec3a().abs() + self.placement.round_trip(corner.as_vec3a()));
        sizes.into_iter().map(|size| clearance(self.plane(), size.into())).fold(0.0, f32::max)
    }

    /// The point of its plane nearest to `near`.
    pub fn spot(&self, near: Vec3) -> Spot<f32> {
        let mut facets = Facets::<1>::default();
        facets.set(0, self.placement, self.triangle, self.corners, near);
        facets.spot(0.0, 0, !self.placement.mesh.normals.is_empty())
    }
}

/// Bounds the errors in a point on a face, and in testing a ray from there. The face's size and shape play no part.
/// The plane has a unit normal, and `size` is that of the numbers which are rounded.
#[inline(always)]
pub(super) fn clearance(plane: Plane, size: Vec3) -> f32 {
    let offset = plane.normal.dot(plane.point).abs() as f32;
    // Never zero, so that a ray which dips below the plane meets it.
    (plane.normal.as_vec3().abs().dot(size) + offset + 1e-3 * size.element_sum()) * ROUNDING + 1e-30
}
