//! What the page, the tracing thread and the server share.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use microflake_tracer::Film;

use crate::build::{Cell, Look, OrbitCamera, Scene, Sheet};
use crate::error::Result;
use crate::output::Record;
use crate::run::empty_record;

/// What is chosen for the left and for the right.
pub type Wipe = [String; 2];

/// The scene as it was last loaded without a mistake.
pub struct LoadedScenes {
    /// One, or one for each side of a wipe.
    pub scenes: Vec<Scene>,
    pub wipe: Option<Wipe>,
    /// The scene's own camera.
    pub home: OrbitCamera,
    /// Of one cell.
    pub size: [usize; 2],
    /// How often a tree has been built so far.
    pub trees: usize,
}

impl LoadedScenes {
    pub fn new(scenes: Vec<Scene>, wipe: Option<Wipe>, trees: usize) -> Self {
        Self { home: scenes[0].cells[0].orbiter(), size: scenes[0].full_size, scenes, wipe, trees }
    }

    /// A wipe shows the first of each side.
    pub fn cells(&self) -> Vec<&Cell> {
        match &self.scenes[..] {
            [only] => only.cells.iter().collect(),
            sides => sides.iter().map(|scene| &scene.cells[0]).collect(),
        }
    }

    /// Of a picture without samples, with cells of this size. Only the scene's own picture can be resumed.
    pub fn record(&self, orbit_camera: &OrbitCamera, size: [usize; 2]) -> Result<Record> {
        let scene = &self.scenes[0];
        let mut record = empty_record(scene, None)?;
        if let Some(sides) = &self.wipe {
            record.sheet = Sheet { columns: 2, rows: 1, column_labels: sides.to_vec(), row_labels: Vec::new() };
        }
        if self.wipe.is_some() || *orbit_camera != self.home || size != [scene.width, scene.height] {
            let mut fingerprint = scene.fingerprint.clone();
            // Stored EXRs digest this text with the type's former name.
            let camera = format!("{orbit_camera:?}").replacen("OrbitCamera", "Rig", 1);
            fingerprint.extend(&format!("{:?} {camera}", self.wipe));
            record.fingerprint = fingerprint.whole;
            record.former = None;
            record.digests = None;
        }
        record.size = [size[0] * record.sheet.columns, size[1] * record.sheet.rows];
        Ok(record)
    }
}

/// A picture, as far as it has got.
#[derive(Clone)]
pub struct Frame {
    pub loaded: Arc<LoadedScenes>,
    pub orbit_camera: OrbitCamera,
    pub record: Record,
    pub films: Vec<Film>,
    /// Counts the frames.
    pub number: u64,
}

pub struct State {
    // What the page has chosen.
    pub orbit_camera: OrbitCamera,
    pub look: Look,
    pub wipe: Option<Wipe>,

    pub loaded: Arc<LoadedScenes>,
    pub frame: Option<Arc<Frame>>,
    /// Why the last load failed.
    pub error: Option<String>,
    /// Counts the changes to any of this.
    pub version: u64,
}

pub struct Shared {
    pub title: String,
    pub material_types: Vec<String>,
    state: Mutex<State>,
    changed: Condvar,
    /// Whether the pass under way is no longer wanted.
    pub is_stale: AtomicBool,
}

impl Shared {
    pub fn new(title: String, loaded: Arc<LoadedScenes>, material_types: Vec<String>) -> Self {
        let orbit_camera = loaded.home;
        let look = loaded.scenes[0].look;
        let state = Mutex::new(State { orbit_camera, look, wipe: None, loaded, frame: None, error: None, version: 1 });
        Self { title, material_types, state, changed: Condvar::new(), is_stale: AtomicBool::new(false) }
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn change(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state();
        let old = (state.orbit_camera, state.wipe.clone());
        change(&mut state);
        self.is_stale.fetch_or((state.orbit_camera, state.wipe.clone()) != old, Ordering::Relaxed);
        state.version += 1;
        self.changed.notify_all();
    }

    /// The state, once it is no longer at this version or after so long.
    pub fn after(&self, version: u64, patience: Duration) -> MutexGuard<'_, State> {
        let waited = self.changed.wait_timeout_while(self.state(), patience, |state| state.version == version);
        waited.unwrap_or_else(PoisonError::into_inner).0
    }
}
