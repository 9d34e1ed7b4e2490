//! A triangle of a placed mesh, and the points on it.

use glam::{DVec3, Vec3, Vec3A};

use super::plane::Plane;
use super::{Geometry, Hit, Placement, ROUNDING, Spot};
use crate::bvh::WIDTH;

pub(crate) struct Face<'a> {
    pub(super) placement: &'a Placement,
    pub(super) triangle: u32,
    /// In the world.
    pub corners: [DVec3; 3],
    /// Of unit length, on the front.
    pub normal: DVec3,
    /// One over twice the area, and negative under a mirroring.
    per_area: f64,
}

impl Geometry {
    /// The triangle of a hit on a mesh.
    #[inline(always)]
    pub(crate) fn face(&self, hit: Hit) -> Face<'_> {
        let (packet, slot) = (&self.packets.items()[hit.primitive as usize / WIDTH], hit.primitive as usize % WIDTH);
        let placement = &self.placements[hit.placement as usize];
        Face::new(placement, packet.ids[slot] - placement.first_id, packet.corners(slot))
    }
}

impl<'a> Face<'a> {
    /// `corners` are as rays meet them: in the mesh's own space if it is instanced.
    #[inline(always)]
    pub(super) fn new(placement: &'a Placement, triangle: u32, mut corners: [DVec3; 3]) -> Self {
        if placement.instanced {
            let to_world = placement.to_world.as_daffine3();
            corners = corners.map(|corner| to_world.transform_point3(corner));
        }
        let across = Plane::through(corners).normal;
        let per_area = f64::from(placement.handedness) / across.length();
        Self { placement, triangle, corners, normal: across * per_area, per_area }
    }

    #[inline(always)]
    pub(super) fn vertices(&self) -> [usize; 3] {
        self.placement.mesh.triangles[self.triangle as usize].map(|vertex| vertex as usize)
    }

    pub(super) fn plane(&self) -> Plane {
        Plane { normal: self.normal, point: self.corners[0] }
    }

    /// How far along its normal rounding may have moved it.
    pub fn error(&self) -> f32 {
        let errors = self.corners.map(|corner| self.clearance(corner.as_vec3a()));
        errors.into_iter().fold(0.0, f32::max)
    }

    /// Bounds the errors in a point on it, and in testing a ray from there. Its size and shape play no part.
    #[inline(always)]
    fn clearance(&self, position: Vec3A) -> f32 {
        let size = position.abs() + self.placement.round_trip(position);
        let offset = self.normal.dot(self.corners[0]).abs() as f32;
        // Never zero, so that a ray which dips below the plane meets it.
        (self.normal.as_vec3a().abs().dot(size) + offset + 1e-3 * size.element_sum()) * ROUNDING + 1e-30
    }

    /// The point of its plane nearest to `near`.
    #[inline(always)]
    pub fn spot(&self, near: Vec3) -> Spot<f32> {
        let ([a, b, c], mesh) = (self.corners, &*self.placement.mesh);
        let from_a = near.as_dvec3() - a;
        let position = (near.as_dvec3() - self.normal * self.normal.dot(from_a)).as_vec3();
        let normal = self.normal.as_vec3();
        let mut spot = Spot::new(position.into(), normal.into(), self.clearance(position.into()));
        if mesh.normals.is_empty() && mesh.uvs.is_empty() && mesh.colours.is_empty() && mesh.second_uvs.is_empty() {
            return spot;
        }

        let share = |across: DVec3| ((across.dot(self.normal) * self.per_area) as f32).clamp(0.0, 1.0);
        let (second, third) = (share(from_a.cross(c - a)), share((b - a).cross(from_a)));
        let vertices = self.vertices();
        spot.shares = [second, third];
        if !mesh.uvs.is_empty() {
            let [at_a, at_b, at_c] = vertices.map(|vertex| mesh.uvs[vertex]);
            let (to_b, to_c) = (at_b - at_a, at_c - at_a);
            let tangent = (b - a).as_vec3a() * to_c.y - (c - a).as_vec3a() * to_b.y;
            spot.tangent = Vec3::from((tangent * to_b.perp_dot(to_c).signum()).normalize_or_zero()).into();
            spot.uv = (at_a + to_b * second + to_c * third).into();
        }
        if !mesh.tangents.is_empty() {
            spot.tangent = self.tangent(spot.shares).map_or(spot.tangent, |(tangent, _)| tangent.into());
        }
        if !mesh.normals.is_empty() {
            let (normal, mut sum, mut least_cosine) = (Vec3A::from(normal), Vec3A::ZERO, 1f32);
            for (vertex, weight) in vertices.into_iter().zip([1.0 - second - third, second, third]) {
                let own = self.placement.world_normal(mesh.normals[vertex]).normalize_or(normal);
                let cosine = own.dot(normal);
                sum += own * (weight * cosine.signum());
                least_cosine = least_cosine.min(cosine.abs());
            }
            spot.smooth_normal = Vec3::from(sum).into();
            spot.tilt = (1.0 - least_cosine * least_cosine).sqrt();
        }
        spot
    }
}
