//! The path tracer, from top to bottom.

use std::ops::Range;
use std::sync::Mutex;

use microflake_material::{Simd, on_lanes};

use crate::sampler::seed_key;
use crate::wave::{Span, WAVE, Wave};
use crate::{Camera, Film, Filter, Layer, Scene};

/// Runs a method of a wave on the chosen lanes. The type makes its name part of the symbol that a profiler shows.
macro_rules! stage {
    ($wave:ident.$name:ident($($argument:expr),*)) => {{
        #[allow(non_camel_case_types)]
        struct $name;
        on_lanes!($wave.batch.sites.simd, lanes => ($wave.$name(lanes, $($argument),*), $name)).0
    }};
}

/// How to trace.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The most scattering events on a path: 1 is direct light, and 0 only what emits.
    pub max_bounces: u32,
    /// Renders with different seeds have independent noise.
    pub seed: u64,
    /// The pixel filter.
    pub filter: Filter,
    /// The instruction set. Others give the same picture up to rounding.
    pub simd: Simd,
}

impl Default for Settings {
    fn default() -> Self {
        Self { max_bounces: 64, seed: 0, filter: Filter::default(), simd: Simd::default() }
    }
}

/// Adds the given samples of every pixel to the film, on the threads of the current `rayon` pool.
///
/// The result is the same to the bit for any number of threads. `progress` hears of each lot of finished paths.
///
/// Build this crate optimised. Without that it is very slow, and its threads need about 4 MB of stack.
pub fn render(
    scene: &Scene,
    camera: &Camera,
    settings: &Settings,
    samples: Range<u32>,
    film: &mut Film,
    progress: &(dyn Fn(u64) + Sync),
) {
    let job = Job { scene, camera, settings, size: [film.width(), film.height()], stride: film.stride() };
    film.samples += samples.len() as u32;
    // A tile is a run of pixels that takes a few waves. Threads take them in turn, so that all finish together.
    let tile_pixels = (8 * WAVE / samples.len().max(1)).max(1);
    let (layers, tiles) = (&film.layers, Mutex::new(film.sums.chunks_mut(tile_pixels * job.stride).enumerate()));
    let next_tile = || tiles.lock().ok()?.next();
    rayon::broadcast(|_| {
        let mut wave = Wave::new(scene, settings.simd, layers);
        while let Some((index, sums)) = next_tile() {
            job.render_tile(&mut wave, index * tile_pixels, samples.clone(), layers, sums);
            progress((sums.len() / job.stride * samples.len()) as u64);
        }
    });
}

struct Job<'a> {
    scene: &'a Scene,
    camera: &'a Camera,
    settings: &'a Settings,
    size: [usize; 2],
    stride: usize,
}

impl Job<'_> {
    fn render_tile(
        &self,
        wave: &mut Wave,
        first_pixel: usize,
        mut samples: Range<u32>,
        layers: &[Layer],
        sums: &mut [f64],
    ) {
        let seed = seed_key(self.settings.seed);
        while !samples.is_empty() {
            // Neighbouring lanes hold samples of one pixel, and so tend to hit the same things.
            let shift = samples.len().min(WAVE).ilog2();
            for (index, sums) in sums.chunks_mut((WAVE >> shift) * self.stride).enumerate() {
                let first_pixel = (first_pixel + index * (WAVE >> shift)) as u32;
                wave.span =
                    Span { seed, first_pixel, pixels: sums.len() / self.stride, first_sample: samples.start, shift };
                self.trace(wave);
                stage!(wave.develop(layers, sums));
            }
            samples.start += 1 << shift;
        }
    }

    fn trace(&self, wave: &mut Wave) {
        let (scene, Settings { max_bounces, filter, .. }) = (self.scene, *self.settings);

        // Start a path for each sample.
        stage!(wave.generate(self.camera, filter, self.size));

        for bounce in 0..=max_bounces {
            wave.begin_bounce(bounce);

            // Find what the paths hit. Those that leave the scene see the environment, and end.
            stage!(wave.find_hits(scene));
            wave.settle_ties(scene);
            stage!(wave.add_escapes(scene));

            // Take the rest in batches of one material.
            stage!(wave.collect_hits());
            while let Some(group) = stage!(wave.next_batch()) {
                let surface = &scene.surfaces[group.surface()];
                // Past the last bounce only emission counts, but the film's layers always need the first hit.
                let is_wanted = bounce < max_bounces || bounce == 0;
                if !is_wanted && !surface.emits() {
                    continue;
                }

                // Find the points and their frames, and add what they emit.
                stage!(wave.find_spots(scene, group));
                if surface.emits() {
                    stage!(wave.add_emission(scene, group));
                }
                stage!(wave.build_frames(surface, group.kind()));
                if bounce == max_bounces {
                    continue;
                }

                // Pick a direction towards a light.
                wave.batch.evaluates = scene.lights.any() && !surface.material.is_specular();
                if wave.batch.evaluates {
                    stage!(wave.sample_lights(scene));
                }

                // Have the material evaluate that direction and draw one of its own.
                surface.material.shade(&mut wave.batch);

                // Queue a shadow ray along the first, and the path along the second if it survives roulette.
                if wave.batch.evaluates {
                    stage!(wave.queue_shadows(scene, group));
                }
                stage!(wave.queue_paths(scene, group));
            }

            // Add the light that nothing blocks.
            stage!(wave.find_blockers(scene));
            stage!(wave.add_unshadowed());

            // Go on with the survivors.
            std::mem::swap(&mut wave.paths, &mut wave.next_paths);
            if wave.paths.len == 0 {
                break;
            }
        }
    }
}
