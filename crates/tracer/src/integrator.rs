//! The path tracer, from top to bottom.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use microflake_material::{Simd, on_lanes};

use crate::geometry::Group;
use crate::guide::{Guide, Step};
use crate::media::Stack;
use crate::sampler::seed_key;
use crate::wave::{Diary, Span, WAVE, Wave};
use crate::{Camera, Film, Filter, Layer, Scene};

/// Runs a method of a wave on the chosen lanes. The type makes its name part of the symbol that a profiler shows.
macro_rules! stage {
    ($wave:ident.$name:ident($($argument:expr),*)) => {{
        #[allow(non_camel_case_types)]
        struct $name;
        on_lanes!($wave.batch.points.simd, lanes => ($wave.$name(lanes, $($argument),*), $name)).0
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
    /// Widens it by this factor.
    pub filter_scale: f32,
    /// The instruction set. Others give the same picture up to rounding.
    pub simd: Simd,
    /// Makes the film a part of a larger picture, with the very pixels that the whole would have.
    pub window: Option<Window>,
}

/// Where a film lies in a larger picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// The size of that picture.
    pub whole: [usize; 2],
    /// The film's top left pixel in it.
    pub corner: [usize; 2],
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            max_bounces: 64,
            seed: 0,
            filter: Filter::default(),
            filter_scale: 1.0,
            simd: Simd::default(),
            window: None,
        }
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
    mut samples: Range<u32>,
    film: &mut Film,
    progress: &(dyn Fn(u64) + Sync),
) {
    let size = settings.window.map_or([film.width(), film.height()], |window| window.whole);
    let mut job = Job::new(scene, camera, settings, size, progress);
    while !samples.is_empty() {
        let (guide, stretch) = scene.school.guide(&job, samples.clone());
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
        let (_, stretch) = scene.school.guide(&job, samples.clone());
        samples.start = stretch.end;
    }
}

#[derive(Clone)]
pub(crate) struct Job<'a> {
    pub scene: &'a Scene,
    pub camera: &'a Camera,
    pub settings: &'a Settings,
    pub size: [usize; 2],
    pub round_camera: Stack,
    pub guide: Option<Arc<Guide>>,
    pub progress: &'a (dyn Fn(u64) + Sync),
}

impl<'a> Job<'a> {
    fn new(
        scene: &'a Scene,
        camera: &'a Camera,
        settings: &'a Settings,
        size: [usize; 2],
        progress: &'a (dyn Fn(u64) + Sync),
    ) -> Self {
        let round_camera = scene.media_round(camera.pose().position);
        Self { scene, camera, settings, size, round_camera, guide: None, progress }
    }

    pub fn wave(&self, layers: &[Layer]) -> Wave {
        let mut wave = Wave::new(self.scene, self.settings.simd, layers, self.round_camera);
        wave.is_guided = self.guide.is_some();
        wave
    }

    fn render(&self, samples: Range<u32>, film: &mut Film) {
        let (stride, width) = (film.stride(), film.width());
        let [left, top] = self.settings.window.map_or([0, 0], |window| window.corner);
        film.samples += samples.len() as u32;
        // A tile is a run of pixels that takes a few waves. Threads take them in turn, so that all finish together.
        let waves = width * film.height() * samples.len() / WAVE;
        let tile_pixels = ((waves / (8 * rayon::current_num_threads())).clamp(1, 8) * WAVE / samples.len()).max(1);
        let (layers, tiles) = (&film.layers, Mutex::new(film.sums.chunks_mut(tile_pixels * stride).enumerate()));
        let next_tile = || tiles.lock().ok()?.next();
        rayon::broadcast(|_| {
            let mut wave = self.wave(layers);
            while let Some((index, mut sums)) = next_tile() {
                let mut pixel = index * tile_pixels;
                while !sums.is_empty() {
                    // The rows of a window do not follow each other in the whole picture.
                    let pixels = if width == self.size[0] { tile_pixels } else { width - pixel % width };
                    let run;
                    (run, sums) = sums.split_at_mut(sums.len().min(pixels * stride));
                    let first = (top + pixel / width) * self.size[0] + left + pixel % width;
                    self.render_tile(&mut wave, first, samples.clone(), layers, run);
                    pixel += pixels;
                }
            }
        });
    }

    /// Traces paths that are no part of the picture.
    pub fn trace_trial(&self, wave: &mut Wave, span: Span, diary: Diary) -> Vec<Step> {
        wave.span = span;
        wave.diary = Some(diary);
        self.trace(wave);
        wave.take_steps()
    }

    fn render_tile(
        &self,
        wave: &mut Wave,
        first_pixel: usize,
        mut samples: Range<u32>,
        layers: &[Layer],
        sums: &mut [f64],
    ) {
        let (seed, stride) = (seed_key(self.settings.seed), layers.iter().map(|layer| layer.channels()).sum::<usize>());
        while !samples.is_empty() {
            // Neighbouring lanes hold samples of one pixel, and so tend to hit the same things.
            let shift = samples.len().min(WAVE).ilog2();
            for (index, sums) in sums.chunks_mut((WAVE >> shift) * stride).enumerate() {
                let first_pixel = (first_pixel + index * (WAVE >> shift)) as u32;
                wave.span = Span { seed, first_pixel, pixels: sums.len() / stride, first_sample: samples.start, shift };
                self.trace(wave);
                stage!(wave.develop(layers, sums));
                (self.progress)(((sums.len() / stride) << shift) as u64);
            }
            samples.start += 1 << shift;
        }
    }

