//! Adds vertices to a mesh, and merges those that a reader takes to be the same.

use std::hash::Hash;

use glam::{Vec2, Vec3, Vec4};
use indexmap::IndexSet;
use microflake_tracer::Mesh;

/// All vertices of one mesh must have the same attributes.
pub struct Vertex {
    pub position: Vec3,
    pub normal: Option<Vec3>,
    pub uv: Option<Vec2>,
    pub colour: Option<Vec4>,
}

impl Vertex {
    /// Returns the vertex's index.
    #[inline]
    pub fn add_to(self, mesh: &mut Mesh) -> u32 {
        mesh.positions.push(self.position);
        mesh.normals.extend(self.normal);
        mesh.uvs.extend(self.uv);
        mesh.colours.extend(self.colour);
        mesh.positions.len() as u32 - 1
    }
}

/// Makes one vertex for each distinct key. Every vertex of the mesh must come through the one welder.
#[derive(Default)]
pub struct Welder<Key>(IndexSet<Key, ahash::RandomState>);

impl<Key: Hash + Eq> Welder<Key> {
    /// Returns the index of the vertex with this key, and adds `vertex()` to the mesh if there is none yet.
    #[inline]
    pub fn add(&mut self, mesh: &mut Mesh, key: Key, vertex: impl FnOnce() -> Vertex) -> u32 {
        let (index, is_new) = self.0.insert_full(key);
        if is_new {
            vertex().add_to(mesh);
        }
        index as u32
    }
}

/// Normalises a file's normal. One without a direction becomes zero, which stands for the geometric normal.
pub fn unit_normal(normal: Vec3) -> Vec3 {
    normal.as_dvec3().normalize_or_zero().as_vec3()
}
