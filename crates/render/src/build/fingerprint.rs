//! A digest of what a scene means, whatever its layout and wherever its files lie.
//!
//! Stored EXRs carry it, so it must never change for the same keys. A reader that comes to write other keys marks them,
//! and the scene then has a [`FormerFingerprint`] as well.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs::File;
use std::path::{Path, PathBuf};

use blake3::{Hash, Hasher};
use rayon::prelude::*;

use super::digests::{Digests, extended};
use super::former::FormerFingerprint;
use super::found_files::FoundFiles;
use crate::description::{Data, Table, Value};

/// These keep an EXR's header small.
const MOST_ENTRIES: usize = 64;
const MOST_FILES: usize = 256;
const LONGEST_NAME: usize = 100;

/// Keys that leave the expected radiance as it is, by table. An EXR records the seed and the layers apart, and
/// `override.material` is digested after the rest.
const IGNORED: [(&str, &[&str]); 5] = [
    ("render", &["samples", "seed"]),
    ("image", &["exposure", "tone_map", "layers"]),
    ("environment", &["fallback", "source"]),
    ("sheet", &["labels"]),
    ("override", &["material"]),
];

/// Stands for the key of any value below the root's own tables, where no key is treated specially.
const NESTED: &str = ".";

/// The files that were read for a scene. Their contents stand in for the paths that led to them.
#[derive(Clone, Default)]
pub(super) struct InputFiles {
    /// By the path that a key gives, which may stand for many tiles.
    pictures: BTreeMap<PathBuf, Vec<PathBuf>>,
    /// By a model's path, and whether its materials were read.
    models: BTreeMap<(PathBuf, bool), Vec<PathBuf>>,
}

impl InputFiles {
    pub fn add_picture(&mut self, path: &Path, files: Vec<PathBuf>) {
        self.pictures.insert(path.to_owned(), files);
    }

    pub fn add_model(&mut self, path: &Path, with_materials: bool, files: Vec<PathBuf>) {
        self.models.insert((path.to_owned(), with_materials), files);
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.pictures.values().chain(self.models.values()).flatten()
    }

    /// The files behind the `file` of the table under `key`. `None` if that is only text.
    fn behind(&self, key: &str, table: &Table, found: &mut FoundFiles) -> Option<&[PathBuf]> {
        let path = found.find(table.get("file")?).ok();
        match key {
            "objects" => self.models.get(&(path?, table.get("material").is_none())).map(Vec::as_slice),
            // Its fallback is in use.
            "environment" if path.is_none() => Some(&[]),
            _ => self.pictures.get(&path?).map(Vec::as_slice),
        }
    }

    /// Adds the files that only the former view of a scene leads to. `key` is that of `value` in the root.
    fn add_former(&mut self, key: &str, value: &Value, found: &mut FoundFiles) {
        match &value.unpacked().data {
            Data::List(list) => list.iter().for_each(|entry| self.add_former(key, entry, found)),
            Data::Table(table) => {
                if let Some(path) = table.get("file").and_then(|file| found.find(file).ok()) {
                    if key == "objects" {
                        // An OBJ that had a `material` was read without its MTL.
                        let with_materials = table.get("material").is_none();
                        self.models.entry((path.clone(), with_materials)).or_insert(vec![path]);
                    } else if table.get("type").is_none() {
                        self.pictures.entry(path.clone()).or_insert(vec![path]);
                    }
                }
                table.iter().for_each(|(_, entry)| self.add_former("", entry, found));
            }
            _ => {}
        }
    }
}

#[derive(Clone)]
pub(crate) struct Fingerprint {
    /// Of all that decides the picture, but for the seed and the number of samples.
    pub whole: String,
    pub parts: Digests,
    /// `None` if picture revision 1 gave the scene the same fingerprint.
    pub former: Option<FormerFingerprint>,
}

impl Fingerprint {
    pub(super) fn of(root: &Table, inputs: &InputFiles) -> Self {
        let mut digester = Digester::new(inputs, &HashMap::new());
        let (whole, parts) = digester.scene(root);
        let former = root.former_view().and_then(|former_root| {
            let mut former_inputs = inputs.clone();
            former_root.iter().for_each(|(key, value)| former_inputs.add_former(key, value, &mut digester.found));
            let (digest, former_parts) = Digester::new(&former_inputs, &digester.files).scene(&former_root);
            (digest != whole).then(|| FormerFingerprint::new(digest, Some(former_parts)))
        });
        Self { whole, parts, former }
    }

    /// Takes in something more that decides the picture.
    pub fn extend(&mut self, more: &str) {
        if let Some(former) = &mut self.former {
            former.extend(more);
        }
        self.whole = extended(&self.whole, more);
    }

    /// The same, where picture revision 1 took in another text.
    pub(super) fn extend_apart(&mut self, more: &str, formerly: &str) {
        self.former.get_or_insert_with(|| FormerFingerprint::new(self.whole.clone(), None)).extend(formerly);
        self.whole = extended(&self.whole, more);
    }
}

/// An entry of [`Digests`].
fn entry(name: &str, digest: Hash) -> (String, String) {
    (name.chars().take(LONGEST_NAME).collect(), digest.to_hex()[..8].to_owned())
}

fn contents(path: &Path) -> Option<Hash> {
    let file = path.is_file().then(|| File::open(path))?.ok()?;
    Some(Hasher::new().update_reader(file).ok()?.finalize())
}

fn scalar_digest(kind: &[u8], bytes: &[u8]) -> Hash {
    // One call for a short input is faster than a `Hasher`.
    let mut block = [0; blake3::BLOCK_LEN];
    let Some(input) = block.get_mut(..kind.len() + bytes.len()) else {
        return Hasher::new().update(kind).update(bytes).finalize();
    };
    input[..kind.len()].copy_from_slice(kind);
    input[kind.len()..].copy_from_slice(bytes);
    blake3::hash(input)
}

