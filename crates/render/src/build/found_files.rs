//! Finds each file once, however many objects name it.

use std::collections::HashMap;
use std::path::PathBuf;

use crate::description::Value;
use crate::error::Result;
use crate::formats;

/// For the paths of one description, which must outlive it.
#[derive(Default)]
pub(super) struct FoundFiles {
    /// By the text that the path stands in, which decides its folder, and by the path as written.
    paths: HashMap<(usize, String), PathBuf>,
}

impl FoundFiles {
    /// As [`formats::find`].
    pub fn find(&mut self, written: &Value) -> Result<PathBuf> {
        let key = (written.place.text_id(), written.read()?);
        if let Some(path) = self.paths.get(&key) {
            return Ok(path.clone());
        }
        let path = formats::find(written)?;
        self.paths.insert(key, path.clone());
        Ok(path)
    }
}
