//! A mesh at a place in the world, and the points on it.

use std::sync::Arc;

use glam::{Affine3A, Mat3A, Vec2, Vec3A};

use super::{Group, Kind, ROUNDING};
use crate::Mesh;

pub(crate) struct Placement {
    pub mesh: Arc<Mesh>,
    /// One for each of the mesh's slots.
    pub groups: Vec<Group>,
    pub to_world: Affine3A,
    to_object: Mat3A,
    /// -1 under a mirroring, which reverses the order of the corners.
    pub handedness: f32,
    /// Whether hits come in the mesh's own space.
    pub instanced: bool,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct TriangleHit {
    pub corners: [Vec3A; 3],
    /// The barycentric weights of the second and third corner.
    pub weights: [f32; 2],
    pub triangle: u32,
    pub placement: u32,
}

/// What a smooth mesh adds to a point.
pub(crate) struct Smoothing {
    /// The interpolated normal, of any length; zero if there is none.
    pub normal: Vec3A,
    /// The way from the flat triangle to the curved surface that the normals imply.
    pub bulge: Vec3A,
}

impl Placement {
    /// `None` if the transform cannot be undone.
    pub fn new(mesh: Arc<Mesh>, to_world: Affine3A, surfaces: &[usize]) -> Option<Self> {
        let kind = if mesh.normals.is_empty() { Kind::FlatMesh } else { Kind::SmoothMesh };
        let linear = glam::Mat3::from(to_world.matrix3).as_dmat3();
        let to_object = Mat3A::from((linear.determinant() != 0.0).then(|| linear.inverse())?.as_mat3());
        let groups = surfaces.iter().map(|&surface| Group::new(surface, kind)).collect();
        let handedness = linear.determinant().signum() as f32;
        to_object.is_finite().then_some(Self { mesh, groups, to_world, to_object, handedness, instanced: false })
    }

    #[inline]
    pub fn group(&self, triangle: u32) -> Group {
        self.groups[self.mesh.slots.get(triangle as usize).map_or(0, |&slot| slot as usize)]
    }

    #[inline]
    pub fn own_corners(&self, triangle: u32) -> [Vec3A; 3] {
        let ([a, b, c], positions) = (self.mesh.triangles[triangle as usize], &self.mesh.positions);
        [positions[a as usize].into(), positions[b as usize].into(), positions[c as usize].into()]
    }

    #[inline]
    pub fn world_corners(&self, triangle: u32) -> [Vec3A; 3] {
        self.placed(self.own_corners(triangle))
    }

    #[inline(always)]
    fn placed(&self, [a, b, c]: [Vec3A; 3]) -> [Vec3A; 3] {
        [self.to_world.transform_point3a(a), self.to_world.transform_point3a(b), self.to_world.transform_point3a(c)]
    }

    /// The ray in the mesh's own space. Distances along it stay the same.
    #[inline(always)]
    pub fn own_ray(&self, (origin, direction): (Vec3A, Vec3A)) -> (Vec3A, Vec3A) {
        (self.to_object * (origin - self.to_world.translation), self.to_object * direction)
    }

    /// A triangle's corners in the world, its front normal, and how far off it a ray must start.
    #[inline(always)]
    pub fn face(&self, mut corners: [Vec3A; 3]) -> ([Vec3A; 3], Vec3A, f32) {
        let mut size = Vec3A::ZERO;
        if self.instanced {
            // The errors of the way into the world and back again.
            let linear = self.to_world.matrix3.abs();
            let turned = linear * corners[0].abs().max(corners[1].abs()).max(corners[2].abs());
            size = linear * (self.to_object.abs() * turned);
            corners = self.placed(corners);
        }
        let [a, b, c] = corners;
        size += a.abs().max(b.abs()).max(c.abs());
        let extent = (b - a).abs().max((c - a).abs()).max_element().max(1e-30);
        let across = ((b - a) * extent.recip()).cross((c - a) * extent.recip());
        let thinness = across.length().max(1e-18).recip();
        let normal = across * (thinness * self.handedness);
        // The test's own error grows with the triangle, and more for a sliver.
        (corners, normal, (normal.abs().dot(size) + extent * thinness.min(1e3)) * ROUNDING)
    }

    /// The texture coordinates of a hit, and the direction in which u grows.
    #[inline(always)]
    pub fn mapping(&self, hit: &TriangleHit, [a, b, c]: [Vec3A; 3]) -> (Vec2, Vec3A) {
        if self.mesh.uvs.is_empty() {
            return (Vec2::ZERO, Vec3A::ZERO);
        }
        let [at_a, at_b, at_c] =
            self.mesh.triangles[hit.triangle as usize].map(|vertex| self.mesh.uvs[vertex as usize]);
        let (to_b, to_c) = (at_b - at_a, at_c - at_a);
        let tangent = ((b - a) * to_c.y - (c - a) * to_b.y) * to_b.perp_dot(to_c).signum();
        (at_a + to_b * hit.weights[0] + to_c * hit.weights[1], tangent.normalize_or_zero())
    }

    /// `facing` is the triangle's normal on the viewer's side. The result is on that side too.
    #[inline(always)]
    pub fn smoothing(&self, hit: &TriangleHit, corners: [Vec3A; 3], position: Vec3A, facing: Vec3A) -> Smoothing {
        let [second, third] = hit.weights;
        let vertices = self.mesh.triangles[hit.triangle as usize];
        let mut smoothing = Smoothing { normal: Vec3A::ZERO, bulge: Vec3A::ZERO };
        for ((vertex, corner), weight) in vertices.into_iter().zip(corners).zip([1.0 - second - third, second, third]) {
            let own = Vec3A::from(self.mesh.normals[vertex as usize]);
            let normal = self.to_object.transpose_mul_vec3(own.into()).to_vec3a().normalize_or(facing);
            let normal = if normal.dot(facing) < 0.0 { -normal } else { normal };
            smoothing.normal += normal * weight;
            // Up to each corner's tangent plane, as in Hanika's "Hacking the Shadow Terminator" (2021).
            smoothing.bulge += normal * ((corner - position).dot(normal).max(0.0) * weight);
        }
        smoothing
    }
}
