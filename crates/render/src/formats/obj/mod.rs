//! Wavefront OBJ meshes: text is normalised, parsed by `tobj` in batches, triangulated, welded and given normals.

mod assemble;
mod colours;
mod faces;
pub(super) mod mtl;
mod normalise;
mod statements;
mod surface;

use std::path::Path;

use glam::{DVec3, Vec3};
use microflake_tracer::Mesh;

use crate::formats::io::error::{FileError, Log};
use crate::formats::mesh::origin::model_origin;
use crate::formats::mesh::polygon::NO_AREA;
use crate::formats::mesh::{Assembly, ModelOptions, Normals, smooth};
use assemble::Welding;
use mtl::Mtl;
use normalise::{Normaliser, ParsedObj};

/// A mesh, and the materials that its `slots` index.
#[derive(Debug, Default)]
pub struct ObjModel {
    /// No triangle is without area, so there may be none.
    pub mesh: Mesh,
    /// What the mesh's positions are measured from. Zero, unless the model lies far out for its size.
    pub origin: DVec3,
    /// Those that faces use, in the order of their first use.
    pub materials: Vec<Mtl>,
    /// What the faces call each of them.
    pub used_names: Vec<String>,
}

pub fn read(path: &Path, options: ModelOptions, log: &mut Log) -> Result<Assembly, FileError> {
    let ObjModel { mesh, origin, materials, used_names } = parse_model(path, options, log)?;
    let mut surfaces = Vec::new();
    for (mtl, used_name) in materials.iter().zip(used_names) {
        let mut surface = surface::describe(mtl, path, log);
        if options.keeps_used_names {
            surface.name = used_name;
        }
        surfaces.push(surface);
    }
    Ok(Assembly::of(mesh, origin, surfaces))
}

/// Unless the options ask for materials, no MTL is opened, and `materials` and `mesh.slots` are empty.
pub fn parse_model(path: &Path, options: ModelOptions, log: &mut Log) -> Result<ObjModel, FileError> {
    let ModelOptions { normals, with_materials, keeps_used_names, .. } = options;
    let parse = |origin: DVec3| {
        let mut text = Normaliser::open(path, normals, with_materials, origin)?;
        let options = tobj::LoadOptions { single_index: true, ..Default::default() };
        let models = tobj::load_obj_buf(&mut text, &options, |_| Ok(Default::default()));
        text.finish(models)
    };
    log.read.push(path.to_owned());
    let mut parsed = parse(DVec3::ZERO)?;
    let positions = parsed.batches.iter().flat_map(|batch| batch.mesh.positions.as_chunks().0);
    let origin = model_origin(positions.map(|&position| Vec3::from_array(position).as_dvec3()));
    // Reading a far model twice spares all others the cost of double precision.
    if origin != DVec3::ZERO {
        drop(parsed);
        parsed = parse(origin)?;
    }
    let ParsedObj { batches, colours, summary } = parsed;
    let colours = colours.into_linear().unwrap_or_else(|| {
        log.warn(path, None, "some of its vertex colours are negative, so all are left out");
        Vec::new()
    });
    for (line, warning) in &summary.warnings {
        log.warn(path, Some(*line), warning);
    }

    let (with_normals, without_normals) = batches.into_iter().partition(|batch| !batch.mesh.normals.is_empty());
    let welding = match normals {
        // Flat triangles need not know their neighbours.
        Normals::Flat => Welding::None,
        Normals::Vertex => Welding::Identical,
        Normals::Auto | Normals::Smooth => Welding::Equal,
    };
    let (mut mesh, groups) = assemble::triangulate(without_normals, &colours, welding);
    if welding == Welding::Equal {
        smooth::add_normals(&mut mesh, &groups);
    }
    assemble::append(&mut mesh, assemble::triangulate(with_normals, &colours, Welding::Equal).0);
    if mesh.triangles.is_empty() {
        log.warn(path, None, NO_AREA);
        return Ok(ObjModel::default());
    }
    let mut materials = Vec::new();
    if with_materials {
        let warns_of_undefined = !keeps_used_names;
        materials = mtl::find(path, &summary.libraries, &summary.materials, warns_of_undefined, log);
    }
    let used_names = summary.materials.into_iter().map(|(_, name)| name).take(materials.len()).collect();
    Ok(ObjModel { mesh, origin, materials, used_names })
}