    fn trace(&self, wave: &mut Wave) {
        let scene = self.scene;

        // Start a path for each sample.
        stage!(wave.generate(self.camera, self.settings, self.size));

        for bounce in 0..=self.settings.max_bounces {
            wave.begin_bounce(bounce);

            // Follow the paths, through any veils, to where they scatter or leave the scene.
            loop {
                self.find_hits(wave);
                if bounce == 0 && self.camera.far < f32::INFINITY {
                    wave.clip(self.camera);
                }
                if scene.media.absorb {
                    wave.absorb_paths(scene);
                }
                stage!(wave.add_escapes(scene));
                wave.note_escaped_albedo();
                self.for_each_batch(wave, &|wave, group| self.shade(wave, group, bounce));
                if !wave.next_leg() {
                    break;
                }
            }

            // Add the light that gets to those points, and go on with the survivors.
            wave.note_rays();
            self.trace_shadows(wave);
            wave.note_light();
            if !wave.end_bounce() {
                break;
            }
        }
    }

    /// Takes a batch of hits on one surface.
    fn shade(&self, wave: &mut Wave, group: Group, bounce: u32) {
        let (scene, shader) = (self.scene, self.scene.shader(group));
        // Past the last bounce only emission counts, but the film's layers always need the first hit.
        let scatters = bounce < self.settings.max_bounces;
        if !scatters && bounce > 0 && !shader.emits && !shader.is_veil {
            return;
        }

        // Find the points and their frames, add what they emit, and let go of the paths that pass.
        self.find_spots(wave, group);
        if shader.emits {
            stage!(wave.add_emission(scene, group));
        }
        self.meet_surface(wave, group);
        if bounce == 0 {
            wave.add_first_hits();
        }
        if !scatters || (wave.is_at_veil && !wave.any_stayed()) {
            return;
        }

        // Pick a direction towards a light.
        wave.batch.evaluates = scene.lights.any() && !shader.is_specular;
        if wave.batch.evaluates {
            stage!(wave.sample_lights(scene, group));
        }

        // Have the material evaluate that direction and draw one of its own, where the guide expects light.
        if let Some(guide) = &self.guide {
            stage!(wave.follow(guide, group, shader));
        }
        wave.note_steps(group, shader);
        shader.material.shade(&mut wave.batch);
        wave.note_scattered_albedo(shader, bounce + 1 == self.settings.max_bounces);

        // Queue a shadow ray along the first, and the path along the second if it survives roulette.
        if wave.batch.evaluates {
            stage!(wave.queue_shadows(scene, group));
        }
        stage!(wave.queue_paths(scene, group));
        if shader.medium.is_some() || scene.media.affect_shadows {
            wave.scatter_into_solids(scene, shader);
        }
    }

    fn trace_shadows(&self, wave: &mut Wave) {
        let scene = self.scene;
        wave.begin_shadows();
        stage!(wave.find_blockers(scene));
        if scene.media.absorb {
            wave.absorb_shadows(scene);
        }
        stage!(wave.add_unshadowed());

        // A shadow ray that has met a veil is followed from surface to surface.
        if scene.has_veils {
            wave.collect_veiled(scene);
            while wave.next_leg() {
                self.find_hits(wave);
                wave.end_shadow_legs(scene);
                self.for_each_batch(wave, &|wave, group| {
                    self.find_spots(wave, group);
                    self.meet_surface(wave, group);
                });
            }
        }
    }

    #[inline(never)]
    fn find_hits(&self, wave: &mut Wave) {
        stage!(wave.find_hits(self.scene));
        wave.settle_ties(self.scene);
    }

    #[inline(never)]
    fn for_each_batch(&self, wave: &mut Wave, take: &dyn Fn(&mut Wave, Group)) {
        stage!(wave.collect_hits());
        while let Some(group) = stage!(wave.next_batch()) {
            take(wave, group);
        }
    }

    #[inline(never)]
    fn find_spots(&self, wave: &mut Wave, group: Group) {
        stage!(wave.find_spots(self.scene, group));
        wave.clear_ties();
        if self.scene.shader(group).is_textured {
            wave.paint(self.scene, group);
        }
    }

    /// Builds the frames, and queues the rays that pass straight on.
    #[inline(never)]
    fn meet_surface(&self, wave: &mut Wave, group: Group) {
        let (scene, shader) = (self.scene, self.scene.shader(group));
        if shader.has_relief() {
            wave.add_relief(scene, shader);
        }
        stage!(wave.build_frames(shader, group.kind()));
        if scene.media.any() {
            wave.meet_solids(scene, shader);
        }
        wave.is_at_veil = wave.meets_veil(shader);
        if wave.is_at_veil {
            wave.look_through(scene, shader);
            stage!(wave.let_through(scene, group));
            wave.note_passed_albedo(shader);
            if scene.media.any() {
                wave.pass_into_solids(shader);
            }
        }
    }
}
