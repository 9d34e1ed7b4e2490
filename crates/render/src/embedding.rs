//! What the Python package needs beyond the library. No part of the supported interface.
#![allow(missing_docs)]

use std::path::PathBuf;
use std::sync::Arc;

use microflake_material::Material;

pub use crate::cli::{hosted_main, place};
use crate::description::Value;
pub use crate::laboratory::figures::comparison::Comparison;
use crate::output::{self, Claim, Saver};
use crate::{Error, Registry, Render, Scene, Stop};

/// A material outside any scene, and the warnings about it.
pub fn material(table: &Value, registry: &Registry) -> Result<(Arc<dyn Material>, Vec<String>), Error> {
    crate::build::lone_material(table, registry)
}

pub fn is_requested(stop: &Stop) -> bool {
    stop.is_requested()
}

/// Ends a render without its pass under way, whose materials may from now on answer anything.
pub fn abort(stop: &Stop) {
    stop.abort();
}

/// Has a render take its passes so that [`abort`] loses little.
pub fn expect_abort(render: &mut Render) {
    render.expect_abort();
}

/// Pictures that are known to be writable, and that no other render may write meanwhile.
pub struct Outputs {
    paths: Vec<PathBuf>,
    _claim: Claim,
}

impl Outputs {
    pub fn claim(paths: Vec<PathBuf>) -> Result<Self, Error> {
        Ok(Self { _claim: output::claim_pictures(&paths)?, paths })
    }

    pub fn refuse_inputs(&self, scene: &Scene) -> Result<(), Error> {
        output::refuse_inputs(&self.paths, &scene.inputs)
    }

    /// A render without samples leaves them as they are.
    pub fn save(&self, render: &Render) -> Result<(), Error> {
        if render.samples() == 0 { Ok(()) } else { Saver::new(&self.paths).save(&render.record, &render.films) }
    }
}

/// The name and the keys of each type of material.
pub fn material_types(registry: &Registry) -> impl Iterator<Item = (&str, &'static [&'static str])> {
    registry.materials.iter().map(|(name, entry)| (&**name, entry.keys))
}
