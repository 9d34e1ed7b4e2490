//! Cuts the samples into passes over the whole picture.
//!
//! Regrouping a sum can change its last bit, so the cuts depend on the picture's size alone until it is time to stop.
//! A stop is quick all the same, because a slow pass can be given up.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use microflake_tracer::{Film, render, train_guides};

use super::stop::Stop;
use super::unwind::unless_given_up;
use crate::build::{Cell, Scene};
use crate::memory::Need;

/// How many seconds the work may go on for after a stop.
const GRACE: f64 = 1.5;
/// A pass's speed is known only after this many seconds, so no shorter one is given up.
const SHORT_PASS: f64 = 0.3;
/// The most seconds that are spent on learning how long the first pass will take.
const TIMING: f64 = 0.2;
/// The most paths in a pass that may be aborted, unless one sample has more.
const ABORTABLE_PATHS: u64 = 1 << 21;

pub(super) struct Passes<'a> {
    scene: &'a Scene,
    /// For a copy of the films. `None` once there was no memory for one.
    backup_need: Option<Need>,
    /// Whether [`Stop::abort`] is expected. Every pass then has a backup, and is no larger than all before it.
    pub is_abortable: bool,
    /// Whether the last attempt at even one sample was given up.
    is_too_slow: bool,
    /// Over all cells.
    pixels: u64,
    /// For one sample in every pixel.
    seconds_per_sample: f64,
    seconds: f64,
}

impl<'a> Passes<'a> {
    pub fn new(scene: &'a Scene, backup_need: Need) -> Self {
        let pixels = (scene.width * scene.height * scene.cells.len()) as u64;
        Self {
            scene,
            backup_need: Some(backup_need),
            is_abortable: false,
            is_too_slow: false,
            pixels,
            seconds_per_sample: seconds_per_path(scene) * pixels as f64,
            seconds: 0.0,
        }
    }

