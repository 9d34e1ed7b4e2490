//! What one build of a scene can take over from the last: the meshes of unchanged files, and their trees.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use super::objects::Request;
use super::shapes::{Shape, World};
use crate::formats::{Assembly, Log};

/// Tells whether a file has changed. `None` for one that is missing.
pub(crate) type Stamp = Option<(Option<SystemTime>, u64)>;

pub(crate) fn stamp(path: &Path) -> Stamp {
    path.metadata().ok().map(|file| (file.modified().ok(), file.len()))
}

#[derive(Default)]
pub(crate) struct Cache {
    pub(super) models: HashMap<Request, Reading>,
    pub(super) world: Option<(Vec<Shape>, World)>,
    /// How often a tree has been built.
    pub trees: usize,
}

#[derive(Clone)]
pub(super) struct Reading {
    pub assembly: Assembly,
    pub log: Log,
    pub stamps: Vec<(PathBuf, Stamp)>,
}

impl Reading {
    pub fn is_current(&self) -> bool {
        self.stamps.iter().all(|(path, old)| stamp(path) == *old)
    }
}
