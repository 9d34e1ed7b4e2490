//! glTF 2.0, as `.gltf` and `.glb`. `docs/gltf.md` says what becomes of each part.

mod accessor;
mod assemble;
mod buffers;
mod container;
mod document;
mod draco;
mod extensions;
mod images;
mod json;
mod load;
mod material;
mod meshopt;
mod nodes;
mod outline;
mod primitive;
mod scene;
mod skin;
#[cfg(test)]
mod tests;
mod texture;
mod uri;

use std::path::Path;

use crate::description::Description;
use crate::error::Result;
use crate::formats::io::error::Log;
use crate::formats::mesh::{Assembly, ModelOptions};
use crate::formats::translate::preview::preview;

pub(crate) use images::{Image, ImageList};

/// The model as one `mesh`, with its camera and lights. Where it has none, they are those of any other model.
pub(super) fn open(path: &Path) -> Result<Description> {
    let mut description = preview(path)?;
    scene::add_camera_and_lights(&load::open(path)?, &mut description)?;
    Ok(description)
}

pub(super) fn read_model(path: &Path, options: ModelOptions, log: &mut Log) -> Result<Assembly> {
    let document = load::open(path)?;
    let assembly = assemble::assemble(&document, options, log)?;
    log.read.extend(load::files(&document, options.with_materials));
    Ok(assembly)
}
