//! Traces a queue of rays, in three steps:
//!
//! 1. If the spheres and quads are few, each is tested against a register full of rays, without a tree.
//! 2. Coherent rays go down the world's tree together, as [packets](super::packet).
//! 3. The other rays, and all rays in the top-level tree, take the [interleaved traversal](super::interleaved).
//!
//! With `OCCLUSION` a query stops at any hit before the ray's `t_max`, and sets no distance. Its hit stays
//! [unresolved](crate::geometry::Hit::unresolved). Without, it finds the closest hit at any distance.

use microflake_material::lanes::{Column, Lanes, Mask, V3, steps};

use super::interleaved::{SKIPS_WORLD, Traversal, TraversalStacks};
use super::packet::{REGISTERS, RayPacket};
use crate::base::{CAPACITY, Gather, WAVE_SIZE, count_lanes, index_below};
use crate::geometry::key::ShadingKey;
use crate::geometry::ray::{Hits, RayQueue, coincidence_margin};
use crate::geometry::shapes::{Quad, Sphere};
use crate::geometry::store::Geometry;

/// After this many packets in a row have failed, the rest of a queue's rays go singly.
const MAX_FAILURES: usize = 6;

impl Geometry {
    #[inline(always)]
    pub(crate) fn trace<const OCCLUSION: bool, R: Lanes>(
        &self,
        lanes: R,
        rays: &RayQueue,
        hits: &mut Hits,
        stacks: &mut TraversalStacks,
    ) {
        self.trace_few_shapes::<OCCLUSION, R>(lanes, rays, hits);
        if self.world_root.is_none() && self.objects_root.is_none() {
            return;
        }
        let mut singles = Column::default();
        let count = self.trace_packets::<OCCLUSION, R>(lanes, rays, hits, &mut singles);
        Traversal::<_, OCCLUSION>::run(lanes.eight(), self, rays, &singles[..count], hits, stacks);
        if !OCCLUSION {
            for &single in &singles[..count] {
                let ray = index_below::<WAVE_SIZE>((single & !SKIPS_WORLD) as usize);
                hits.set(ray, self.resolved(hits.get(ray)));
            }
        }
    }

    /// Gives every ray its first entry in `hits`, which is a miss if there are no such shapes.
    #[inline(always)]
    fn trace_few_shapes<const OCCLUSION: bool, R: Lanes>(&self, lanes: R, rays: &RayQueue, hits: &mut Hits) {
        for i in steps(lanes, rays.len) {
            let origin = rays.origin.load(lanes, i);
            let direction = rays.direction.load(lanes, i);
            let mut closest = Closest::<R, OCCLUSION> {
                distance: if OCCLUSION { rays.t_max.load(lanes, i) } else { lanes.lit(f32::MAX) },
                key: lanes.word(ShadingKey::MISS.0),
                primitive: lanes.word(0),
            };
            if self.has_few_shapes {
                for (index, shape) in self.spheres.iter().enumerate() {
                    let sphere = Sphere::gathered(&Gather::one(lanes, shape));
                    closest.update(sphere.intersect(origin, direction, closest.distance), shape.key, index);
                }
                for (index, shape) in self.quads.iter().enumerate() {
                    let quad = Quad::gathered(&Gather::one(lanes, shape));
                    closest.update(quad.intersect(origin, direction, closest.distance), shape.key, index);
                }
            }
            if !OCCLUSION && !self.coplanar_quads.is_empty() {
                let coincides = self.meets_two_quads(origin, direction, closest.distance);
                hits.mark_coincident(i, (coincides & lanes.first(rays.len - i)).bits());
            }
            hits.distance.store(i, closest.distance);
            hits.key.store(i, closest.key);
            hits.primitive.store(i, closest.primitive);
        }
    }

    /// Which rays meet two coplanar quads at about the `distance` of their closest hit.
    #[inline(always)]
    fn meets_two_quads<R: Lanes>(&self, origin: V3<R>, direction: V3<R>, distance: R) -> R::Mask {
        let t_max = distance + coincidence_margin(origin, distance);
        let mut count = distance.lit(0.0);
        for &index in &self.coplanar_quads {
            let quad = Quad::gathered(&Gather::one(distance, &self.quads[index as usize]));
            let (is_hit, _) = quad.intersect(origin, direction, t_max);
            count = count + distance.lit(1.0).only(is_hit);
        }
        count.above(1.5)
    }

    /// Traces the rays that form packets. Lists in `singles` the rays that need more tracing, and returns their number.
    #[inline(always)]
    fn trace_packets<const OCCLUSION: bool, R: Lanes>(
        &self,
        lanes: R,
        rays: &RayQueue,
        hits: &mut Hits,
        singles: &mut Column<u32, CAPACITY>,
    ) -> usize {
        let mut count = 0;
        let mut failures = 0;
        for first in (0..rays.len).step_by(REGISTERS * R::WIDTH) {
            let range = first..rays.len.min(first + REGISTERS * R::WIDTH);
            let mut traced = [lanes.first(0); REGISTERS];
            let tries_packet = rays.is_coherent && R::WIDTH > 1 && failures < MAX_FAILURES;
            if let Some(root) = self.world_root.filter(|_| tries_packet) {
                failures += 1;
                // The range may hold the rays of two pixels, so the last ray leads if the first has too few like it.
                for leader in [range.start, range.end - 1] {
                    let Some(mut packet) = RayPacket::gather(lanes, rays, hits, range.clone(), leader) else {
                        continue;
                    };
                    if packet.traverse::<OCCLUSION>(self, root) {
                        packet.write_hits::<OCCLUSION>(self, rays, hits, first);
                        traced = packet.members();
                        failures = 0;
                    }
                    break;
                }
            }
            for (is_traced, i) in traced.into_iter().zip(range.step_by(R::WIDTH)) {
                let is_open = if OCCLUSION { hits.misses(lanes, i, rays.len) } else { lanes.first(rays.len - i) };
                let needs_more = if self.objects_root.is_some() { is_open } else { is_open & !is_traced };
                let ray = lanes.counting().to_integer() + i as u32;
                singles.pack::<R>(count, needs_more, R::select_word(is_traced, ray | SKIPS_WORLD, ray));
                count += count_lanes(needs_more);
            }
        }
        count
    }
}

/// The closest of the few shapes so far, in each lane.
struct Closest<R: Lanes, const OCCLUSION: bool> {
    distance: R,
    key: R::Word,
    primitive: R::Word,
}

impl<R: Lanes, const OCCLUSION: bool> Closest<R, OCCLUSION> {
    #[inline(always)]
    fn update(&mut self, (is_hit, distance): (R::Mask, R), key: ShadingKey, index: usize) {
        self.key = R::select_word(is_hit, distance.word(key.0), self.key);
        if !OCCLUSION {
            self.distance = R::select(is_hit, distance, self.distance);
            self.primitive = R::select_word(is_hit, distance.word(index as u32), self.primitive);
        }
    }
}
