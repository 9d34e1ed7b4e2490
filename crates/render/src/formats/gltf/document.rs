//! An open file, whose data are read only when they are asked for.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use indexmap::IndexSet;

use super::buffers::Buffers;
use super::container::{Container, other_version};
use super::json::Json;
use super::{extensions, uri};
use crate::description::Place;
use crate::error::{Error, Result};
use crate::formats::error::{Fault, quoted};

/// What any model may unpack to, in bytes, and how much more for each byte of its files.
const ALLOWANCE: u64 = 256 << 20;
const MAX_EXPANSION: u64 = 1024;
const MAX_UNPACKED: u64 = 64 << 30;

pub struct Document {
    pub path: PathBuf,
    /// It has the text of a `.gltf`, and none of a `.glb`.
    pub place: Place,
    pub chunk: Option<Range<u64>>,
    pub buffers: Buffers,
    tree: serde_json::Value,
    budget: u64,
    spent: AtomicU64,
}

impl Document {
    pub fn open(path: &Path) -> Result<Self> {
        let Container { json, is_binary, chunk, length } = Container::read(path).map_err(|own| own.in_file(path))?;
        let tree = serde_json::from_str(&json).map_err(|error| match error {
            _ if !json.trim_start().starts_with('{') => not_gltf().in_file(path),
            error if error.is_eof() => Fault::cut_short().in_file(path),
            error if is_binary => Fault::damaged(format!("in its JSON, {error}")).in_file(path),
            error => Fault::new(format!("the JSON is not valid: {error}"), "correct it, or export it again")
                .at(error.line())
                .in_file(path),
        })?;
        let mut document = Self {
            path: path.to_owned(),
            place: Place::file(path, if is_binary { String::new() } else { json }),
            chunk,
            buffers: Buffers::default(),
            tree,
            budget: 0,
            spent: AtomicU64::new(0),
        };
        let version = document.root().get("asset").get("version");
        let version = version.value.as_str().map_or_else(|| version.value.to_string(), str::to_owned);
        match version.split('.').next() {
            Some("2") => extensions::check_required(document.root())?,
            Some("null") if document.root().get("nodes").is_absent() => return Err(not_gltf().in_file(path).into()),
            Some("null") => return Err(document.root().error("`asset.version` is missing", "export it as glTF 2.0")),
            _ => return Err(other_version(&quoted(&version)).in_file(path).into()),
        }
        let linked: u64 = document.linked("buffers").iter().filter_map(|file| Some(file.metadata().ok()?.len())).sum();
        document.budget = (length + linked).saturating_mul(MAX_EXPANSION).min(MAX_UNPACKED - ALLOWANCE) + ALLOWANCE;
        Ok(document)
    }

    pub fn root(&self) -> Json<'_> {
        Json { value: &self.tree, document: self }
    }

    /// Itself, and the files that it names and that exist.
    pub fn files(&self, with_images: bool) -> Vec<PathBuf> {
        let images = if with_images { self.linked("images") } else { IndexSet::new() };
        [self.path.clone()].into_iter().chain(self.linked("buffers")).chain(images).collect()
    }

    fn linked(&self, list: &str) -> IndexSet<PathBuf> {
        let entries = self.root().get(list).list().unwrap_or_default();
        let uris = entries.into_iter().map(|entry| entry.get("uri")).filter(|uri| !uri::holds_data(*uri));
        uris.filter_map(if list == "images" { uri::find_as_spelt } else { uri::find }).collect()
    }

    /// Accounts for `count` things of `size` bytes before they are made, so that a small file cannot fill the memory.
    pub fn spend(&self, count: usize, size: usize) -> Result<()> {
        let bytes = (count as u64).saturating_mul(size as u64).min(self.budget + 1);
        if self.spent.fetch_add(bytes, Ordering::Relaxed) + bytes <= self.budget {
            return Ok(());
        }
        let problem = format!("its counts come to over {} MiB, the limit for a model of its size", self.budget >> 20);
        Err(Error::new(problem, "export it again, or split it").at(&self.place))
    }

    /// How many bytes the model may unpack to.
    pub fn budget(&self) -> u64 {
        self.budget
    }
}

fn not_gltf() -> Fault {
    Fault::new("this is not a glTF file", "check the path, or export it as glTF 2.0")
}
