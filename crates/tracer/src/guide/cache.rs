//! Keeps trained guides from one pass of a render to the next.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::{Guide, Place};
use crate::camera::Camera;
use crate::filter::Filter;
use crate::settings::Settings;

/// All that training depends on, beside the scene.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct GuideKey {
    camera: Camera,
    max_bounces: u32,
    seed: u64,
    filter: Filter,
    filter_scale: f32,
    instruction_set: &'static str,
    size: [usize; 2],
}

impl GuideKey {
    /// `size` is that of the whole picture, so that all its windows share their guides.
    pub fn new(camera: &Camera, settings: &Settings, size: [usize; 2]) -> Self {
        let Settings { max_bounces, seed, filter, filter_scale, simd, window: _ } = *settings;
        Self { camera: *camera, max_bounces, seed, filter, filter_scale, instruction_set: simd.name(), size }
    }
}

/// What the rounds of training so far have given.
#[derive(Default)]
pub(crate) struct TrainedRounds {
    /// One for each round.
    pub guides: Vec<Arc<Guide>>,
    /// Where the last round went.
    pub visits: Vec<(u32, Place)>,
    /// How many path vertices it recorded.
    pub steps: usize,
    /// That of one path, as the first round found it.
    pub relative_variance: f32,
}

/// The rounds for the last view that asked. No lock is held while training, since one of the threads may take up
/// another render of this scene.
#[derive(Default)]
pub(crate) struct GuideCache(Mutex<Option<(GuideKey, Arc<TrainedRounds>)>>);

impl GuideCache {
    /// Empty, unless the key is the last one that was stored.
    pub fn get(&self, key: GuideKey) -> Arc<TrainedRounds> {
        self.lock().as_ref().filter(|(stored, _)| *stored == key).map(|(_, rounds)| rounds.clone()).unwrap_or_default()
    }

    pub fn store(&self, key: GuideKey, rounds: Arc<TrainedRounds>) {
        *self.lock() = Some((key, rounds));
    }

    fn lock(&self) -> MutexGuard<'_, Option<(GuideKey, Arc<TrainedRounds>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
