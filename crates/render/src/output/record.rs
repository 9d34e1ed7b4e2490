//! What an EXR says about its render: all that resuming and merging need beside the pixels.

use std::fmt::Display;
use std::path::Path;

use microflake_tracer::Layer;
use serde::{Deserialize, Serialize};

use super::{Part, Samples, Writers};
use crate::build::{Digests, FormerFingerprint, Look, Sheet, ToneMap};
use crate::error::{Error, Result};

/// Raise it only for a change that older releases would misread, and go on reading every earlier version.
const VERSION: i64 = 1;

#[derive(Clone)]
pub(crate) struct Record {
    pub fingerprint: String,
    /// What picture revision 1 had in its place, if that differs.
    pub former: Option<FormerFingerprint>,
    pub seed: u64,
    /// Those in the pixels.
    pub samples: Samples,
    /// The samples asked for, over all parts.
    pub total: u32,
    pub part: Option<Part>,
    pub sheet: Sheet,
    pub look: Look,
    /// Of the whole sheet.
    pub size: [usize; 2],
    /// In order, radiance first.
    pub layers: Vec<Layer>,
    pub writers: Writers,
    /// `None` in a file of the first release.
    pub digests: Option<Digests>,
}

/// The TOML text in the header. Stored files depend on these names; keys that are not known here are passed over.
#[derive(Deserialize, Serialize)]
struct Version1 {
    version: i64,
    fingerprint: String,
    /// As text, since TOML's integers are signed.
    seed: String,
    samples: Vec<[u32; 2]>,
    total: u32,
    part: Option<[u32; 2]>,
    checksum: String,
    columns: u32,
    rows: u32,
    column_labels: Vec<String>,
    row_labels: Vec<String>,
    exposure: f32,
    tone_map: ToneMap,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    transparent: bool,
    #[serde(default = "Writers::first_release")]
    writers: Writers,
    digests: Option<Digests>,
    former_fingerprint: Option<FormerFingerprint>,
}

impl Record {
    pub(super) fn to_text(&self, checksum: String) -> String {
        let keys = Version1 {
            version: VERSION,
            fingerprint: self.fingerprint.clone(),
            seed: self.seed.to_string(),
            samples: self.samples.ranges().iter().map(|range| [range.start, range.end]).collect(),
            total: self.total,
            part: self.part.map(|part| [part.number, part.of]),
            checksum,
            columns: self.sheet.columns as u32,
            rows: self.sheet.rows as u32,
            column_labels: self.sheet.column_labels.clone(),
            row_labels: self.sheet.row_labels.clone(),
            exposure: self.look.exposure,
            tone_map: self.look.tone_map,
            transparent: self.look.transparent,
            writers: self.writers.clone(),
            digests: self.digests.clone(),
            former_fingerprint: self.former.clone(),
        };
        toml::to_string(&keys).expect("TOML holds numbers, text and lists")
    }

    /// The record, and the checksum that the pixels must have.
    pub(super) fn from_text(path: &Path, text: &str, size: [usize; 2], layers: Vec<Layer>) -> Result<(Self, String)> {
        let damaged = || damaged(path, "its record of the render makes no sense");
        let table: toml::Table = text.parse().map_err(|_| damaged())?;
        match table.get("version").and_then(toml::Value::as_integer) {
            Some(1) => {}
            Some(newer) if newer > VERSION => {
                let problem = format!("its header has version {newer}, and this release reads up to {VERSION}");
                return Err(Error::new(format!("{}: {problem}", path.display()), "use a newer release of Microflake"));
            }
            _ => return Err(damaged()),
        }
        let keys: Version1 = table.try_into().map_err(|_| damaged())?;
        let columns = keys.columns as usize;
        let rows = keys.rows as usize;
        let sound = size[0].checked_rem(columns) == Some(0)
            && size[1].checked_rem(rows) == Some(0)
            && [0, columns].contains(&keys.column_labels.len())
            && [0, rows].contains(&keys.row_labels.len())
            && !keys.samples.is_empty()
            && keys.samples.as_flattened().is_sorted_by(|a, b| a < b)
            && keys.samples.iter().all(|[_, end]| *end <= keys.total);
        let record = Self {
            fingerprint: keys.fingerprint,
            former: keys.former_fingerprint,
            seed: keys.seed.parse().map_err(|_| damaged())?,
            samples: keys.samples.iter().map(|&[start, end]| start..end).collect(),
            total: keys.total,
            part: keys.part.map(|[number, of]| Part::new(number, of).ok_or_else(damaged)).transpose()?,
            sheet: Sheet { columns, rows, column_labels: keys.column_labels, row_labels: keys.row_labels },
            look: Look { exposure: keys.exposure, tone_map: keys.tone_map, transparent: keys.transparent },
            size,
            layers,
            writers: keys.writers,
            digests: keys.digests,
        };
        if sound { Ok((record, keys.checksum)) } else { Err(damaged()) }
    }

