use microflake_material::lanes::{Column, Column3, Lanes, Mask, V3};

use super::{ROOM, WAVE};
use crate::geometry::Ray;

/// A queue of rays, for paths or for shadows.
#[derive(Default)]
pub(crate) struct Rays {
    pub len: usize,
    /// Whether neighbours in the queue are likely to be neighbours in space.
    pub coherent: bool,
    pub origin: Column3<ROOM>,
    pub direction: Column3<ROOM>,
    /// A path's throughput, or the light that a shadow ray brings if nothing is in its way.
    pub(super) weight: Column3<ROOM>,
    pub(super) slot: Column<u32, ROOM>,
    /// The density with which a path's direction was drawn.
    pub(super) pdf: Column<f32, ROOM>,
    /// The [`Shares`](crate::lights::Shares) at its last vertex, if the scene has near lights.
    pub(super) far_share: Column<f32, ROOM>,
    pub(super) near_share: Column<f32, ROOM>,
    /// How far behind its origin a path's previous vertex lies.
    pub(super) skipped: Column<f32, ROOM>,
    /// Where a shadow ray ends.
    pub reach: Column<f32, ROOM>,
}

/// What paths and shadow rays have in common, in each lane.
pub(super) struct Departure<R: Lanes> {
    pub origin: V3<R>,
    pub direction: V3<R>,
    pub weight: V3<R>,
    pub slot: R::Word,
}

/// The direction and reach from `start` to where a shadow ray ends.
#[inline(always)]
pub(super) fn aim<R: Lanes>(origin: V3<R>, direction: V3<R>, reach: R, start: V3<R>) -> (V3<R>, R) {
    let (is_near, to_light) = (reach.below(f32::MAX), direction.fma(reach, origin - start));
    (V3::select(is_near, to_light.normalize(), direction), R::select(is_near, to_light.length_squared().sqrt(), reach))
}

impl Rays {
    #[inline(always)]
    pub fn get(&self, index: usize) -> Ray {
        Ray { origin: self.origin.get(index).into(), direction: self.direction.get(index).into() }
    }

    pub(super) fn copy_shadow(&mut self, from: &Self, index: usize) {
        self.origin.set(self.len, from.origin.get(index));
        self.direction.set(self.len, from.direction.get(index));
        self.weight.set(self.len, from.weight.get(index));
        self.slot[self.len] = from.slot[index];
        self.reach[self.len] = from.reach[index];
        self.len += 1;
    }

    /// Appends the lanes of `keep`, and returns where they start.
    #[inline(always)]
    pub(super) fn push<R: Lanes>(&mut self, keep: R::Mask, rays: Departure<R>) -> usize {
        let start = self.len.min(WAVE);
        self.origin.pack(start, keep, rays.origin);
        self.direction.pack(start, keep, rays.direction);
        self.weight.pack(start, keep, rays.weight);
        self.slot.pack::<R>(start, keep, rays.slot);
        self.len += keep.bits().count_ones() as usize;
        start
    }
}
