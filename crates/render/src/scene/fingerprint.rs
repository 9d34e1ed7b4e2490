//! A digest of what a scene means, whatever its layout and wherever its files lie.
//!
//! Stored EXRs carry it, so it must never change for a scene that an earlier release could read.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs::File;
use std::path::{Path, PathBuf};

use blake3::{Hash, Hasher};
use toml::Spanned;
use toml::de::DeValue;

use super::Node;
use crate::output::Digests;

/// These keep an EXR's header small.
const MOST_ENTRIES: usize = 64;
const MOST_FILES: usize = 256;
const LONGEST_NAME: usize = 100;

/// Keys that leave the expected radiance as it is, by table. An EXR records the seed and the layers apart.
const IGNORED: [(&str, &[&str]); 4] = [
    ("render", &["samples", "seed"]),
    ("image", &["exposure", "tone_map", "layers"]),
    ("environment", &["fallback", "source"]),
    ("sheet", &["labels"]),
];

/// `reads` lists the files that were read for the path at each place: their contents stand in for the path.
pub(super) fn of(root: &Node, material: Option<&Node>, reads: &BTreeMap<usize, Vec<PathBuf>>) -> (String, Digests) {
    let mut digests = HashMap::new();
    for path in reads.values().flatten() {
        // The scene has loaded, so it does without a file that cannot be read, such as an MTL's texture.
        digests.entry(&**path).or_insert_with(|| contents(path).unwrap_or(Hash::from([0; 32])));
    }
    let (walk, mut hasher) = (Walk { reads, digests }, Hasher::new());
    for node in [root].into_iter().chain(material) {
        hasher.update(&walk.digest("", &node.0).map_or([0; 32], <[u8; 32]>::from));
    }
    let digests = Digests { keys: walk.keys(root, material), files: walk.files() };
    (hasher.finalize().to_hex()[..32].to_owned(), digests)
}

/// An entry of [`Digests`].
fn entry(name: &str, digest: Hash) -> (String, String) {
    (name.chars().take(LONGEST_NAME).collect(), digest.to_hex()[..8].to_owned())
}

fn counts(table: &str, key: &str) -> bool {
    !IGNORED.iter().any(|(name, keys)| *name == table && keys.contains(&key))
}

fn contents(path: &Path) -> Option<Hash> {
    let file = path.is_file().then(|| File::open(path))?.ok()?;
    Some(Hasher::new().update_reader(file).ok()?.finalize())
}

struct Walk<'a> {
    reads: &'a BTreeMap<usize, Vec<PathBuf>>,
    digests: HashMap<&'a Path, Hash>,
}

impl Walk<'_> {
    fn keys(&self, root: &Node, material: Option<&Node>) -> BTreeMap<String, String> {
        let mut keys = BTreeMap::new();
        let mut add = |name: &str, key: &str, value| keys.extend(self.digest(key, value).map(|hash| entry(name, hash)));
        material.into_iter().for_each(|material| add("--material", "", &material.0));
        for (table, value) in root.0.get_ref().as_table().into_iter().flatten() {
            let table: &str = table.get_ref();
            add(table, table, value);
            match value.get_ref() {
                DeValue::Table(entries) if entries.len() <= MOST_ENTRIES => {
                    for (name, value) in entries.iter().filter(|(name, _)| counts(table, name.get_ref())) {
                        let key = format!("{table}.{}", name.get_ref());
                        add(&key, &key, value);
                    }
                }
                DeValue::Array(list) if list.len() <= MOST_ENTRIES => {
                    list.iter().enumerate().for_each(|(index, value)| add(&format!("{table}.{index}"), table, value));
                }
                _ => {}
            }
        }
        keys
    }

    /// Files of one name share a digest.
    fn files(&self) -> BTreeMap<String, String> {
        let mut named = BTreeMap::<_, BTreeSet<[u8; 32]>>::new();
        for (path, digest) in &self.digests {
            named.entry(path.file_name().unwrap_or_default().to_string_lossy()).or_default().insert((*digest).into());
        }
        let joint = |digests: &BTreeSet<[u8; 32]>| blake3::hash(&digests.iter().flatten().copied().collect::<Vec<_>>());
        named.iter().take(MOST_FILES).map(|(name, digests)| entry(name, joint(digests))).collect()
    }

    /// `None` for a table with nothing in it that counts.
    fn digest(&self, key: &str, value: &Spanned<DeValue>) -> Option<Hash> {
        let mut hasher = Hasher::new();
        match value.get_ref() {
            DeValue::Table(table) => {
                let kept = table.iter().filter(|(name, _)| counts(key, name.get_ref()));
                let path = |name: &str| if key.is_empty() { name.to_owned() } else { format!("{key}.{name}") };
                let entries: BTreeMap<_, _> = kept
                    .filter_map(|(name, value)| Some((name.get_ref(), self.digest(&path(name.get_ref()), value)?)))
                    .collect();
                entries.first_key_value()?;
                hasher.update(b"table");
                for (name, digest) in entries {
                    hasher.update(blake3::hash(name.as_bytes()).as_bytes()).update(digest.as_bytes());
                }
            }
            DeValue::Array(list) => {
                hasher.update(b"list");
                for digest in list.iter().filter_map(|value| self.digest(key, value)) {
                    hasher.update(digest.as_bytes());
                }
            }
            DeValue::String(_) if key == "environment.file" || self.reads.contains_key(&value.span().start) => {
                hasher.update(b"files");
                for path in self.reads.get(&value.span().start).into_iter().flatten() {
                    hasher.update(self.digests[&**path].as_bytes());
                }
            }
            DeValue::String(text) => _ = hasher.update(b"text").update(text.as_bytes()),
            DeValue::Boolean(flag) => _ = hasher.update(b"flag").update(&[u8::from(*flag)]),
            DeValue::Datetime(time) => _ = hasher.update(b"time").update(time.to_string().as_bytes()),
            DeValue::Integer(_) | DeValue::Float(_) => {
                let number: f64 = Node(value.clone()).value().unwrap_or(f64::NAN);
                hasher.update(b"number").update(&(number + 0.0).to_le_bytes());
            }
        }
        Some(hasher.finalize())
    }
}
