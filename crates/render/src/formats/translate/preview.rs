//! The scene that frames and lights a model that is rendered by itself.

use std::path::Path;

use crate::description::{Description, Place, Table, Value};
use crate::error::Result;
use crate::formats::io::paths::path_text;

/// Stored renders of models resume only while these keys stay as they are, but for the exposure.
pub fn preview(path: &Path) -> Result<Description> {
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
