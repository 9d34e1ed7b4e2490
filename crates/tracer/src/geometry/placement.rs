//! A mesh at a place in the world.

use std::sync::Arc;

use glam::{Affine3A, Mat3A, Vec3, Vec3A};

use super::{Face, Group, Kind, Ray};
use crate::Mesh;

pub(crate) struct Placement {
    pub mesh: Arc<Mesh>,
    /// One for each of the mesh's slots.
    pub groups: Vec<Group>,
    pub to_world: Affine3A,
    to_object: Mat3A,
    /// It keeps their length, unless the mesh is stretched.
    turn_normals: Mat3A,
    /// -1 under a mirroring, which reverses the order of the corners.
    pub handedness: f32,
    /// Whether its tree is in the mesh's own space.
    pub instanced: bool,
    /// What its first triangle is called in its tree.
    pub first_id: u32,
}

impl Placement {
    /// `None` if the transform cannot be undone.
    pub fn new(mesh: Arc<Mesh>, to_world: Affine3A, surfaces: &[usize]) -> Option<Self> {
        let kind = if mesh.normals.is_empty() { Kind::FlatMesh } else { Kind::SmoothMesh };
        let linear = glam::Mat3::from(to_world.matrix3).as_dmat3();
        let to_object = Mat3A::from((linear.determinant() != 0.0).then(|| linear.inverse())?.as_mat3());
        let groups = surfaces.iter().map(|&surface| Group::new(surface, kind)).collect();
        let handedness = linear.determinant().signum() as f32;
        let turn_normals = to_object.transpose() * linear.determinant().abs().cbrt() as f32;
        let placement =
            Self { mesh, groups, to_world, to_object, turn_normals, handedness, instanced: false, first_id: 0 };
        to_object.is_finite().then_some(placement)
    }

    #[inline]
    pub fn group(&self, triangle: u32) -> Group {
        self.groups[self.mesh.slots.get(triangle as usize).map_or(0, |&slot| slot as usize)]
    }

    /// A triangle's corners in the space of its tree.
    #[inline]
    pub fn corners(&self, triangle: u32) -> [Vec3A; 3] {
        let own = self.mesh.triangles[triangle as usize].map(|vertex| self.mesh.positions[vertex as usize].into());
        if self.instanced { own } else { own.map(|corner| self.to_world.transform_point3a(corner)) }
    }

    pub fn face(&self, triangle: u32) -> Face<'_> {
        Face::new(self, triangle, self.corners(triangle).map(|corner| corner.as_dvec3()))
    }

    /// The ray in the mesh's own space. Distances along it stay the same.
    #[inline(always)]
    pub(super) fn own_ray(&self, ray: Ray) -> Ray {
        Ray {
            origin: self.to_object * (ray.origin - self.to_world.translation),
            direction: self.to_object * ray.direction,
        }
    }

    /// The size of the numbers that are rounded as a point goes into the space of the tree.
    #[inline(always)]
    pub(super) fn round_trip(&self, point: Vec3A) -> Vec3A {
        match self.instanced {
            true => self.to_world.matrix3.abs() * (self.to_object.abs() * (point - self.to_world.translation).abs()),
            false => Vec3A::ZERO,
        }
    }

    /// Of about the length that it had.
    #[inline(always)]
    pub(super) fn world_normal(&self, own: Vec3) -> Vec3 {
        (self.turn_normals * Vec3A::from(own)).into()
    }
}
