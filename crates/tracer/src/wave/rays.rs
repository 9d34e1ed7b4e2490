use microflake_material::lanes::{Column, Column3, Lanes, V3};

use crate::base::CAPACITY;
use crate::geometry::RayQueue;

/// A queue of paths or of shadow rays: the rays, and what each carries.
#[derive(Default)]
pub(crate) struct PathQueue {
    pub rays: RayQueue,
    /// A path's throughput, or the light that a shadow ray brings if nothing is in its way.
    pub(super) weight: Column3<CAPACITY>,
    pub(super) slot: Column<u32, CAPACITY>,
    /// The density with which a path's direction was drawn.
    pub(super) pdf: Column<f32, CAPACITY>,
    /// The [`SelectionProbabilities`](crate::lights::SelectionProbabilities) at its last vertex, if the scene has near lights.
    pub(super) far_share: Column<f32, CAPACITY>,
    pub(super) near_share: Column<f32, CAPACITY>,
    /// How far behind its origin a path's previous vertex lies.
    pub(super) skipped: Column<f32, CAPACITY>,
}

/// What paths and shadow rays have in common, in each lane.
pub(super) struct NewRay<R: Lanes> {
    pub origin: V3<R>,
    pub direction: V3<R>,
    pub weight: V3<R>,
    pub slot: R::Word,
}

/// The direction and t_max from `start` to where a shadow ray ends.
#[inline(always)]
pub(super) fn aim<R: Lanes>(origin: V3<R>, direction: V3<R>, t_max: R, start: V3<R>) -> (V3<R>, R) {
    let (is_near, to_light) = (t_max.below(f32::MAX), direction.fma(t_max, origin - start));
    (V3::select(is_near, to_light.normalize(), direction), R::select(is_near, to_light.length_squared().sqrt(), t_max))
}

impl PathQueue {
    pub(super) fn copy_shadow(&mut self, from: &Self, index: usize) {
        let end = self.rays.len;
        self.rays.origin.set(end, from.rays.origin.get(index));
        self.rays.direction.set(end, from.rays.direction.get(index));
        self.rays.t_max[end] = from.rays.t_max[index];
        self.weight.set(end, from.weight.get(index));
        self.slot[end] = from.slot[index];
        self.rays.len += 1;
    }

    /// Appends the lanes of `keep`, and returns where they start.
    #[inline(always)]
    pub(super) fn push<R: Lanes>(&mut self, keep: R::Mask, rays: NewRay<R>) -> usize {
        let start = self.rays.push(keep, rays.origin, rays.direction);
        self.weight.pack(start, keep, rays.weight);
        self.slot.pack::<R>(start, keep, rays.slot);
        start
    }
}
