//! What a `mesh` object's file holds, whatever its format.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DVec3};
use microflake_tracer::Mesh;

use super::error::Log;
use super::mesh::{Flips, Normals, orient};
use super::misnamed::{self, Role};
use super::scene::extension;
use super::{obj, ply, serialized, stl};
use crate::description::Table;
use crate::error::{Error, Result};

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

/// How to read a model.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct ModelOptions {
    pub normals: Normals,
    pub with_materials: bool,
    /// Names an OBJ's materials as its faces do, even those that no MTL defines. The caller warns of these.
    pub keeps_used_names: bool,
    /// One shape of a `.serialized` file, in place of all.
    pub shape_index: Option<u32>,
    /// Readers need not heed these.
    pub flips: Flips,
}

pub fn is_model(path: &Path) -> bool {
    matches!(&*extension(path), "obj" | "ply" | "stl" | "serialized" | "gltf" | "glb")
}

/// `log.read` gets the files whose contents stand for the model in a fingerprint.
pub fn read_model(path: &Path, options: ModelOptions, log: &mut Log) -> Result<Assembly> {
    let format = extension(path);
    if options.shape_index.is_some() && format != "serialized" {
        let problem = format!("{}: only a .serialized file has numbered shapes", path.display());
        return Err(Error::new(problem, "remove `shape_index`"));
    }
    let read = match &*format {
        "gltf" | "glb" => super::gltf::read_model(path, options, log),
        "ply" => ply::read(path, options, log).map_err(|fault| fault.in_file(path).into()),
        "stl" => stl::read(path, options, log).map_err(|fault| fault.in_file(path).into()),
        "serialized" => serialized::read(path, options, log).map_err(|fault| fault.in_file(path).into()),
        _ => read_obj(path, options, log),
    };
    let mut assembly = read.map_err(|error| misnamed::explain(path, Role::Mesh).map_or(error, Error::from))?;
    assembly.orient(options);
    Ok(assembly)
}

fn read_obj(path: &Path, options: ModelOptions, log: &mut Log) -> Result<Assembly> {
    let obj::Model { mesh, origin, materials, used_names } =
        obj::read_obj(path, options.normals, options.with_materials, log)?;
    let mut surfaces: Vec<_> = materials.iter().map(|mtl| obj::finish(mtl, path, log)).collect();
    if options.keeps_used_names {
        surfaces.iter_mut().zip(used_names).for_each(|(finish, name)| finish.name = name);
        log.warnings.retain(|warning| !warning.ends_with(obj::GETS_DEFAULT));
    }
    Ok(Assembly::of(mesh, origin, surfaces))
}

impl Assembly {
    /// One mesh whose slots index the surfaces, unless it has no triangles.
    pub(super) fn of(mesh: Mesh, origin: DVec3, surfaces: Vec<SurfaceDescription>) -> Self {
        let part = Part {
            mesh: Arc::new(mesh),
            to_model: DAffine3::from_translation(origin),
            surfaces: (0..surfaces.len()).collect(),
        };
        Self { parts: Vec::from_iter((!part.mesh.triangles.is_empty()).then_some(part)), surfaces }
    }

    /// Applies the options that are the same for every format. Parts that shared a mesh still do.
    pub(super) fn orient(&mut self, options: ModelOptions) {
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
