//! The fingerprint that picture revision 1 gave a scene, by which its stored EXRs are still recognised.

use serde::{Deserialize, Serialize};

use super::digests::{Digests, extended};

/// In a step, these stand for the stored render's number of samples and its seed, which a sweep used to digest.
pub(super) const SAMPLES: &str = "{samples}";
pub(super) const SEED: &str = "{seed}";

/// A digest, and the texts that extend it in turn. Stored files depend on these names.
#[derive(Clone, Deserialize, Serialize)]
pub(crate) struct FormerFingerprint {
    digest: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    steps: Vec<String>,
    /// Of the former keys, so that a refusal names only what the user has changed.
    #[serde(skip)]
    pub parts: Option<Digests>,
}

impl FormerFingerprint {
    pub(super) fn new(digest: String, parts: Option<Digests>) -> Self {
        Self { digest, steps: Vec::new(), parts }
    }

    pub(super) fn extend(&mut self, step: &str) {
        self.steps.push(step.to_owned());
    }

    /// The fingerprint of a render that was asked for this many samples, with this seed.
    pub fn for_render(&self, samples: u32, seed: u64) -> String {
        let filled = |step: &String| step.replace(SAMPLES, &samples.to_string()).replace(SEED, &seed.to_string());
        self.steps.iter().fold(self.digest.clone(), |digest, step| extended(&digest, &filled(step)))
    }
}
