//! A wave of paths in struct-of-arrays form, and the stages that it passes through.

mod accumulate;
mod albedo;
mod coincident;
mod generate;
mod guiding;
mod interactions;
mod rays;
mod relief;
mod scatter;
mod solids;
mod sort;
mod transparency;
mod vertices;

use microflake_material::lanes::{Column, Lanes};
use microflake_material::{BATCH, Batch};

use accumulate::Accumulator;
use albedo::Albedos;
use coincident::Coincidences;
pub(crate) use guiding::PathRecorder;
pub(crate) use rays::PathQueue;
use solids::Solids;
use sort::HitSorter;
use vertices::Vertices;

use crate::Scene;
use crate::base::{CAPACITY, Sampler};
use crate::geometry::{ExactHit, Hits, TraversalStacks, TriangleBatch};
use crate::media::MediumStack;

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
    /// How many transparent surfaces the rays at hand have passed in this bounce.
    transparent_bounces: u32,
    /// Whether `paths` holds shadow rays.
    is_shading: bool,
    /// Whether any ray of the batch may pass straight through its surface.
    pub is_at_transparency: bool,
    pub paths: Box<PathQueue>,
    passed: Box<PathQueue>,
    next_paths: Box<PathQueue>,
    shadows: Box<PathQueue>,
    hits: Box<Hits>,
    coincidences: Coincidences,
    solids: Solids,
    pub recorder: Option<PathRecorder>,
    pub is_guided: bool,
    /// For each slot, what roulette multiplies its throughput by: under a guide one over the brightness of its pixel, and
    /// else the square of the index that it is in.
    worth: Box<Column<f32, CAPACITY>>,
    stacks: TraversalStacks,
    contacts: Vec<ExactHit>,
    sorter: Box<HitSorter>,
    triangles: Box<TriangleBatch<BATCH>>,
    vertices: Box<Vertices>,
    pub batch: Box<Batch>,
    accumulator: Accumulator,
    /// Only there if the film has that layer.
    albedos: Option<Box<Albedos>>,
}

impl Wave {
    pub fn new(
        scene: &Scene,
        simd: microflake_material::Simd,
        layers: &[crate::Layer],
        round_camera: MediumStack,
    ) -> Self {
        let mut wave =
            Self { accumulator: Accumulator::new(layers), solids: Solids::new(scene, round_camera), ..Self::default() };
        wave.batch.points.simd = simd;
        wave.albedos = layers.contains(&crate::Layer::Albedo).then(Box::default);
        *wave.sorter = HitSorter::new(scene.key_count());
        wave.stacks = TraversalStacks::new(&scene.geometry);
        wave
    }

    pub fn begin_bounce(&mut self, bounce: u32) {
        self.bounce = bounce;
        self.transparent_bounces = 0;
        self.next_paths.rays.len = 0;
        self.shadows.rays.len = 0;
        self.paths.rays.is_coherent = bounce == 0;
        self.shadows.rays.is_coherent = bounce == 0;
    }

    /// Whether `paths` holds rays that have come straight from the camera.
    fn has_camera_rays(&self) -> bool {
        self.bounce == 0 && !self.is_shading
    }

    pub fn begin_shadows(&mut self) {
        self.is_shading = true;
        self.transparent_bounces = 0;
        std::mem::swap(&mut self.solids.paths, &mut self.solids.shadows);
    }

    /// Takes up the paths that go on, if there are any.
    pub fn end_bounce(&mut self) -> bool {
        self.is_shading = false;
        std::mem::swap(&mut self.solids.paths, &mut self.solids.shadows);
        std::mem::swap(&mut self.paths, &mut self.next_paths);
        self.paths.rays.len > 0
    }

    #[inline(always)]
    pub fn find_hits<R: Lanes>(&mut self, lanes: R, scene: &Scene) {
        scene.geometry.trace::<false, R>(lanes, &self.paths.rays, &mut self.hits, &mut self.stacks);
    }

    #[inline(always)]
    pub fn find_blockers<R: Lanes>(&mut self, lanes: R, scene: &Scene) {
        scene.geometry.trace::<true, R>(lanes, &self.shadows.rays, &mut self.hits, &mut self.stacks);
    }
}
