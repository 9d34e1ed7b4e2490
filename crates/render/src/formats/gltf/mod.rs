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
mod material;
mod meshopt;
mod nodes;
mod outline;
mod primitive;
mod skin;
mod stage;
#[cfg(test)]
mod tests;
mod texture;
mod uri;

use std::path::Path;

use super::{Assembly, Log, ModelOptions};
use crate::description::Description;
use crate::error::Result;
use document::Document;
pub(crate) use images::{Image, ImageList};

/// The model as one `mesh`, with its camera and lights. Where it has none, they are those of any other model.
pub(super) fn open(path: &Path) -> Result<Description> {
    let mut description = super::scene::preview(path)?;
    stage::set(&Document::open(path)?, &mut description)?;
    Ok(description)
}

pub(super) fn read_model(path: &Path, options: ModelOptions, log: &mut Log) -> Result<Assembly> {
    let document = Document::open(path)?;
    let assembly = assemble::assemble(&document, options, log)?;
    log.read.extend(document.files(options.with_materials));
    Ok(assembly)
}
