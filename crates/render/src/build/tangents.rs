//! MikkTSpace, in which normal maps are baked.

use std::sync::Arc;

use bevy_mikktspace::{Geometry, TangentSpace, generate_tangents};
use glam::{Vec3, Vec4};
use microflake_tracer::Mesh;

/// A flat mesh does as well with each triangle's own tangent.
pub(super) fn are_missing(mesh: &Mesh) -> bool {
    mesh.tangents.is_empty() && !mesh.uvs.is_empty() && !mesh.normals.is_empty()
}

pub(super) fn added(mesh: &Mesh) -> Arc<Mesh> {
    let mut mesh = mesh.clone();
    mesh.tangents = vec![[Vec4::ZERO; 3]; mesh.triangles.len()];
    generate_tangents(&mut Corners(&mut mesh)).ok();
    Arc::new(mesh)
}

struct Corners<'a>(&'a mut Mesh);

impl Corners<'_> {
    fn vertex(&self, face: usize, corner: usize) -> usize {
        self.0.triangles[face][corner] as usize
    }
}

impl Geometry for Corners<'_> {
    fn num_faces(&self) -> usize {
        self.0.triangles.len()
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.0.positions[self.vertex(face, corner)].into()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        let [a, b, c] = [0, 1, 2].map(|corner| Vec3::from(self.position(face, corner)));
        self.0.normals[self.vertex(face, corner)].normalize_or((b - a).cross(c - a).normalize_or(Vec3::Z)).into()
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        self.0.uvs[self.vertex(face, corner)].into()
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        self.0.tangents[face][corner] = space.map_or(Vec4::ZERO, |space| space.tangent_encoded().into());
    }
}
