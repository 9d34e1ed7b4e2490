//! Wavefront OBJ meshes: text is normalised, parsed by `tobj` in pieces, triangulated, welded and given normals.

mod assemble;
mod faces;
mod mtl;
mod normalise;
mod polygon;
mod smooth;
mod statements;

use std::path::Path;

use microflake_tracer::Mesh;

use super::error::{Fault, FileError, Log};
pub use mtl::{Map, Mtl};
use normalise::Normaliser;

/// Where a mesh's shading normals come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Normals {
    /// The file's, and computed ones for faces that have none.
    #[default]
    Auto,
    /// Each triangle's own.
    Flat,
    /// Computed, with creases kept, whatever the file has.
    Smooth,
}

/// A mesh, and the materials that its `slots` index.
#[derive(Debug)]
pub struct Model {
    /// At least one triangle, and none without area.
    pub mesh: Mesh,
    /// Those that faces use, in the order of their first use.
    pub materials: Vec<Mtl>,
}

/// Reads a mesh. Without materials no MTL is opened, and `materials` and `mesh.slots` are empty.
pub fn read_obj(path: &Path, normals: Normals, with_materials: bool, log: &mut Log) -> Result<Model, FileError> {
    read(path, normals, with_materials, log).map_err(|fault| fault.in_file(path))
}

fn read(path: &Path, normals: Normals, with_materials: bool, log: &mut Log) -> Result<Model, Fault> {
    let mut text = Normaliser::open(path, normals == Normals::Auto, with_materials)?;
    log.read.push(path.to_owned());
    let options = tobj::LoadOptions { single_index: true, ..Default::default() };
    let parsed = tobj::load_obj_buf(&mut text, &options, |_| Ok(Default::default()));
    let (pieces, summary) = text.finish(parsed)?;
    for (line, warning) in &summary.warnings {
        log.warn(path, Some(*line), warning);
    }

    let (given, bare) = pieces.into_iter().partition(|piece| !piece.mesh.normals.is_empty());
    // Flat triangles need not know their neighbours.
    let mut mesh = assemble::weld(bare, normals != Normals::Flat);
    if normals != Normals::Flat {
        smooth::add_normals(&mut mesh);
    }
    assemble::append(&mut mesh, assemble::weld(given, true));
    if mesh.triangles.is_empty() {
        return Err(Fault::new("none of its faces has any area", "export it again, with more decimal places"));
    }
    let materials = if with_materials { mtl::find(path, &summary.libraries, &summary.materials, log) } else { vec![] };
    Ok(Model { mesh, materials })
}
