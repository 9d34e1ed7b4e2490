//! The thread that loads and traces: first a coarse picture, then finer ones, then more samples, and then it rests.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use microflake_tracer::{Film, render};

use super::loader::Loader;
use super::state::{Frame, LoadedScenes, Shared, Wipe};
use crate::build::OrbitCamera;
use crate::error::Result;
use crate::run::unless_given_up;

/// In seconds: what the first picture after a move may take, and a later pass.
const COARSE: f64 = 0.025;
const PASS: f64 = 0.6;
/// How often the scene's files are looked at.
const WATCH: Duration = Duration::from_millis(400);

pub fn run<Never>(shared: &Shared, loader: &mut Loader) -> Result<Never> {
    let mut loaded_wipe = None;
    let mut last_look = Instant::now();
    let mut tracer = Tracer { shared, paths_per_second: 2e5 };
    loop {
        shared.is_stale.store(false, Ordering::Relaxed);
        let state = shared.state();
        let orbit_camera = state.orbit_camera;
        let wipe = state.wipe.clone();
        let loaded = state.loaded.clone();
        let frame = state.frame.clone();
        let version = state.version;
        drop(state);

        let is_time_to_look = last_look.elapsed() >= WATCH;
        if is_time_to_look {
            last_look = Instant::now();
        }
        if wipe != loaded_wipe || (is_time_to_look && loader.has_changed()) {
            reload(shared, loader, wipe.as_ref());
            loaded_wipe = wipe;
        } else if !tracer.advance(loaded, orbit_camera, frame)? {
            drop(shared.after(version, WATCH));
        }
    }
}

/// The page's camera and exposure stay, unless the scene's own have changed.
fn reload(shared: &Shared, loader: &mut Loader, wipe: Option<&Wipe>) {
    let outcome = loader.load(wipe);
    shared.change(|state| match outcome {
        Ok(loaded) => {
            let [old, new] = [&state.loaded, &loaded].map(|loaded| &loaded.scenes[0]);
            if old.cells[0].orbit_camera != new.cells[0].orbit_camera || state.orbit_camera == state.loaded.home {
                state.orbit_camera = loaded.home;
            }
            if old.look != new.look
                && !(old.has_own_exposure && new.has_own_exposure && old.look.tone_map == new.look.tone_map)
            {
                state.look = new.look;
            }
            state.loaded = loaded;
            state.error = None;
        }
        Err(error) => state.error = Some(error.report()),
    });
}

struct Tracer<'a> {
    shared: &'a Shared,
    paths_per_second: f64,
}

impl Tracer<'_> {
    /// Publishes the next frame, unless the last one is done.
    fn advance(
        &mut self,
        loaded: Arc<LoadedScenes>,
        orbit_camera: OrbitCamera,
        last: Option<Arc<Frame>>,
    ) -> Result<bool> {
        let number = last.as_ref().map_or(1, |frame| frame.number + 1);
        let last = last.filter(|frame| Arc::ptr_eq(&frame.loaded, &loaded) && frame.orbit_camera == orbit_camera);
        let cells = loaded.cells();
        let full = loaded.size;
        let pixels = (full[0] * full[1] * cells.len()) as f64;
        let (mut frame, samples) = match last.as_deref() {
            Some(frame) if frame.record.cell_size() == full => {
                let done = frame.record.samples.count();
                let wanted = frame.record.total;
                if done >= wanted {
                    return Ok(false);
                }
                let affordable = ((PASS * self.paths_per_second / pixels) as u32).clamp(1, done);
                let step = 1 << affordable.ilog2().min(done.trailing_zeros());
                (frame.clone(), done..wanted.min(done + step))
            }
            coarser => {
                let finer = |frame: &Frame| 3.0 * frame.record.cell_size()[0] as f64 / full[0] as f64;
                let scale = coarser.map_or((COARSE * self.paths_per_second / pixels).sqrt(), finer);
                let size = full.map(|side| if scale > 0.7 { side } else { (side as f64 * scale).ceil() as usize });
                let record = loaded.record(&orbit_camera, size)?;
                (
                    Frame {
                        loaded: loaded.clone(),
                        orbit_camera,
                        films: record.reserve(Film::try_new)?,
                        record,
                        number,
                    },
                    0..1,
                )
            }
        };

        // The first picture is always finished, or none would be while the camera keeps moving.
        let is_stale = &self.shared.is_stale;
        let may_give_up = last.is_some();
        let gives_up = |_| may_give_up && is_stale.load(Ordering::Relaxed);
        let start = Instant::now();
        let is_finished = unless_given_up(gives_up, |progress| {
            for (cell, film) in cells.iter().zip(&mut frame.films) {
                render(&cell.scene, &orbit_camera.camera(), &cell.uncropped(), samples.clone(), film, progress);
            }
        });
        if !is_finished {
            return Ok(true);
        }
        let paths = frame.record.size[0] * frame.record.size[1] * samples.len();
        self.paths_per_second = paths as f64 / start.elapsed().as_secs_f64().max(1e-6);
        frame.record.samples.insert(samples);
        frame.number = number;
        self.shared.change(|state| state.frame = Some(Arc::new(frame)));
        Ok(true)
    }
}
