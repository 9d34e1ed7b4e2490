//! The models that objects ask for: files, and built-in meshes.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::error::Result;
use crate::formats::{self, Assembly, Flips, Log, ModelOptions, Primitive};

/// Tells whether a file has changed. `None` for one that is missing.
pub(crate) type Stamp = Option<(Option<SystemTime>, u64)>;

pub(crate) fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().map(|file| (file.modified().ok(), file.len()))
}

/// Objects that make the same request share their meshes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum ModelRequest {
    File(PathBuf, ModelOptions),
    Primitive(Primitive, Flips),
}

#[derive(Clone)]
pub(super) struct LoadedModel {
    pub assembly: Assembly,
    pub log: Log,
    stamps: Vec<(PathBuf, Stamp)>,
}

impl LoadedModel {
    /// Only a model that `will_be_cached` notes the state of its files.
    pub fn load(request: &ModelRequest, will_be_cached: bool) -> Result<Self> {
        let mut log = Log::default();
        let assembly = match request {
            ModelRequest::File(path, options) => formats::read_model(path, *options, &mut log)?,
            ModelRequest::Primitive(shape, flips) => shape.assemble(*flips),
        };
        let mut stamps = Vec::new();
        if will_be_cached {
            stamps.extend(log.read.iter().map(|path| (path.clone(), stamp(path))));
        }
        Ok(Self { assembly, log, stamps })
    }

    pub fn is_current(&self) -> bool {
        self.stamps.iter().all(|(path, old)| stamp(path) == *old)
    }
}
