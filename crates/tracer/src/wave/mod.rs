//! A wave of paths in struct-of-arrays form, and the stages that it passes through.

mod albedo;
mod generate;
mod group;
mod guiding;
mod rays;
mod relief;
mod scatter;
mod solids;
mod spots;
mod tally;
mod ties;
mod veils;
mod vertices;

use microflake_material::lanes::{Column, Lanes, MAX_WIDTH};
use microflake_material::{BATCH, Batch};

use albedo::Albedos;
use group::Groups;
pub(crate) use guiding::Diary;
pub(crate) use rays::Rays;
use solids::Solids;
use tally::Tally;
use ties::Ties;
use vertices::Vertices;

use crate::Scene;
use crate::geometry::{Contact, Facets, Hits, Stacks};
use crate::media::Stack;
use crate::sampler::Sampler;

/// The most paths in a wave: enough to fill the batches after a few bounces, few enough for the second-level cache.
pub(crate) const WAVE: usize = 2048;
/// Leaves room for a whole register past the last path.
pub(crate) const ROOM: usize = WAVE + MAX_WIDTH;

/// Which paths a wave holds: `2^shift` consecutive samples in each of some consecutive pixels. A path's slot is its
/// place in that order.
#[derive(Clone, Copy, Default)]
pub(crate) struct Span {
    pub seed: u32,
    pub first_pixel: u32,
    pub pixels: usize,
    pub first_sample: u32,
    pub shift: u32,
}

impl Span {
    fn paths(&self) -> usize {
        self.pixels << self.shift
    }

    #[inline(always)]
    fn sampler<R: Lanes>(&self, slot: R::Word, bounce: u32) -> Sampler<R> {
        let sample = (slot & ((1 << self.shift) - 1)) + self.first_sample;
        Sampler::new(self.seed, (slot >> self.shift) + self.first_pixel, sample, bounce)
    }
}

/// All the memory that one thread needs to trace paths.
#[derive(Default)]
pub(crate) struct Wave {
    pub span: Span,
    bounce: u32,
    /// How many veils the rays at hand have passed in this bounce.
    leg: u32,
    /// Whether `paths` holds shadow rays.
    is_shading: bool,
    /// Whether any ray of the batch may pass straight through its surface.
    pub is_at_veil: bool,
    pub paths: Box<Rays>,
    passed: Box<Rays>,
    next_paths: Box<Rays>,
    shadows: Box<Rays>,
    hits: Box<Hits>,
    ties: Ties,
    solids: Solids,
    pub diary: Option<Diary>,
    pub is_guided: bool,
    /// For each slot, what roulette multiplies its throughput by: under a guide one over the brightness of its pixel, and
    /// else the square of the index that it is in.
    worth: Box<Column<f32, ROOM>>,
    stacks: Stacks,
    contacts: Vec<Contact>,
    groups: Box<Groups>,
    facets: Box<Facets<BATCH>>,
    vertices: Box<Vertices>,
    pub batch: Box<Batch>,
    tally: Tally,
    /// Only there if the film has that layer.
    albedos: Option<Box<Albedos>>,
}

impl Wave {
    pub fn new(scene: &Scene, simd: microflake_material::Simd, layers: &[crate::Layer], round_camera: Stack) -> Self {
        let mut wave = Self { tally: Tally::new(layers), solids: Solids::new(scene, round_camera), ..Self::default() };
        wave.batch.points.simd = simd;
        wave.albedos = layers.contains(&crate::Layer::Albedo).then(Box::default);
        *wave.groups = Groups::new(scene.group_count());
        wave.stacks = Stacks::new(&scene.geometry);
        wave
    }

    pub fn begin_bounce(&mut self, bounce: u32) {
        self.bounce = bounce;
        self.leg = 0;
        self.next_paths.len = 0;
        self.shadows.len = 0;
        self.paths.coherent = bounce == 0;
        self.shadows.coherent = bounce == 0;
    }

    /// Whether `paths` holds rays that have come straight from the camera.
    fn has_camera_rays(&self) -> bool {
        self.bounce == 0 && !self.is_shading
    }

    pub fn begin_shadows(&mut self) {
        self.is_shading = true;
        self.leg = 0;
        std::mem::swap(&mut self.solids.paths, &mut self.solids.shadows);
    }

    /// Takes up the paths that go on, if there are any.
    pub fn end_bounce(&mut self) -> bool {
        self.is_shading = false;
        std::mem::swap(&mut self.solids.paths, &mut self.solids.shadows);
        std::mem::swap(&mut self.paths, &mut self.next_paths);
        self.paths.len > 0
    }

    #[inline(always)]
    pub fn find_hits<R: Lanes>(&mut self, lanes: R, scene: &Scene) {
        scene.geometry.trace::<false, R>(lanes, &self.paths, &mut self.hits, &mut self.stacks);
    }

    #[inline(always)]
    pub fn find_blockers<R: Lanes>(&mut self, lanes: R, scene: &Scene) {
        scene.geometry.trace::<true, R>(lanes, &self.shadows, &mut self.hits, &mut self.stacks);
    }
}
