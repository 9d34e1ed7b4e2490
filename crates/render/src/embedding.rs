//! What the Python package needs beyond the library. No part of the supported interface.
#![allow(missing_docs)]

use std::sync::Arc;

use microflake_material::Material;

pub use crate::cli::hosted_main;
use crate::description::{Place, Value};
pub use crate::laboratory::figures::comparison::Comparison;
use crate::{Error, Registry, Stop};

/// A material outside any scene, and the warnings about it.
pub fn material(table: &Value, registry: &Registry) -> Result<(Arc<dyn Material>, Vec<String>), Error> {
    crate::build::lone_material(table, registry)
}

/// A place that errors call by this name. A path there starts from the current folder.
pub fn place(name: &str) -> Place {
    Place::named(name.to_owned(), String::new(), vec![Default::default()])
}

pub fn is_requested(stop: &Stop) -> bool {
    stop.is_requested()
}

/// The name and the keys of each type of material.
pub fn material_types(registry: &Registry) -> impl Iterator<Item = (&str, &'static [&'static str])> {
    registry.materials.iter().map(|(name, own)| (&**name, own.keys))
}
