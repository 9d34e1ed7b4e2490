//! A wave of paths in struct-of-arrays form, and the stages that it passes through.

mod generate;
mod group;
mod rays;
mod scatter;
mod surface;
mod tally;
mod ties;
mod vertices;

use microflake_material::Batch;
use microflake_material::lanes::{Column, Lanes, MAX_WIDTH};

use group::Groups;
pub(crate) use rays::Rays;
use tally::Tally;
use vertices::Vertices;

use crate::Scene;
use crate::geometry::{Contact, Hits, Stacks};
use crate::sampler::Sampler;

/// The most paths in a wave: enough to fill the batches after a few bounces, few enough for the second-level cache.
pub(crate) const WAVE: usize = 1024;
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
    pub paths: Box<Rays>,
    pub next_paths: Box<Rays>,
    shadows: Box<Rays>,
    hits: Box<Hits>,
    /// For each path, how far apart the coincident faces that it hit lie. All are zero unless `has_thickness`.
    thickness: Box<Column<f32, ROOM>>,
    has_thickness: bool,
    stacks: Stacks,
    contacts: Vec<Contact>,
    groups: Box<Groups>,
    vertices: Box<Vertices>,
    pub batch: Box<Batch>,
    tally: Tally,
}

impl Wave {
    pub fn new(scene: &Scene, simd: microflake_material::Simd, layers: &[crate::Layer]) -> Self {
        let mut wave = Self { tally: Tally::new(layers), ..Self::default() };
        wave.batch.sites.simd = simd;
        wave.stacks = Stacks::new(&scene.geometry);
        wave
    }

    pub fn begin_bounce(&mut self, bounce: u32) {
        self.bounce = bounce;
        self.next_paths.len = 0;
        self.shadows.len = 0;
        self.paths.coherent = bounce == 0;
        self.shadows.coherent = bounce == 0;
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
