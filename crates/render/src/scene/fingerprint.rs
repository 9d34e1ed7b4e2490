//! A digest of what a scene means, whatever its layout and wherever its files lie.
//!
//! Stored EXRs carry it, so it must never change for a scene that an earlier release could read.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::path::{Path, PathBuf};

use blake3::{Hash, Hasher};
use toml::Spanned;
use toml::de::DeValue;

use super::Node;

/// Keys that leave the expected radiance as it is, by table. An EXR records the seed and the layers apart.
const IGNORED: [(&str, &[&str]); 4] = [
    ("render", &["samples", "seed"]),
    ("image", &["exposure", "tone_map", "layers"]),
    ("environment", &["fallback", "source"]),
    ("sheet", &["labels"]),
];

/// `reads` lists the files that were read for the path at each place: their contents stand in for the path.
pub(super) fn of(root: &Node, material: Option<&Node>, reads: &BTreeMap<usize, Vec<PathBuf>>) -> String {
    let mut digests = HashMap::new();
    for path in reads.values().flatten() {
        // The scene has loaded, so it does without a file that cannot be read, such as an MTL's texture.
        digests.entry(&**path).or_insert_with(|| contents(path).unwrap_or(Hash::from([0; 32])));
    }
    let (walk, mut hasher) = (Walk { reads, digests }, Hasher::new());
    for node in [root].into_iter().chain(material) {
        hasher.update(&walk.digest("", &node.0).map_or([0; 32], <[u8; 32]>::from));
    }
    hasher.finalize().to_hex()[..32].to_owned()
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
    /// `None` for a table with nothing in it that counts.
    fn digest(&self, key: &str, value: &Spanned<DeValue>) -> Option<Hash> {
        let mut hasher = Hasher::new();
        match value.get_ref() {
            DeValue::Table(table) => {
                let ignored = IGNORED.iter().find(|(name, _)| *name == key).map_or(&[][..], |(_, keys)| keys);
                let kept = table.iter().filter(|(name, _)| !ignored.contains(&name.get_ref().as_ref()));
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
