//! A wave of paths in struct-of-arrays form, and the stages that it passes through.

mod generate;
mod group;
mod scatter;
mod surface;
mod tally;

use microflake_material::Batch;
use microflake_material::lanes::{Column, Column3, Lanes, MAX_WIDTH, Mask, V3};

pub(crate) use group::Groups;
pub(crate) use surface::Vertices;
pub(crate) use tally::Tally;

use crate::Scene;
use crate::geometry::{Group, Stacks, TriangleHit};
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

/// A queue of rays, for paths or for shadows.
#[derive(Default)]
pub(crate) struct Rays {
    pub len: usize,
    /// Whether neighbours in the queue are likely to be neighbours in space.
    pub coherent: bool,
    pub origin: Column3<ROOM>,
    pub direction: Column3<ROOM>,
    /// A path's throughput, or the light that a shadow ray brings if nothing is in its way.
    weight: Column3<ROOM>,
    /// The density with which a path's direction was drawn.
    pdf: Column<f32, ROOM>,
    /// Where a shadow ray ends.
    pub reach: Column<f32, ROOM>,
    slot: Column<u32, ROOM>,
}

impl Rays {
    /// Appends the lanes of `keep`, and returns where they start.
    #[inline(always)]
    fn push<R: Lanes>(
        &mut self,
        keep: R::Mask,
        (origin, direction): (V3<R>, V3<R>),
        weight: V3<R>,
        slot: R::Word,
    ) -> usize {
        let start = self.len.min(WAVE);
        self.origin.pack(start, keep, origin);
        self.direction.pack(start, keep, direction);
        self.weight.pack(start, keep, weight);
        self.slot.pack::<R>(start, keep, slot);
        self.len += keep.bits().count_ones() as usize;
        start
    }
}

/// What each ray of a queue has hit.
#[derive(Default)]
pub(crate) struct Hits {
    pub distance: Column<f32, ROOM>,
    pub group: Column<u32, ROOM>,
    /// The index of the sphere or quad.
    pub shape: Column<u32, ROOM>,
    pub triangles: Vec<TriangleHit>,
}

impl Hits {
    /// Which of the rays from `i` on hit nothing, in a queue of `len`.
    #[inline(always)]
    pub fn missed<R: Lanes>(&self, lanes: R, i: usize, len: usize) -> R::Mask {
        lanes.first(len - i) & R::equal(self.group.load(lanes, i), lanes.word(Group::NONE.0))
    }
}

/// All the memory that one thread needs to trace paths.
#[derive(Default)]
pub(crate) struct Wave {
    pub span: Span,
    bounce: u32,
    pub paths: Box<Rays>,
    pub next_paths: Box<Rays>,
    pub shadows: Box<Rays>,
    pub hits: Box<Hits>,
    pub stacks: Stacks,
    pub groups: Box<Groups>,
    pub vertices: Box<Vertices>,
    pub batch: Box<Batch>,
    pub tally: Tally,
}

impl Wave {
    pub fn new(scene: &Scene, simd: microflake_material::Simd, layers: &[crate::Layer]) -> Self {
        let mut wave = Self { tally: Tally::new(layers), ..Self::default() };
        wave.batch.sites.simd = simd;
        wave.hits.triangles = vec![TriangleHit::default(); WAVE];
        wave.stacks = Stacks::new(&scene.geometry);
        wave
    }

    pub fn begin_bounce(&mut self, bounce: u32) {
        (self.bounce, self.next_paths.len, self.shadows.len) = (bounce, 0, 0);
        (self.paths.coherent, self.shadows.coherent) = (bounce == 0, bounce == 0);
    }
}
