//! A mesh at a place in the world.

use std::sync::Arc;

use glam::{Affine3A, Mat3A, Vec3A};

use super::mesh::Mesh;
use crate::geometry::key::ShadingKey;
use crate::geometry::ray::Ray;

#[derive(Clone)]
pub(crate) struct Instance {
    pub mesh: Arc<Mesh>,
    /// One for each of the mesh's slots. Instances with the same surfaces share them.
    pub keys: Arc<[ShadingKey]>,
    pub to_world: Affine3A,
    to_object: Mat3A,
    /// The cube root of the change in volume.
    mean_scale: f32,
    /// -1 under a mirroring, which reverses the order of the corners.
    pub handedness: f32,
    /// Whether its triangles are in a tree in object space, which other instances share. If not, they have been
    /// transformed into the world's tree.
    pub is_in_object_space: bool,
    /// The id of its first triangle in that tree.
    pub first_id: u32,
}

impl Instance {
    /// `None` if the transform cannot be undone.
    pub fn new(mesh: Arc<Mesh>, to_world: Affine3A, keys: Arc<[ShadingKey]>) -> Option<Self> {
        let linear = glam::Mat3::from(to_world.matrix3).as_dmat3();
        let determinant = linear.determinant();
        let to_object = Mat3A::from((determinant != 0.0).then(|| linear.inverse())?.as_mat3());
        to_object.is_finite().then_some(Self {
            mesh,
            keys,
            to_world,
            to_object,
            mean_scale: determinant.abs().cbrt() as f32,
            handedness: determinant.signum() as f32,
            is_in_object_space: false,
            first_id: 0,
        })
    }

    #[inline]
    pub fn key(&self, triangle: u32) -> ShadingKey {
        self.keys[self.mesh.slots.get(triangle as usize).map_or(0, |&slot| slot as usize)]
    }

    /// A triangle's corners in the space of its tree.
    #[inline]
    pub fn corners(&self, triangle: u32) -> [Vec3A; 3] {
        let corners = self.mesh.triangles[triangle as usize].map(|vertex| self.mesh.positions[vertex as usize].into());
        if self.is_in_object_space { corners } else { corners.map(|corner| self.to_world.transform_point3a(corner)) }
    }

    /// Distances along the ray stay the same.
    #[inline(always)]
    pub fn ray_in_object_space(&self, ray: Ray) -> Ray {
        Ray {
            origin: self.to_object * (ray.origin - self.to_world.translation),
            direction: self.to_object * ray.direction,
        }
    }

    /// The size of the numbers that are rounded as a point goes into the space of the tree, measured in the world.
    #[inline(always)]
    pub fn transform_magnitude(&self, point: Vec3A) -> Vec3A {
        if self.is_in_object_space {
            self.to_world.matrix3.abs() * (self.to_object.abs() * (point - self.to_world.translation).abs())
        } else {
            Vec3A::ZERO
        }
    }

    /// Takes normals to the world. It keeps their length, unless the mesh is stretched.
    #[inline(always)]
    pub fn normal_matrix(&self) -> Mat3A {
        self.to_object.transpose() * self.mean_scale
    }
}
