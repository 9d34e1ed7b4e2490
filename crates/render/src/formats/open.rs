//! Chooses the reader for a scene or a model, by the file's extension.

use std::path::Path;

use super::io::error::{FileError, Log};
use super::io::misnamed::{self, OpenedAs};
use super::io::paths::{extension, is_model, respell};
use super::mesh::{Assembly, ModelOptions};
use super::translate::preview::preview;
use super::{gltf, mitsuba, obj, ply, serialized, stl, toml};
use crate::description::Description;
use crate::error::{Error, Result};

impl Description {
    /// Reads a scene file, or makes up a scene that frames and lights a model.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        read_scene(path.as_ref(), &[])
    }

    /// The same, with a name and a value for each `$parameter` of a Mitsuba scene.
    pub fn open_with(path: impl AsRef<Path>, parameters: &[(&str, &str)]) -> Result<Self, Error> {
        read_scene(path.as_ref(), parameters)
    }
}

fn read_scene(path: &Path, parameters: &[(&str, &str)]) -> Result<Description> {
    let path = &respell(path);
    let scene = match &*extension(path) {
        "xml" => mitsuba::open(path, parameters),
        _ if !parameters.is_empty() => {
            let problem = format!("{}: only a Mitsuba scene has parameters", path.display());
            Err(Error::new(problem, "use --set in place of -D"))
        }
        "gltf" | "glb" => gltf::open(path),
        _ if is_model(path) => preview(path),
        _ => toml::read(path),
    };
    scene.map_err(|error| misnamed::explain(path, OpenedAs::Scene).map_or(error, Error::from))
}

/// `log.read` gets the files whose contents stand for the model in a fingerprint.
pub fn read_model(path: &Path, options: ModelOptions, log: &mut Log) -> Result<Assembly> {
    let format = extension(path);
    if options.shape_index.is_some() && format != "serialized" {
        let problem = format!("{}: only a .serialized file has numbered shapes", path.display());
        return Err(Error::new(problem, "remove `shape_index`"));
    }
    let in_file = |error: FileError| Error::from(error.in_file(path));
    let assembly = match &*format {
        "gltf" | "glb" => gltf::read_model(path, options, log),
        "ply" => ply::read(path, options, log).map_err(in_file),
        "stl" => stl::read(path, options, log).map_err(in_file),
        "serialized" => serialized::read(path, options, log).map_err(in_file),
        _ => obj::read(path, options, log).map_err(in_file),
    };
    let mut assembly = assembly.map_err(|error| misnamed::explain(path, OpenedAs::Mesh).map_or(error, Error::from))?;
    assembly.orient(options);
    Ok(assembly)
}