/// `None` for a table without entries.
fn table_digest(entries: &[(&str, Hash)]) -> Option<Hash> {
    let mut input = Vec::with_capacity(5 + 2 * blake3::OUT_LEN * entries.len());
    input.extend(b"table");
    for (name, digest) in entries {
        input.extend(blake3::hash(name.as_bytes()).as_bytes());
        input.extend(digest.as_bytes());
    }
    (!entries.is_empty()).then(|| blake3::hash(&input))
}

/// Digests a scene as a Merkle tree: a list or a table by the digests of its entries.
struct Digester<'a> {
    inputs: &'a InputFiles,
    files: HashMap<&'a Path, Hash>,
    found: FoundFiles,
}

impl<'a> Digester<'a> {
    /// Digests the files, but for those that are `known`.
    fn new(inputs: &'a InputFiles, known: &HashMap<&Path, Hash>) -> Self {
        // The scene has loaded, so it does without a file that cannot be read, such as an MTL's texture.
        let digest = |path: &Path| known.get(path).copied().or_else(|| contents(path)).unwrap_or(Hash::from([0; 32]));
        let paths: BTreeSet<&Path> = inputs.files().map(PathBuf::as_path).collect();
        let files = paths.into_par_iter().map(|path| (path, digest(path))).collect();
        Self { inputs, files, found: FoundFiles::default() }
    }

    /// The digest of the whole scene, and those of its parts.
    fn scene(&mut self, root: &Table) -> (String, Digests) {
        let entries = self.entries("", root);
        let material = root.get("override").and_then(|table| table.get("material"));
        let material_digest = material.map(|material| self.value("", material));

        let mut hasher = Hasher::new();
        for digest in [table_digest(&entries)].into_iter().chain(material_digest) {
            hasher.update(&digest.map_or([0; 32], <[u8; 32]>::from));
        }
        let mut keys = BTreeMap::from_iter(material_digest.flatten().map(|digest| entry("--material", digest)));
        for (key, value) in root.iter() {
            keys.extend(entries.iter().find(|(name, _)| *name == key).map(|(_, digest)| entry(key, *digest)));
            keys.extend(self.itemised(key, value));
        }
        (hasher.finalize().to_hex()[..32].to_owned(), Digests { keys, files: self.files() })
    }

    /// `None` for a table with nothing in it that counts.
    ///
    /// `key` is empty for the root, the root's key for its entries and those of its lists, and else [`NESTED`].
    fn value(&mut self, key: &str, value: &Value) -> Option<Hash> {
        Some(match &value.unpacked().data {
            Data::Table(table) => return table_digest(&self.entries(key, table)),
            Data::List(list) => {
                let mut hasher = Hasher::new();
                hasher.update(b"list");
                for digest in list.iter().filter_map(|value| self.value(key, value)) {
                    hasher.update(digest.as_bytes());
                }
                hasher.finalize()
            }
            Data::Text(text) => scalar_digest(b"text", text.as_bytes()),
            Data::Boolean(flag) => scalar_digest(b"flag", &[u8::from(*flag)]),
            Data::Integer(whole) => scalar_digest(b"number", &(*whole as f64).to_le_bytes()),
            Data::Number(number) => scalar_digest(b"number", &(number + 0.0).to_le_bytes()),
        })
    }

    /// The digests of the entries that count, sorted by name.
    fn entries<'t>(&mut self, key: &str, table: &'t Table) -> Vec<(&'t str, Hash)> {
        let ignored = IGNORED.iter().find(|(name, _)| *name == key).map_or(&[][..], |(_, keys)| keys);
        let mut entries = Vec::with_capacity(table.iter().len());
        for (name, value) in table.iter().filter(|(name, _)| !ignored.contains(name)) {
            let files = if name == "file" { self.inputs.behind(key, table, &mut self.found) } else { None };
            let digest = match files {
                Some(paths) => Some(self.files_digest(paths)),
                None => self.value(if key.is_empty() { name } else { NESTED }, value),
            };
            entries.extend(digest.map(|digest| (name, digest)));
        }
        entries.sort_unstable_by_key(|(name, _)| *name);
        entries
    }

    fn files_digest(&self, paths: &[PathBuf]) -> Hash {
        let mut hasher = Hasher::new();
        hasher.update(b"files");
        for path in paths {
            hasher.update(self.files[&**path].as_bytes());
        }
        hasher.finalize()
    }

    /// The entries of [`Digests`] for what is in one of the root's tables or lists, unless that is too much.
    fn itemised(&mut self, key: &str, value: &Value) -> Vec<(String, String)> {
        match &value.data {
            Data::Table(table) if table.iter().len() <= MOST_ENTRIES => self
                .entries(key, table)
                .into_iter()
                .map(|(name, digest)| entry(&format!("{key}.{name}"), digest))
                .collect(),
            Data::List(list) if list.len() <= MOST_ENTRIES => {
                let item = |(index, item)| Some(entry(&format!("{key}.{index}"), self.value(key, item)?));
                list.iter().enumerate().filter_map(item).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Files of one name share a digest.
    fn files(&self) -> BTreeMap<String, String> {
        let mut named = BTreeMap::<_, BTreeSet<[u8; 32]>>::new();
        for (path, digest) in &self.files {
            named.entry(path.file_name().unwrap_or_default().to_string_lossy()).or_default().insert((*digest).into());
        }
        let joint = |digests: &BTreeSet<[u8; 32]>| blake3::hash(&digests.iter().flatten().copied().collect::<Vec<_>>());
        named.iter().take(MOST_FILES).map(|(name, digests)| entry(name, joint(digests))).collect()
    }
}
