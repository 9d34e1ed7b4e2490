//! Opens a file and checks its version. Buffers and images are read only when they are asked for.

use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicU64;

use indexmap::IndexSet;

use super::container::{Container, other_version};
use super::document::{BufferCache, Document};
use super::{extensions, uri};
use crate::description::Place;
use crate::error::Result;
use crate::formats::io::error::{FileError, quoted};

/// What any model may unpack to, in bytes, and how much more for each byte of its files.
const ALLOWANCE: u64 = 256 << 20;
const MAX_EXPANSION: u64 = 1024;
const MAX_UNPACKED: u64 = 64 << 30;

pub fn open(path: &Path) -> Result<Document> {
    let Container { json, is_binary, chunk, length } = Container::read(path).map_err(|error| error.in_file(path))?;
    let tree = serde_json::from_str(&json).map_err(|error| match error {
        _ if !json.trim_start().starts_with('{') => not_gltf().in_file(path),
        error if error.is_eof() => FileError::cut_short().in_file(path),
        error if is_binary => FileError::damaged(format!("in its JSON, {error}")).in_file(path),
        error => FileError::new(format!("the JSON is not valid: {error}"), "correct it, or export it again")
            .at_line(error.line())
            .in_file(path),
    })?;
    let mut document = Document {
        path: path.to_owned(),
        place: Place::file(path, if is_binary { String::new() } else { json }),
        chunk,
        buffers: BufferCache::default(),
        tree,
        budget: 0,
        reserved: AtomicU64::new(0),
    };
    let version = document.root().get("asset").get("version");
    let version = version.value.as_str().map_or_else(|| version.value.to_string(), str::to_owned);
    match version.split('.').next() {
        Some("2") => extensions::check_required(document.root())?,
        Some("null") if document.root().get("nodes").is_absent() => return Err(not_gltf().in_file(path).into()),
        Some("null") => return Err(document.root().error("`asset.version` is missing", "export it as glTF 2.0")),
        _ => return Err(other_version(&quoted(&version)).in_file(path).into()),
    }
    let linked: u64 =
        linked_files(&document, "buffers").iter().filter_map(|file| Some(file.metadata().ok()?.len())).sum();
    document.budget = (length + linked).saturating_mul(MAX_EXPANSION).min(MAX_UNPACKED - ALLOWANCE) + ALLOWANCE;
    Ok(document)
}

/// The model's file, and the files that it names and that exist.
pub fn files(document: &Document, with_images: bool) -> Vec<PathBuf> {
    let mut files = vec![document.path.clone()];
    files.extend(linked_files(document, "buffers"));
    if with_images {
        files.extend(linked_files(document, "images"));
    }
    files
}

fn linked_files(document: &Document, list: &str) -> IndexSet<PathBuf> {
    let entries = document.root().get(list).list().unwrap_or_default();
    let uris = entries.into_iter().map(|entry| entry.get("uri")).filter(|uri| !uri::holds_data(*uri));
    uris.filter_map(if list == "images" { uri::find_as_spelt } else { uri::find }).collect()
}

fn not_gltf() -> FileError {
    FileError::new("this is not a glTF file", "check the path, or export it as glTF 2.0")
}
