//! Where a render's samples came from: which programs traced them, and what was in the scene.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

/// Raise it in a release that corrects pictures, so that mixing its samples with older ones draws a warning.
const PICTURE_REVISION: u32 = 1;

#[derive(Clone, Deserialize, Serialize, PartialEq, Eq, PartialOrd, Ord)]
struct Writer {
    revision: u32,
    release: String,
}

/// The programs that traced a picture's samples.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct Writers(BTreeSet<Writer>);

impl Writers {
    pub fn this_program() -> Self {
        Self([Writer { revision: PICTURE_REVISION, release: env!("CARGO_PKG_VERSION").to_owned() }].into())
    }

    /// For a header that names none.
    pub(super) fn first_release() -> Self {
        Self([Writer { revision: 0, release: "0.1.0".to_owned() }].into())
    }

    pub fn add(&mut self, other: &Self) {
        self.0.extend(other.0.iter().cloned());
    }

    /// What to tell the user, if they do not all draw the same picture.
    pub fn warning(&self) -> Option<String> {
        let name =
            |writer: &Writer| format!("{} (picture revision {})", writer.release.escape_debug(), writer.revision);
        let (oldest, newest) = (self.0.first()?, self.0.last()?);
        (oldest.revision != newest.revision).then(|| {
            format!(
                "warning: this mixes samples of Microflake {} and {}, which corrects some pictures; \
                 for a reference, render it afresh",
                name(oldest),
                name(newest)
            )
        })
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
    /// Names what differs, as far as both know.
    pub fn differences(&self, other: &Self) -> Vec<String> {
        // A file may be renamed freely, so a name that one side lacks tells nothing.
        let files = self.files.iter().filter(|(name, own)| other.files.get(*name).is_some_and(|its| its != *own));
        let mut names: Vec<_> = files.map(|(name, _)| format!("the contents of {}", name.escape_debug())).collect();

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
