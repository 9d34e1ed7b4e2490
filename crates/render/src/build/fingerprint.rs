//! A digest of what a scene means, whatever its layout and wherever its files lie.
//!
//! Stored EXRs carry it, so it must never change for the same keys. A reader that comes to write other keys marks them,
//! and the scene then has a [`FormerFingerprint`] as well.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs::File;
use std::path::{Path, PathBuf};

use blake3::{Hash, Hasher};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::former::FormerFingerprint;
use crate::description::{Data, Table, Value};
use crate::formats;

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

/// The files that were read for a scene. Their contents stand in for the paths that led to them.
#[derive(Clone, Default)]
pub(super) struct Reads {
    /// By the path that a key gives, which may stand for many tiles.
    pictures: BTreeMap<PathBuf, Vec<PathBuf>>,
    /// By a model's path, and whether its materials were read.
    models: BTreeMap<(PathBuf, bool), Vec<PathBuf>>,
}

impl Reads {
    pub fn add_picture(&mut self, path: &Path, files: Vec<PathBuf>) {
        self.pictures.insert(path.to_owned(), files);
    }

    pub fn add_model(&mut self, path: &Path, with_materials: bool, files: Vec<PathBuf>) {
        self.models.insert((path.to_owned(), with_materials), files);
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.pictures.values().chain(self.models.values()).flatten()
    }

    /// Those behind the `file` of the table under `key`. `None` if that is only text.
    fn behind(&self, key: &str, table: &Table) -> Option<&[PathBuf]> {
        let path = formats::find(table.get("file")?).ok();
        match key {
            "objects" => self.models.get(&(path?, table.get("material").is_none())).map(Vec::as_slice),
            // Its fallback is in use.
            "environment" if path.is_none() => Some(&[]),
            _ => self.pictures.get(&path?).map(Vec::as_slice),
        }
    }

