//! Wavefront OBJ meshes: text is normalised, parsed by `tobj` in pieces, triangulated, welded and given normals.

mod assemble;
mod colours;
mod faces;
mod finish;
mod mtl;
mod normalise;
mod statements;

use std::path::Path;

use glam::{DVec3, Vec3};
use microflake_tracer::Mesh;

use super::error::{Fault, FileError, Log};
use super::mesh::{NO_AREA, Normals, smooth};
use super::origin::choose_origin;
use assemble::Merge;
pub use finish::finish;
pub use mtl::{GETS_DEFAULT, Map, Mtl};
use normalise::{Normaliser, Parsed};

/// A mesh, and the materials that its `slots` index.
#[derive(Debug, Default)]
pub struct Model {
    /// No triangle is without area, so there may be none.
    pub mesh: Mesh,
    /// What the mesh's positions are measured from. Zero, unless the model lies far out for its size.
    pub origin: DVec3,
    /// Those that faces use, in the order of their first use.
    pub materials: Vec<Mtl>,
    /// What the faces call each of them.
    pub used_names: Vec<String>,
}

/// Reads a mesh. Without materials no MTL is opened, and `materials` and `mesh.slots` are empty.
pub fn read_obj(path: &Path, normals: Normals, with_materials: bool, log: &mut Log) -> Result<Model, FileError> {
    read(path, normals, with_materials, log).map_err(|fault| fault.in_file(path))
}

fn read(path: &Path, normals: Normals, with_materials: bool, log: &mut Log) -> Result<Model, Fault> {
    let parse = |origin: DVec3| {
        let mut text = Normaliser::open(path, normals, with_materials, origin)?;
        let options = tobj::LoadOptions { single_index: true, ..Default::default() };
        let models = tobj::load_obj_buf(&mut text, &options, |_| Ok(Default::default()));
        text.finish(models)
    };
    log.read.push(path.to_owned());
    let mut parsed = parse(DVec3::ZERO)?;
    let positions = parsed.pieces.iter().flat_map(|piece| piece.mesh.positions.as_chunks().0);
    let origin = choose_origin(positions.map(|&position| Vec3::from_array(position).as_dvec3()));
    // Reading a far model twice spares all others the cost of double precision.
    if origin != DVec3::ZERO {
        drop(parsed);
        parsed = parse(origin)?;
    }
    let Parsed { pieces, colours, summary } = parsed;
    let colours = colours.finish().unwrap_or_else(|| {
        log.warn(path, None, "some of its vertex colours are negative, so all are left out");
        Vec::new()
    });
    for (line, warning) in &summary.warnings {
        log.warn(path, Some(*line), warning);
    }

    let (given, bare) = pieces.into_iter().partition(|piece| !piece.mesh.normals.is_empty());
    let merge = match normals {
        // Flat triangles need not know their neighbours.
        Normals::Flat => Merge::None,
        Normals::Vertex => Merge::Identical,
        Normals::Auto | Normals::Smooth => Merge::Equal,
    };
    let (mut mesh, groups) = assemble::weld(bare, &colours, merge);
    if merge == Merge::Equal {
        smooth::add_normals(&mut mesh, &groups);
    }
    assemble::append(&mut mesh, assemble::weld(given, &colours, Merge::Equal).0);
    if mesh.triangles.is_empty() {
        log.warn(path, None, NO_AREA);
        return Ok(Model::default());
    }
    let materials = if with_materials { mtl::find(path, &summary.libraries, &summary.materials, log) } else { vec![] };
    let used_names = summary.materials.into_iter().map(|(_, name)| name).take(materials.len()).collect();
    Ok(Model { mesh, origin, materials, used_names })
}
