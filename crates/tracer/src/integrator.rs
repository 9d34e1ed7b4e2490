//! The path tracer, from top to bottom.

use std::ops::Range;
use std::sync::Mutex;

use microflake_material::{Simd, on_lanes};

use crate::sampler::seed_key;
use crate::wave::{Span, WAVE, Wave};
use crate::{Camera, Film, Filter, Layer, Scene};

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
                on_lanes!(self.settings.simd, _lanes => wave.develop(layers, sums));
            }
            samples.start += 1 << shift;
        }
    }

    fn trace(&self, wave: &mut Wave) {
        let (scene, Settings { max_bounces, filter, simd, .. }) = (self.scene, *self.settings);

        // Start a path for each sample.
        on_lanes!(simd, lanes => wave.generate(lanes, self.camera, filter, self.size));

        for bounce in 0..=max_bounces {
            wave.begin_bounce(bounce);

            // Find what the paths hit. Those that leave the scene see the environment, and end.
            on_lanes!(simd, lanes => scene.geometry.trace::<false, _>(lanes, &wave.paths, &mut wave.hits, &mut wave.stacks));
            on_lanes!(simd, lanes => wave.add_escapes(lanes, scene));

            // Take the rest in batches of one material.
            on_lanes!(simd, lanes => wave.collect_hits(lanes));
            while let Some(group) = on_lanes!(simd, lanes => wave.groups.next_batch(lanes)) {
                let material = &*scene.surfaces[group.surface()].material;

                // Find the points and their frames, and add what they emit.
                on_lanes!(simd, lanes => wave.find_vertices(lanes, scene, group));
                if bounce == max_bounces {
                    continue;
                }

                // Pick a direction towards a light.
                wave.batch.evaluates = scene.lights.any() && !material.is_specular();
                if wave.batch.evaluates {
                    on_lanes!(simd, lanes => wave.sample_lights(lanes, scene));
                }

                // Have the material evaluate that direction and draw one of its own.
                material.shade(&mut wave.batch);

                // Queue a shadow ray along the first, and the path along the second if it survives roulette.
                if wave.batch.evaluates {
                    on_lanes!(simd, lanes => wave.queue_shadows(lanes, material, group.kind()));
                }
                on_lanes!(simd, lanes => wave.queue_paths(lanes, material, group.kind()));
            }

            // Add the light that nothing blocks.
            on_lanes!(simd, lanes => scene.geometry.trace::<true, _>(lanes, &wave.shadows, &mut wave.hits, &mut wave.stacks));
            on_lanes!(simd, lanes => wave.add_unshadowed(lanes));

            // Go on with the survivors.
            std::mem::swap(&mut wave.paths, &mut wave.next_paths);
            if wave.paths.len == 0 {
                break;
            }
        }
    }
}
