//! Opens any file that can be rendered.

use std::path::Path;

use super::misnamed::{self, Role};
use super::model::is_model;
use super::paths::respell;
use crate::description::{Description, Place, Table, Value};
use crate::error::{Error, Result};

impl Description {
    /// Reads a scene file, or makes up a scene that frames and lights a model.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_with(path, &[])
    }

    /// The same, with a name and a value for each `$parameter` of a Mitsuba scene.
    pub fn open_with(path: impl AsRef<Path>, parameters: &[(&str, &str)]) -> Result<Self, Error> {
        let path = &respell(path.as_ref());
        let opened = match &*extension(path) {
            "xml" => super::mitsuba::open(path, parameters),
            _ if !parameters.is_empty() => {
                let problem = format!("{}: only a Mitsuba scene has parameters", path.display());
                Err(Error::new(problem, "use --set in place of -D"))
            }
            "gltf" | "glb" => super::gltf::open(path),
            _ if is_model(path) => preview(path),
            _ => super::toml::read(path),
        };
        opened.map_err(|error| misnamed::explain(path, Role::Scene).map_or(error, Error::from))
    }
}

/// In lower case.
pub(super) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// A path as a scene holds it.
pub(crate) fn path_text(path: &Path) -> Result<&str> {
    path.to_str().ok_or_else(|| Error::new(format!("{}: the name is not Unicode", path.display()), "rename it"))
}

/// Stored renders of models resume only while these keys stay as they are, but for the exposure.
pub(super) fn preview(path: &Path) -> Result<Description> {
    // The path has no place, so that the model's own errors stand alone.
    let mut model = Value::from(Table::of_type("mesh").with("file", path_text(path)?));
    model.place = Place::file(path, String::new());
    let sky = Table::default().with("builtin", "courtyard").with("scale", 0.6).with("rotate", 40);
    let root = Table::default()
        .with("image", Table::default().with("width", 768).with("height", 576).with("exposure", "auto"))
        .with("render", Table::default().with("samples", 64))
        .with("environment", sky.with("background", 0.08))
        .with("objects", [model]);
    Ok(Description { root, ..Description::default() })
}
