//! Which programs traced a render's samples.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

/// Raise it in a release that corrects pictures, so that mixing its samples with older ones draws a warning.
const PICTURE_REVISION: u32 = 2;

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

    pub(super) fn newest_revision(&self) -> u32 {
        self.0.last().map_or(0, |writer| writer.revision)
    }

    pub fn add(&mut self, other: &Self) {
        self.0.extend(other.0.iter().cloned());
    }

    /// What to tell the user, if they do not all draw the same picture.
    pub fn warning(&self) -> Option<String> {
        let name =
            |writer: &Writer| format!("{} (picture revision {})", writer.release.escape_debug(), writer.revision);
        let oldest = self.0.first()?;
        let newest = self.0.last()?;
        (oldest.revision != newest.revision).then(|| {
            format!(
                "this mixes samples of Microflake {} and {}, which corrects some pictures; \
                 for a reference, render it afresh",
                name(oldest),
                name(newest)
            )
        })
    }
}
