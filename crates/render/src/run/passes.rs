//! Cuts the samples into passes over the whole picture.
//!
//! Regrouping a sum can change its last bit, so the cuts depend on the picture's size alone until it is time to stop.
//! A stop is quick all the same, because a slow pass can be given up.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use microflake_tracer::{Film, render};

use super::stop::Stop;
use crate::build::Scene;
use crate::memory::Need;

/// How many seconds a pass may go on for after a stop.
const GRACE: f64 = 1.5;

pub(super) struct Passes<'a> {
    scene: &'a Scene,
    /// For a copy of the films. `None` once there was no memory for one.
    backup_need: Option<Need>,
    /// Over all cells.
    pixels: u64,
    /// For one sample in every pixel.
    seconds_per_sample: f64,
    seconds: f64,
}

/// Unwinds the tracer's threads.
struct GivenUp;

impl<'a> Passes<'a> {
    pub fn new(scene: &'a Scene, backup_need: Need) -> Self {
        // A thumbnail tells how long the first pass will take.
        let ([width, height], samples) = (scene.shrunk_size(1024), scene.samples.min(16));
        let start = Instant::now();
        for cell in &scene.cells {
            let mut film = Film::new(width, height, &scene.layers);
            render(&cell.scene, &cell.rig.camera(), &cell.uncropped(), 0..samples, &mut film, &|_| {});
        }
        let share = (width * height) as f64 / (scene.width * scene.height) as f64;
        let seconds_per_sample = start.elapsed().as_secs_f64() / share / f64::from(samples);
        let pixels = (scene.width * scene.height * scene.cells.len()) as u64;
        Self { scene, backup_need: Some(backup_need), pixels, seconds_per_sample, seconds: 0.0 }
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
        let mut halvings = (0..=full_size(uncropped as u64).ilog2()).rev().map(|power| pass(1 << power));
        halvings.find(fits).or_else(|| needed.then(|| pass(1)))
    }

    /// Adds a pass to the films. Returns false, and leaves them as they were, if it was given up for a stop.
    pub fn trace(
        &mut self,
        pass: Range<u32>,
        films: &mut Vec<Film>,
        stop: &Stop,
        report: &(dyn Fn(u64) + Sync),
    ) -> bool {
        let (scene, paths, start) = (self.scene, self.pixels * pass.len() as u64, Instant::now());
        let backup = (pass.len() > 1 && self.estimate(&pass) > GRACE / 2.0).then(|| self.back_up(films)).flatten();
        let done = AtomicU64::new(0);
        let progress = |more: u64| {
            report(more);
            let share = (done.fetch_add(more, Ordering::Relaxed) + more) as f64 / paths as f64;
            let is_far_from_done = || start.elapsed().as_secs_f64() * (1.0 - share) > GRACE * share;
            if backup.is_some() && stop.seconds_left() == 0.0 && is_far_from_done() {
                resume_unwind(Box::new(GivenUp));
            }
        };
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            for (cell, film) in scene.cells.iter().zip(films.iter_mut()) {
                let own = pass.start..pass.end.min(if cell.samples < scene.samples { cell.samples } else { u32::MAX });
                render(&cell.scene, &cell.rig.camera(), &cell.settings, own, film, &progress);
            }
        }));
        match (outcome, backup) {
            (Ok(()), _) => {
                self.seconds += start.elapsed().as_secs_f64();
                self.seconds_per_sample = start.elapsed().as_secs_f64() / pass.len() as f64;
                true
            }
            (Err(cause), Some(backup)) if cause.is::<GivenUp>() => {
                *films = backup;
                false
            }
            (Err(cause), _) => resume_unwind(cause),
        }
    }

    /// The copy only makes a stop quick, so a render that has no memory for it does without.
    fn back_up(&mut self, films: &[Film]) -> Option<Vec<Film>> {
        let fits = self.backup_need.as_ref()?.check().is_ok();
        let backup = fits.then(|| films.iter().map(|film| film.try_clone().ok()).collect()).flatten();
        if backup.is_none() {
            self.backup_need = None;
        }
        backup
    }

    fn estimate(&self, pass: &Range<u32>) -> f64 {
        self.seconds_per_sample * pass.len() as f64
    }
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
        let mut passes = Passes { seconds_per_sample: 1000.0, ..Passes::new(&scene, need(u64::MAX)) };
        let mut films = vec![Film::new(256, 256, &[])];
        assert!(passes.trace(0..2, &mut films, &Stop::at(Instant::now()), &|_| {}));
        assert!(films[0].samples() == 2 && passes.backup_need.is_none());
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
}