    /// Adds the files that only the former view of a scene leads to. `key` is that of `value` in the root.
    fn add_former(&mut self, key: &str, value: &Value) {
        match &value.data {
            Data::List(list) => list.iter().for_each(|entry| self.add_former(key, entry)),
            Data::Table(table) => {
                if let Some(path) = table.get("file").and_then(|file| formats::find(file).ok()) {
                    if key == "objects" {
                        // An OBJ that had a `material` was read without its MTL.
                        let with_materials = table.get("material").is_none();
                        self.models.entry((path.clone(), with_materials)).or_insert(vec![path]);
                    } else if table.get("type").is_none() {
                        self.pictures.entry(path.clone()).or_insert(vec![path]);
                    }
                }
                table.iter().for_each(|(_, entry)| self.add_former("", entry));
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
    pub(super) fn of(root: &Table, reads: &Reads) -> Self {
        let walk = Walk::new(reads, &HashMap::new());
        let (whole, parts) = walk.scene(root);
        let former = root.former_view().and_then(|former_root| {
            let mut former_reads = reads.clone();
            former_root.iter().for_each(|(key, value)| former_reads.add_former(key, value));
            let (digest, former_parts) = Walk::new(&former_reads, &walk.files).scene(&former_root);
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

pub(super) fn extended(digest: &str, more: &str) -> String {
    Hasher::new().update(digest.as_bytes()).update(more.as_bytes()).finalize().to_hex()[..32].into()
}

/// An entry of [`Digests`].
fn entry(name: &str, digest: Hash) -> (String, String) {
    (name.chars().take(LONGEST_NAME).collect(), digest.to_hex()[..8].to_owned())
}

fn contents(path: &Path) -> Option<Hash> {
    let file = path.is_file().then(|| File::open(path))?.ok()?;
    Some(Hasher::new().update_reader(file).ok()?.finalize())
}

struct Walk<'a> {
    reads: &'a Reads,
    files: HashMap<&'a Path, Hash>,
}

impl<'a> Walk<'a> {
    /// Digests the files, but for those that are `known`.
    fn new(reads: &'a Reads, known: &HashMap<&Path, Hash>) -> Self {
        // The scene has loaded, so it does without a file that cannot be read, such as an MTL's texture.
        let digest = |path: &Path| known.get(path).copied().or_else(|| contents(path)).unwrap_or(Hash::from([0; 32]));
        let paths: BTreeSet<&Path> = reads.files().map(PathBuf::as_path).collect();
        Self { reads, files: paths.into_par_iter().map(|path| (path, digest(path))).collect() }
    }

    /// The digest of the whole scene, and those of its parts.
    fn scene(&self, root: &Table) -> (String, Digests) {
        let material = root.get("override").and_then(|table| table.get("material"));
        let mut hasher = Hasher::new();
        for digest in [self.table("", root)].into_iter().chain(material.map(|material| self.digest("", material))) {
            hasher.update(&digest.map_or([0; 32], <[u8; 32]>::from));
        }
        let parts = Digests { keys: self.keys(root, material), files: self.files() };
        (hasher.finalize().to_hex()[..32].to_owned(), parts)
    }

    /// `None` for a table with nothing in it that counts. `key` is the way to the value, without the lists' numbers.
    fn digest(&self, key: &str, value: &Value) -> Option<Hash> {
        let mut hasher = Hasher::new();
        match &value.data {
            Data::Table(table) => return self.table(key, table),
            Data::List(list) => {
                let digests = list.iter().filter_map(|value| self.digest(key, value));
                digests.fold(hasher.update(b"list"), |hasher, digest| hasher.update(digest.as_bytes()))
            }
            Data::Text(text) => hasher.update(b"text").update(text.as_bytes()),
            Data::Boolean(flag) => hasher.update(b"flag").update(&[u8::from(*flag)]),
            Data::Integer(whole) => hasher.update(b"number").update(&(*whole as f64).to_le_bytes()),
            Data::Number(number) => hasher.update(b"number").update(&(number + 0.0).to_le_bytes()),
        };
        Some(hasher.finalize())
    }

    fn table(&self, key: &str, table: &Table) -> Option<Hash> {
        let (entries, mut hasher) = (self.entries(key, table), Hasher::new());
        hasher.update(b"table");
        for (name, digest) in &entries {
            hasher.update(blake3::hash(name.as_bytes()).as_bytes()).update(digest.as_bytes());
        }
        (!entries.is_empty()).then(|| hasher.finalize())
    }

    /// The digests of the entries that count.
    fn entries<'t>(&self, key: &str, table: &'t Table) -> BTreeMap<&'t str, Hash> {
        let ignored = IGNORED.iter().find(|(name, _)| *name == key).map_or(&[][..], |(_, keys)| keys);
        let path = |name: &str| if key.is_empty() { name.to_owned() } else { format!("{key}.{name}") };
        let kept = table.iter().filter(|(name, _)| !ignored.contains(name));
        let mut entries: BTreeMap<_, _> =
            kept.filter_map(|(name, value)| Some((name, self.digest(&path(name), value)?))).collect();
        if let Some(paths) = self.reads.behind(key, table) {
            let mut hasher = Hasher::new();
            hasher.update(b"files");
            paths.iter().for_each(|path| _ = hasher.update(self.files[&**path].as_bytes()));
            entries.insert("file", hasher.finalize());
        }
        entries
    }

    fn keys(&self, root: &Table, material: Option<&Value>) -> BTreeMap<String, String> {
        let mut keys = BTreeMap::new();
        let mut add = |name: &str, digest: Option<Hash>| keys.extend(digest.map(|digest| entry(name, digest)));
        add("--material", material.and_then(|material| self.digest("", material)));
        for (key, value) in root.iter() {
            add(key, self.digest(key, value));
            match &value.data {
                Data::Table(table) if table.iter().len() <= MOST_ENTRIES => {
                    self.entries(key, table).iter().for_each(|(name, own)| add(&format!("{key}.{name}"), Some(*own)));
                }
                Data::List(list) if list.len() <= MOST_ENTRIES => {
                    list.iter().zip(0..).for_each(|(own, index)| add(&format!("{key}.{index}"), self.digest(key, own)));
                }
                _ => {}
            }
        }
        keys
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

/// Short digests of a scene's parts. The fingerprint tells whether two scenes differ, and these tell where.
#[derive(Clone, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Digests {
    /// For each table, such as `camera`, and for its entries, such as `camera.fov`, unless it has too many.
    pub keys: BTreeMap<String, String>,
    /// By name, without the folder.
    pub files: BTreeMap<String, String>,
}

impl Digests {
    /// A file may be renamed freely, so a name that one side lacks tells nothing.
    pub fn changed_files<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = &'a String> {
        self.files.keys().filter(|name| other.files.get(*name).is_some_and(|its| *its != self.files[*name]))
    }

    /// Names what differs, as far as both know.
    pub fn differences(&self, other: &Self) -> Vec<String> {
        let contents = |name: &String| format!("the contents of {}", name.escape_debug());
        let mut names: Vec<_> = self.changed_files(other).map(contents).collect();

        let keys: BTreeSet<_> = self.keys.keys().chain(other.keys.keys()).collect();
        let changed: Vec<_> = keys.into_iter().filter(|key| self.keys.get(*key) != other.keys.get(*key)).collect();
        for table in changed.iter().filter(|key| !key.contains('.')) {
            let prefix = format!("{table}.");
            let is_itemised =
                |side: &Self| !side.keys.contains_key(*table) || side.keys.keys().any(|key| key.starts_with(&prefix));
            let mut entries: Vec<_> = changed.iter().filter(|key| key.starts_with(&prefix)).collect();
            if entries.is_empty() || !is_itemised(self) || !is_itemised(other) {
                entries = vec![table];
            }
            names.extend(entries.iter().map(|key| format!("`{}`", key.escape_debug())));
        }
        names
    }
}
