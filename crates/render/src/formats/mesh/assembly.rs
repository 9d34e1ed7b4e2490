//! What a `mesh` object's file holds, whatever its format.

use std::collections::HashMap;

use std::sync::Arc;

use glam::{DAffine3, DVec3};
use microflake_tracer::Mesh;

use super::options::{Flips, ModelOptions, Normals};
use super::orient::orient;
use crate::description::Table;

/// Meshes in their places, and what their surfaces are like.
#[derive(Clone, Default)]
pub struct Assembly {
    pub parts: Vec<Part>,
    pub surfaces: Vec<SurfaceDescription>,
}

#[derive(Clone)]
pub struct Part {
    /// It has a triangle at least.
    pub mesh: Arc<Mesh>,
    pub to_model: DAffine3,
    /// For each of the mesh's slots, an index into the surfaces. Empty if the file's materials are not used.
    pub surfaces: Vec<usize>,
}

/// A material of a model's file.
#[derive(Clone)]
pub struct SurfaceDescription {
    pub name: String,
    /// The keys that any object has, such as `material` and `emission`.
    pub keys: Table,
}

impl Assembly {
    /// One mesh whose slots index the surfaces, unless it has no triangles.
    pub fn of(mesh: Mesh, origin: DVec3, surfaces: Vec<SurfaceDescription>) -> Self {
        let part = Part {
            mesh: Arc::new(mesh),
            to_model: DAffine3::from_translation(origin),
            surfaces: (0..surfaces.len()).collect(),
        };
        let parts = if part.mesh.triangles.is_empty() { Vec::new() } else { vec![part] };
        Self { parts, surfaces }
    }

    /// Applies the options that are the same for every format. Parts that shared a mesh still do.
    pub fn orient(&mut self, options: ModelOptions) {
        if options.flips == Flips::default() && options.normals != Normals::Vertex {
            return;
        }
        let addresses: Vec<_> = self.parts.iter().map(|part| Arc::as_ptr(&part.mesh)).collect();
        let mut done = HashMap::new();
        for (part, address) in self.parts.iter_mut().zip(addresses) {
            let oriented = done.entry(address).or_insert_with(|| {
                orient(Arc::make_mut(&mut part.mesh), options.normals, options.flips);
                part.mesh.clone()
            });
            part.mesh = oriented.clone();
        }
    }
}
