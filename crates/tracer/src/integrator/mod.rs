//! The path tracer. Start at `Job::trace` in `path.rs`.

mod path;
mod training;

use std::ops::Range;

use path::Job;
use training::guide_for;

use crate::{Camera, Film, Scene, Settings};

/// Adds the given samples of every pixel to the film, on the threads of the current `rayon` pool.
///
/// The result is the same to the bit for any number of threads. `progress` hears of each lot of finished paths.
///
/// Build this crate optimised. Without that it is very slow, and its threads need about 4 MB of stack.
pub fn render(
    scene: &Scene,
    camera: &Camera,
    settings: &Settings,
    mut samples: Range<u32>,
    film: &mut Film,
    progress: &(dyn Fn(u64) + Sync),
) {
    let size = settings.window.map_or([film.width(), film.height()], |window| window.whole);
    let mut job = Job::new(scene, camera, settings, size, progress);
    while !samples.is_empty() {
        let (guide, stretch) = guide_for(&job, samples.clone());
        job.guide = guide;
        job.render(stretch.clone(), film);
        samples.start = stretch.end;
    }
}

/// Trains the guides that [`render`] would train for these samples of a film of this size. The scene keeps them.
///
/// `progress` is called often, and may unwind: only whole rounds are kept, so no later picture changes.
#[doc(hidden)]
pub fn train_guides(
    scene: &Scene,
    camera: &Camera,
    settings: &Settings,
    mut samples: Range<u32>,
    film_size: [usize; 2],
    progress: &(dyn Fn(u64) + Sync),
) {
    let size = settings.window.map_or(film_size, |window| window.whole);
    let job = Job::new(scene, camera, settings, size, progress);
    while !samples.is_empty() {
        let (_, stretch) = guide_for(&job, samples.clone());
        samples.start = stretch.end;
    }
}