    pub fn warning(&self) -> Option<&'static str> {
        self.backup_need.is_none().then_some("memory is short, so a stop waits for the end of its pass")
    }

    /// The time spent on passes.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The next pass at the start of `wanted`. `None` if there is no time for one, unless one is `needed`.
    pub fn choose(&self, wanted: Range<u32>, stop: &Stop, needed: bool) -> Option<Range<u32>> {
        let pass = |size: u32| wanted.start..wanted.end.min((wanted.start / size + 1) * size);
        let left = stop.seconds_left();
        // The estimate may be off, so a deadline is approached in steps.
        let fits = |pass: &Range<u32>| left > 0.0 && self.estimate(pass) <= left / 2.0;
        let uncropped = self.scene.full_size.iter().product::<usize>() * self.scene.cells.len();
        let mut largest = full_size(uncropped as u64);
        if self.is_abortable {
            largest = largest.min(wanted.start).min((ABORTABLE_PATHS / self.pixels) as u32).max(1);
        }
        let mut halvings = (0..=largest.ilog2()).rev().map(|power| pass(1 << power));
        let is_hopeless = stop.is_aborted() || (left == 0.0 && self.is_too_slow);
        match halvings.find(fits) {
            None if needed && !is_hopeless => Some(pass(1)),
            fitting => fitting,
        }
    }

    /// Adds a pass to the films. Returns false, and leaves them as they were, if it was given up for a stop.
    ///
    /// If it is aborted and there was no memory for a backup, the films are left blank.
    pub fn trace(
        &mut self,
        pass: Range<u32>,
        films: &mut Vec<Film>,
        stop: &Stop,
        report: &(dyn Fn(u64) + Sync),
    ) -> bool {
        let start = Instant::now();
        let is_traced = self.train(&pass, stop) && self.add_samples(&pass, films, stop, report);
        self.is_too_slow = !is_traced && pass.len() == 1;
        if is_traced {
            self.seconds += start.elapsed().as_secs_f64();
        }
        is_traced
    }

    /// Trains the guides that a pass needs. That leaves the films alone, so it can be given up without a backup.
    fn train(&self, pass: &Range<u32>, stop: &Stop) -> bool {
        let scene = self.scene;
        // A deadline allows more, so that repeated short runs get past a quick round.
        let patience = || if stop.is_requested() { SHORT_PASS } else { GRACE - SHORT_PASS };
        let gives_up = |_| stop.is_aborted() || stop.seconds_overdue().is_some_and(|overdue| overdue > patience());
        unless_given_up(gives_up, |progress| {
            for cell in &scene.cells {
                let samples = self.samples_of(cell, pass);
                let size = [scene.width, scene.height];
                train_guides(&cell.scene, &cell.orbit_camera.camera(), &cell.settings, samples, size, progress);
            }
        })
    }

    fn add_samples(
        &mut self,
        pass: &Range<u32>,
        films: &mut Vec<Film>,
        stop: &Stop,
        report: &(dyn Fn(u64) + Sync),
    ) -> bool {
        let scene = self.scene;
        let were_blank = films.iter().all(|film| film.samples() == 0);
        let wants_backup = !were_blank && (self.is_abortable || self.estimate(pass) > SHORT_PASS);
        let backup = if wants_backup { self.back_up(films) } else { None };
        let can_be_undone = were_blank || backup.is_some();

        let paths = self.pixels * pass.len() as u64;
        let done = AtomicU64::new(0);
        let start = Instant::now();
        let gives_up = |more: u64| {
            report(more);
            let fraction_done = (done.fetch_add(more, Ordering::Relaxed) + more) as f64 / paths as f64;
            let would_end_late = |overdue: f64| {
                let elapsed = start.elapsed().as_secs_f64();
                elapsed > SHORT_PASS && overdue + elapsed * (1.0 - fraction_done) / fraction_done > GRACE
            };
            stop.is_aborted()
                || (can_be_undone && fraction_done < 1.0 && stop.seconds_overdue().is_some_and(would_end_late))
        };
        let is_finished = unless_given_up(gives_up, |progress| {
            for (cell, film) in scene.cells.iter().zip(films.iter_mut()) {
                render(
                    &cell.scene,
                    &cell.orbit_camera.camera(),
                    &cell.settings,
                    self.samples_of(cell, pass),
                    film,
                    progress,
                );
            }
        });
        if is_finished {
            self.seconds_per_sample = start.elapsed().as_secs_f64() / pass.len() as f64;
        } else {
            // The spoilt films go first, so that blank ones take no more memory.
            films.clear();
            let blank = |_| Film::new(scene.width, scene.height, &scene.layers);
            *films = backup.unwrap_or_else(|| scene.cells.iter().map(blank).collect());
        }
        is_finished
    }

    /// In a sweep over the number of samples, a cell ends before the others.
    fn samples_of(&self, cell: &Cell, pass: &Range<u32>) -> Range<u32> {
        if cell.samples < self.scene.samples { pass.start..pass.end.min(cell.samples) } else { pass.clone() }
    }

    /// The copy only makes a stop quick, so a render that has no memory for it does without.
    fn back_up(&mut self, films: &[Film]) -> Option<Vec<Film>> {
        let fits = self.backup_need.as_ref()?.check().is_ok();
        let backup = if fits { films.iter().map(|film| film.try_clone().ok()).collect() } else { None };
        if backup.is_none() {
            self.backup_need = None;
        }
        backup
    }

    fn estimate(&self, pass: &Range<u32>) -> f64 {
        self.seconds_per_sample * pass.len() as f64
    }
}

/// Estimated by rendering a thumbnail of each cell.
fn seconds_per_path(scene: &Scene) -> f64 {
    let paths = AtomicU64::new(0);
    let start = Instant::now();
    let has_seen_enough = |more| {
        paths.fetch_add(more, Ordering::Relaxed);
        start.elapsed().as_secs_f64() > TIMING
    };
    unless_given_up(has_seen_enough, |progress| {
        for cell in &scene.cells {
            let thumbnail = crate::build::Thumbnail {
                cell,
                camera: cell.orbit_camera.camera(),
                settings: cell.uncropped(),
                layers: &scene.layers,
                pixels: 1024,
                samples: scene.samples.min(16),
            };
            scene.render_thumbnail(&thumbnail, progress);
        }
    });
    start.elapsed().as_secs_f64() / paths.into_inner().max(1) as f64
}

