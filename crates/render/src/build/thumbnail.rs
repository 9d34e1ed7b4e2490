//! Small, quick renders, and what they tell about a scene.

use microflake_tracer::{Camera, Film, Layer, Settings};

use super::{Cell, Scene};

/// The radiance that the brightest hundredth of a model is exposed to. It leaves room for noise.
const BRIGHT: f32 = 0.8;
/// Lamps and highlights may clip, if the model's middle tones would else fall below this.
const MIDDLE: f32 = 0.1;

/// How to render a cell's whole view at a small size.
pub(crate) struct Thumbnail<'a> {
    pub cell: &'a Cell,
    pub camera: Camera,
    pub settings: Settings,
    pub layers: &'a [Layer],
    /// At most about this many.
    pub pixels: usize,
    pub samples: u32,
}

impl Scene {
    /// `progress` is the tracer's.
    pub(crate) fn render_thumbnail(&self, thumbnail: &Thumbnail, progress: &(dyn Fn(u64) + Sync)) -> Film {
        let Thumbnail { cell, camera, settings, layers, pixels, samples } = thumbnail;
        let shrink = ((self.full_size[0] * self.full_size[1]) as f64 / *pixels as f64).sqrt().max(1.0);
        let [width, height] = self.full_size.map(|side| (side as f64 / shrink).ceil() as usize);
        let mut film = Film::new(width, height, layers);
        microflake_tracer::render(&cell.scene, camera, settings, 0..*samples, &mut film, progress);
        film
    }

    /// The first cell with its coverage. The seed and instruction set are fixed, so that all parts of a render agree.
    fn first_thumbnail(&self, camera: Camera, pixels: usize, samples: u32) -> Film {
        let cell = &self.cells[0];
        let mut settings = Settings::default();
        settings.max_bounces = cell.settings.max_bounces.min(4);
        self.render_thumbnail(&Thumbnail { cell, camera, settings, layers: &[Layer::Alpha], pixels, samples }, &|_| {})
    }

    /// The exposure at which the objects do not clip, in eighths of a stop. It never brightens.
    pub(super) fn unclipped_exposure(&self) -> f32 {
        let film = self.first_thumbnail(self.cells[0].orbit_camera.camera(), 2048, 32);
        let picture = film.picture();
        let coverage = film.layer(Layer::Alpha).unwrap_or_default();
        let on_objects = picture.pixels().iter().zip(coverage).filter(|(_, coverage)| *coverage > 0.5);
        let mut levels: Vec<f32> = on_objects.map(|(pixel, _)| pixel.max_element()).collect();
        levels.sort_by(f32::total_cmp);
        let percentile = |percent: usize| levels.get(levels.len() * percent / 100).copied().unwrap_or(0.0);
        let gain = (BRIGHT / percentile(99)).max(MIDDLE / percentile(50)).min(1.0);
        ((gain.log2() * 8.0).floor() / 8.0).max(-60.0)
    }

    /// The likely cause of a black picture. `None` if that was said when the scene was built.
    pub(crate) fn why_black(&self) -> Option<&'static str> {
        let coverage = |camera: Camera| {
            let alpha = self.first_thumbnail(camera, 256, 16).layer(Layer::Alpha).unwrap_or_default();
            alpha.iter().sum::<f32>() / alpha.len() as f32
        };
        let camera = self.cells[0].orbit_camera.camera();
        let is_enclosed = || coverage(Camera::panorama(camera.pose())) == 1.0;
        Some(match self.has_glowing_objects {
            _ if !self.has_light => return None,
            _ if coverage(camera) == 0.0 => "the camera sees no object; check its `position` and `look_at`",
            _ if self.cells[0].settings.max_bounces == 0 => "with `max_bounces = 0` only what emits is seen",
            true if is_enclosed() => {
                "the camera is enclosed, and objects glow only from their fronts, a sphere outwards; \
                 for a sky, use [environment]"
            }
            false if is_enclosed() => "the camera is inside an object or a closed room, which no light enters",
            true => "objects glow only from their fronts; swap a quad's `edge_u` and `edge_v` to turn it over",
            false => {
                "no light reaches what the camera sees; check the lights' directions and places, and use a `sun` or an \
                 [environment] for mirrors and glass"
            }
        })
    }
}
