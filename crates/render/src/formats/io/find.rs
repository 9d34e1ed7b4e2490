//! Finds the file that a key of a scene names.

use std::path::{Path, PathBuf};

use super::paths::resolve;
use super::udim::{is_tiled, resolve_tiles};
use crate::description::Value;
use crate::error::{Error, Result};

/// The file, or the set of tiles, that a scene's path means.
pub fn find(written: &Value) -> Result<PathBuf> {
    let folders = written.place.folders();
    let text = written.read::<String>()?;
    for folder in &folders {
        if let Some(path) = resolve(folder, &text) {
            return Ok(path);
        }
        if is_tiled(&text)
            && let Some(pattern) = resolve_tiles(folder, &text)
        {
            return Ok(pattern);
        }
    }
    Err(missing(&folders[0], &text).at(&written.place))
}

fn missing(folder: &Path, written: &str) -> Error {
    if written.contains(char::is_control) {
        return Error::new(
            format!("the path {written:?} has a control character, from a backslash in double quotes"),
            "in a Windows path use / for \\, or put the path in 'single quotes'",
        );
    }
    Error::new(
        format!("{}: there is no such file", folder.join(written).display()),
        "check its spelling; a path in a scene file is relative to that file",
    )
}
