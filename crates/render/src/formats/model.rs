//! What a `mesh` object's file holds, whatever its format.

use std::path::Path;
use std::sync::Arc;

use glam::DAffine3;
use microflake_tracer::Mesh;

use super::error::Log;
use super::obj::{self, Normals};
use super::scene::extension;
use crate::description::Table;
use crate::error::Result;

/// Meshes in their places, and what their surfaces are like.
#[derive(Default)]
pub struct Assembly {
    pub parts: Vec<Part>,
    pub finishes: Vec<Finish>,
}

pub struct Part {
    /// It has a triangle at least.
    pub mesh: Arc<Mesh>,
    pub to_model: DAffine3,
    /// For each of the mesh's slots, an index into the finishes. Empty if the file's materials are not used.
    pub finishes: Vec<usize>,
}

/// A material of a model's file.
pub struct Finish {
    pub name: String,
    /// The keys that any object has, such as `material` and `emission`.
    pub keys: Table,
}

/// How to read a model.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct ModelOptions {
    pub normals: Normals,
    pub with_materials: bool,
}

pub fn is_model(path: &Path) -> bool {
    matches!(&*extension(path), "obj" | "ply" | "stl" | "serialized" | "gltf" | "glb")
}

/// `log.read` gets the files whose contents stand for the model in a fingerprint.
pub fn read_model(path: &Path, options: ModelOptions, log: &mut Log) -> Result<Assembly> {
    if matches!(&*extension(path), "gltf" | "glb") {
        return super::gltf::read_model(path, options, log);
    }
    let obj::Model { mesh, origin, materials } = obj::read_obj(path, options.normals, options.with_materials, log)?;
    let finishes = materials.iter().map(|mtl| obj::finish(mtl, path, log)).collect::<Vec<_>>();
    let part = Part {
        mesh: Arc::new(mesh),
        to_model: DAffine3::from_translation(origin),
        finishes: (0..finishes.len()).collect(),
    };
    Ok(Assembly { parts: Vec::from_iter((!part.mesh.triangles.is_empty()).then_some(part)), finishes })
}
