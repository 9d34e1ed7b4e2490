//! The digests that an EXR stores, and how two sets of them differ.

use std::collections::{BTreeMap, BTreeSet};

use blake3::Hasher;
use serde::{Deserialize, Serialize};

/// The digest of a digest followed by more text.
pub(super) fn extended(digest: &str, more: &str) -> String {
    Hasher::new().update(digest.as_bytes()).update(more.as_bytes()).finalize().to_hex()[..32].into()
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
        self.files.keys().filter(|name| other.files.get(*name).is_some_and(|digest| *digest != self.files[*name]))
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