/// The tracer is fastest on 64 samples at a time. A small picture takes more, to be worth waking the threads for, and
/// a huge one fewer, to be saved often enough.
fn full_size(pixels: u64) -> u32 {
    let samples = ((1 << 21) / pixels).max(64).min(((1 << 28) / pixels).max(16));
    1 << samples.ilog2()
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::Registry;
    use crate::description::Description;

    fn scene() -> Scene {
        let text = "image = { width = 256, height = 256 }\nenvironment = { radiance = 1 }";
        Scene::build(&Description::from_toml(text).unwrap(), &Registry::default()).unwrap()
    }

    fn need(bytes: u64) -> Need {
        Need { work: String::new(), bytes }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn without_memory_for_a_copy_a_pass_is_finished() {
        let scene = scene();
        let mut passes = Passes::new(&scene, need(u64::MAX));
        let mut films = vec![Film::new(256, 256, &[])];
        assert!(passes.trace(0..1, &mut films, &Stop::default(), &|_| {}));
        passes.seconds_per_sample = 1000.0;
        assert!(passes.trace(1..3, &mut films, &Stop::at(Instant::now()), &|_| {}));
        assert!(films[0].samples() == 3 && passes.backup_need.is_none());
    }

    #[test]
    fn only_a_stop_shortens_a_pass() {
        let scene = scene();
        let passes = Passes { seconds_per_sample: 1000.0, ..Passes::new(&scene, need(0)) };
        let within = |seconds| Stop::at(Instant::now() + Duration::from_secs(seconds));
        assert_eq!(passes.choose(0..1000, &Stop::default(), true), Some(0..64));
        assert_eq!(passes.choose(100..1000, &Stop::default(), false), Some(100..128));
        assert_eq!(passes.choose(64..1000, &within(20_000), false), Some(64..72));
        assert_eq!(passes.choose(64..1000, &within(500), false), None);
        assert_eq!(passes.choose(64..1000, &within(0), true), Some(64..65));
    }

    #[test]
    fn a_pass_that_is_given_up_leaves_no_trace() {
        let scene = scene();
        let (mut passes, mut films) = (Passes::new(&scene, need(0)), vec![Film::new(256, 256, &[])]);
        assert!(passes.trace(0..1, &mut films, &Stop::default(), &|_| {}));
        let before = films.clone();
        assert!(!passes.trace(1..1 << 18, &mut films, &Stop::at(Instant::now()), &|_| {}));
        assert!(films == before);
    }

    /// A closed room with a small lamp, which shadow rays cannot reach through its glass. It is guided from sample 32.
    fn hard_scene() -> Scene {
        let text = r#"
            image = { width = 64, height = 64 }
            render = { max_bounces = 8 }
            camera = { position = [0, 0, 0.5], look_at = [0, 0, 1] }
            objects = [
                { type = "sphere", material = { type = "lambertian", albedo = 0.5 } },
                { type = "sphere", radius = 0.15, emission = 1 },
                { type = "sphere", radius = 0.16, material = { type = "glass" } },
            ]"#;
        Scene::build(&Description::from_toml(text).unwrap(), &Registry::default()).unwrap()
    }

    #[test]
    fn training_that_is_given_up_changes_no_later_bit() {
        let film = |scene: &Scene| {
            let mut films = vec![Film::new(64, 64, &[])];
            assert!(Passes::new(scene, need(0)).trace(32..33, &mut films, &Stop::default(), &|_| {}));
            films
        };
        let stopped = hard_scene();
        let mut passes = Passes::new(&stopped, need(0));
        let overdue = Stop::at(Instant::now() - Duration::from_secs(2));
        let mut films = vec![Film::new(64, 64, &[])];
        assert!(!passes.trace(32..33, &mut films, &overdue, &|_| {}));
        assert_eq!(passes.choose(32..64, &overdue, true), None);
        assert_eq!(films[0].samples(), 0);
        assert!(film(&stopped) == film(&hard_scene()));
    }

    #[test]
    fn an_aborted_pass_is_dropped_however_short() {
        let scene = scene();
        let mut passes = Passes { is_abortable: true, ..Passes::new(&scene, need(0)) };
        let stop = Stop::default();
        let sizes = [0, 1, 2, 4, 512].map(|start| passes.choose(start..1000, &stop, true).unwrap().len());
        assert_eq!(sizes, [1, 1, 2, 4, 32]);
        let mut films = vec![Film::new(256, 256, &[])];
        assert!(passes.trace(0..1, &mut films, &stop, &|_| {}));
        let before = films.clone();
        assert!(!passes.trace(1..2, &mut films, &stop, &|_| stop.abort()));
        assert!(films == before);
    }
}