    /// Why this render's samples cannot be added to those of `other`, if they cannot.
    pub fn mismatch(&self, other: &Self) -> Option<Mismatch> {
        let layout = |record: &Self| (record.size, record.sheet.columns, record.sheet.rows);
        // Some of an MTL file's maps are not in the fingerprint.
        let digests = self.digests_beside(other).zip(other.digests_beside(self));
        let is_changed = digests.is_some_and(|(ours, theirs)| ours.changed_files(theirs).next().is_some());
        let is_same = self.fingerprint == other.fingerprint || self.was_formerly(other) || other.was_formerly(self);
        if !is_same || is_changed || layout(self) != layout(other) {
            Some(Mismatch::Scene)
        } else if self.seed != other.seed {
            Some(Mismatch::Seed)
        } else {
            (self.layers != other.layers).then_some(Mismatch::Layers)
        }
    }

    /// Whether its fingerprint is by the rules of picture revision 1.
    pub fn has_old_fingerprint(&self) -> bool {
        self.former.is_none() && self.writers.newest_revision() <= 1
    }

    /// Whether `old` is what picture revision 1 stored of this scene.
    fn was_formerly(&self, old: &Self) -> bool {
        let matches = |former: &FormerFingerprint| former.for_render(old.total, old.seed) == old.fingerprint;
        old.has_old_fingerprint() && self.former.as_ref().is_some_and(matches)
    }

    /// The digests of its parts that can be compared with those of `other`.
    fn digests_beside(&self, other: &Self) -> Option<&Digests> {
        match &self.former {
            Some(FormerFingerprint { parts: Some(parts), .. }) if other.has_old_fingerprint() => Some(parts),
            _ => self.digests.as_ref(),
        }
    }

    /// Says where two scenes differ, if their records can tell.
    pub fn scene_difference(&self, other: &Self) -> Option<String> {
        const MOST_NAMES: usize = 8;
        let digests = self.digests_beside(other).zip(other.digests_beside(self));
        let mut names = digests.map(|(ours, theirs)| ours.differences(theirs)).unwrap_or_default();
        if self.size != other.size {
            let [ours, theirs] = [self.size, other.size].map(|[width, height]| format!("{width} x {height}"));
            names.insert(0, format!("the size ({ours} and {theirs})"));
        }
        if names.len() > MOST_NAMES {
            let more = names.split_off(MOST_NAMES).len();
            names.push(format!("and {more} more"));
        }
        (!names.is_empty()).then(|| format!("they differ in {}", names.join(", ")))
    }

    pub fn cell_size(&self) -> [usize; 2] {
        [self.size[0] / self.sheet.columns, self.size[1] / self.sheet.rows]
    }

    /// The number of values in a pixel.
    pub fn channels(&self) -> usize {
        self.layers.iter().map(|layer| layer.channels()).sum()
    }

    /// As the scene key `image.layers` lists them.
    pub fn layer_list(&self) -> String {
        let names: Vec<_> = self.layers[1..].iter().map(|layer| format!("\"{layer:?}\"").to_lowercase()).collect();
        format!("[{}]", names.join(", "))
    }
}

#[derive(PartialEq)]
pub(crate) enum Mismatch {
    Scene,
    Seed,
    Layers,
}

pub(super) fn damaged(path: &Path, detail: impl Display) -> Error {
    let problem = format!("{}: the file is damaged, or not an EXR: {detail}", path.display());
    Error::new(problem, "copy it again, or remove it and render it afresh")
}
