//! The path tracer, from top to bottom.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use microflake_material::on_lanes;

use crate::base::{WAVE_SIZE, seed_key};
use crate::geometry::ShadingKey;
use crate::guide::{Guide, PathVertex};
use crate::media::MediumStack;
use crate::wave::{PathRecorder, Span, Wave};
use crate::{Camera, Film, Layer, Scene, Settings};

/// Runs a method of a wave on the chosen lanes. The type makes its name part of the symbol that a profiler shows.
macro_rules! stage {
    ($wave:ident.$name:ident($($argument:expr),*)) => {{
        #[allow(non_camel_case_types)]
        struct $name;
        on_lanes!($wave.batch.points.simd, lanes => ($wave.$name(lanes, $($argument),*), $name)).0
    }};
}

#[derive(Clone)]
pub(super) struct Job<'a> {
    pub scene: &'a Scene,
    pub camera: &'a Camera,
    pub settings: &'a Settings,
    pub size: [usize; 2],
    pub round_camera: MediumStack,
    pub guide: Option<Arc<Guide>>,
    pub progress: &'a (dyn Fn(u64) + Sync),
}

impl<'a> Job<'a> {
    pub fn new(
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

    pub fn render(&self, samples: Range<u32>, film: &mut Film) {
        let (stride, width) = (film.stride(), film.width());
        let [left, top] = self.settings.window.map_or([0, 0], |window| window.corner);
        film.samples += samples.len() as u32;
        // A tile is a run of pixels that takes a few waves. Threads take them in turn, so that all finish together.
        let waves = width * film.height() * samples.len() / WAVE_SIZE;
        let tile_pixels = ((waves / (8 * rayon::current_num_threads())).clamp(1, 8) * WAVE_SIZE / samples.len()).max(1);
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
    pub fn trace_trial(&self, wave: &mut Wave, span: Span, recorder: PathRecorder) -> Vec<PathVertex> {
        wave.span = span;
        wave.recorder = Some(recorder);
        self.trace(wave);
        wave.take_vertices()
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
            let shift = samples.len().min(WAVE_SIZE).ilog2();
            for (index, sums) in sums.chunks_mut((WAVE_SIZE >> shift) * stride).enumerate() {
                let first_pixel = (first_pixel + index * (WAVE_SIZE >> shift)) as u32;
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

            // Follow the paths, through any transparent surfaces, to where they scatter or leave the scene.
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
                self.for_each_batch(wave, &|wave, key| self.shade(wave, key, bounce));
                if !wave.next_transparent_bounce() {
                    break;
                }
            }

            // Add the light that gets to those points, and go on with the survivors.
            wave.record_rays();
            self.trace_shadows(wave);
            wave.record_light();
            if !wave.end_bounce() {
                break;
            }
        }
    }

    /// Takes a batch of hits on one surface.
    fn shade(&self, wave: &mut Wave, key: ShadingKey, bounce: u32) {
        let (scene, shader) = (self.scene, self.scene.shader(key));
        // Past the last bounce only emission counts, but the film's layers always need the first hit.
        let scatters = bounce < self.settings.max_bounces;
        if !scatters && bounce > 0 && !shader.emits && !shader.is_transparent {
            return;
        }

        // Find the points and their frames, add what they emit, and let go of the paths that pass.
        self.find_interactions(wave, key);
        if shader.emits {
            stage!(wave.add_emission(scene, key));
        }
        self.meet_surface(wave, key);
        if bounce == 0 {
            wave.add_first_hits();
        }
        if !scatters || (wave.is_at_transparency && !wave.any_stayed()) {
            return;
        }

        // Pick a direction towards a light.
        wave.batch.evaluates = scene.lights.any() && !shader.is_specular;
        if wave.batch.evaluates {
            stage!(wave.sample_lights(scene, key));
        }

        // Have the material evaluate that direction and draw one of its own, where the guide expects light.
        if let Some(guide) = &self.guide {
            stage!(wave.follow(guide, key, shader));
        }
        wave.record_vertices(key, shader);
        shader.material.shade(&mut wave.batch);
        wave.note_scattered_albedo(shader, bounce + 1 == self.settings.max_bounces);

        // Queue a shadow ray along the first, and the path along the second if it survives roulette.
        if wave.batch.evaluates {
            stage!(wave.queue_shadows(scene, key));
        }
        stage!(wave.queue_paths(scene, key));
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

        // A shadow ray that has met a transparent surface is followed from surface to surface.
        if scene.has_transparency {
            wave.collect_transparent_shadows(scene);
            while wave.next_transparent_bounce() {
                self.find_hits(wave);
                wave.end_shadow_segments(scene);
                self.for_each_batch(wave, &|wave, key| {
                    self.find_interactions(wave, key);
                    self.meet_surface(wave, key);
                });
            }
        }
    }

    #[inline(never)]
    fn find_hits(&self, wave: &mut Wave) {
        stage!(wave.find_hits(self.scene));
        wave.choose_coincident_faces(self.scene);
    }

    #[inline(never)]
    fn for_each_batch(&self, wave: &mut Wave, take: &dyn Fn(&mut Wave, ShadingKey)) {
        stage!(wave.collect_hits());
        while let Some(key) = stage!(wave.next_batch()) {
            take(wave, key);
        }
    }

    #[inline(never)]
    fn find_interactions(&self, wave: &mut Wave, key: ShadingKey) {
        stage!(wave.find_interactions(self.scene, key));
        wave.offset_from_coincident_faces();
        if self.scene.shader(key).is_textured {
            wave.find_vertex_attributes(self.scene, key);
        }
    }

    /// Builds the frames, and queues the rays that pass straight on.
    #[inline(never)]
    fn meet_surface(&self, wave: &mut Wave, key: ShadingKey) {
        let (scene, shader) = (self.scene, self.scene.shader(key));
        if shader.has_relief() {
            wave.add_relief(scene, shader);
        }
        stage!(wave.build_frames(shader, key.kind()));
        if scene.media.any() {
            wave.meet_solids(scene, shader);
        }
        wave.is_at_transparency = wave.meets_transparency(shader);
        if wave.is_at_transparency {
            wave.look_through(scene, shader);
            stage!(wave.let_through(scene, key));
            wave.note_passed_albedo(shader);
            if scene.media.any() {
                wave.pass_into_solids(shader);
            }
        }
    }
}
