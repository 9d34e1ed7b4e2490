//! Takes coherent rays down the world's tree together, as a packet. The camera rays of a pixel are coherent, and so are
//! their shadow rays towards a small light.
//!
//! # The plain algorithm
//!
//! ```text
//! push the root
//! while the stack is not empty, pop a child:
//!     a node:  push the children that any ray of the packet hits, the closest on top
//!     a leaf:  test each triangle against every ray
//! ```
//!
//! # The tricks
//!
//! 1. **One box test for all rays.** Interval arithmetic over the rays' origins and directions bounds where the first
//!    ray enters a box and where the last leaves it. That may keep a box that no ray hits, but loses none. It needs all
//!    directions to have the same signs.
//! 2. **Lanes across rays.** A node is tested with a lane for each box, as for one ray. A triangle is tested with a lane
//!    for each ray. All rays take the leading ray's order of axes, so the triangle is permuted once.
//! 3. **Giving up.** A packet that visits many nodes is too wide to pay. It stops, writes nothing, and leaves its rays to
//!    the interleaved traversal. So does a packet in which under half of the rays run like the leader.
//! 4. **The same bits.** Distances are in single precision while they only pick the closest triangle. That triangle's
//!    distance is then found as for a single ray, so the way of tracing changes no picture.

use std::ops::Range;

use glam::{Vec3, Vec3A};
use microflake_material::lanes::{Lanes, Mask, V3, Word};

use crate::base::{count_lanes, each_lane, index_below};
use crate::bvh::{Bounds, Child, NO_ITEM, SLACK, Slabs, WIDTH};
use crate::geometry::ray::{Hit, Hits, Ray, RayQueue, coincidence_margin};
use crate::geometry::shapes::{Affine, Plane, Shear, TriangleLeaf, pierces};
use crate::geometry::store::Geometry;

/// The registers of rays in a packet.
pub(super) const REGISTERS: usize = 4;
/// A ray that differs from the leader by more than this angle, in radians, is left out.
const MAX_ANGLE: f32 = 0.05;
/// A packet that visits more nodes or leaves than these is given up.
const MAX_NODES: usize = 48;
const MAX_LEAVES: usize = 24;
/// Single shadow rays are cheaper, as they stop at any hit.
const MAX_SHADOW_LEAVES: usize = 6;
const NO_HIT: u32 = u32::MAX;

/// One register of a packet's rays.
#[derive(Clone, Copy)]
struct RayRegister<R: Lanes> {
    is_member: R::Mask,
    /// In the order of axes of the packet's [`Shear`].
    origin: V3<R>,
    direction: V3<R>,
    shear_factors: [R; 2],
    /// To the closest hit so far. Negative for a ray that needs no more tests.
    distance: R,
    /// As in [`Hit`].
    primitive: R::Word,
    /// The id of that triangle, which may come again in another leaf.
    triangle_id: R::Word,
    may_coincide: R::Mask,
}

pub(super) struct RayPacket<R: Lanes> {
    registers: [RayRegister<R>; REGISTERS],
    /// That of the leading ray.
    shear: Shear,
    /// Bounds where any member enters a box.
    earliest: Slabs,
    /// Bounds where any member leaves a box.
    latest: Slabs,
}

impl<R: Lanes> RayPacket<R> {
    /// The rays of `range` that run like the one at `leader`, if they are at least half.
    #[inline(always)]
    pub fn gather(lanes: R, rays: &RayQueue, hits: &Hits, range: Range<usize>, leader: usize) -> Option<Self> {
        let lead = rays.direction.get(leader);
        let shear = Shear::new(Ray { origin: Vec3A::ZERO, direction: lead.into() });
        let signs = V3::lit(lanes, lead.signum());
        let zero = V3::splat(lanes.lit(0.0));
        let empty = RayRegister {
            is_member: lanes.first(0),
            origin: zero,
            direction: zero,
            shear_factors: [lanes; 2],
            distance: lanes.lit(-1.0),
            primitive: lanes.word(NO_HIT),
            triangle_id: lanes.word(NO_HIT),
            may_coincide: lanes.first(0),
        };
        let mut registers = [empty; REGISTERS];
        let mut count = 0;
        let mut origins = LaneBounds::new(lanes);
        let mut magnitudes = LaneBounds::new(lanes);
        for (register, i) in registers.iter_mut().zip(range.clone().step_by(R::WIDTH)) {
            let origin = rays.origin.load(lanes, i);
            let direction = rays.direction.load(lanes, i);
            let permuted = shear.permute(direction);
            let magnitude = direction * signs;
            let is_close = (direction - V3::lit(lanes, lead)).length_squared().below(MAX_ANGLE * MAX_ANGLE);
            let has_same_signs = !(-magnitude).max_element().above(0.0);
            let has_same_main_axis = permuted.x.abs().max(permuted.y.abs()).lt(permuted.z.abs());
            register.is_member = lanes.first(range.end - i) & is_close & has_same_signs & has_same_main_axis;
            register.origin = shear.permute(origin);
            register.direction = permuted;
            register.shear_factors = [-permuted.x * permuted.z.recip(), -permuted.y * permuted.z.recip()];
            register.distance = R::select(register.is_member, hits.distance.load(lanes, i), register.distance);
            origins.include(register.is_member, origin);
            magnitudes.include(register.is_member, magnitude);
            count += count_lanes(register.is_member);
        }
        if 2 * count < range.len() {
            return None;
        }

        // A plane is reached first from the foremost origin at the highest speed, and last the other way round.
        let origins = origins.bounds();
        let magnitudes = magnitudes.bounds();
        let signs = Vec3A::from(lead.signum());
        let is_forwards = signs.cmpgt(Vec3A::ZERO);
        let earliest = Slabs::new(Vec3A::select(is_forwards, origins.max, origins.min), magnitudes.max.copysign(signs));
        let latest = Slabs::new(Vec3A::select(is_forwards, origins.min, origins.max), magnitudes.min.copysign(signs));
        Some(Self { registers, shear, earliest, latest })
    }

    /// Returns false if the packet was given up.
    #[inline(always)]
    pub fn traverse<const OCCLUSION: bool>(&mut self, geometry: &Geometry, root: Child) -> bool {
        let lanes = self.registers[0].distance.eight();
        let nodes = geometry.nodes.items();
        let leaves = geometry.leaves.items();
        let mut stack = [(0.0, root); MAX_NODES * WIDTH];
        let mut top = 1;
        let mut t_max = self.t_max::<OCCLUSION>();
        let mut nodes_left = MAX_NODES;
        let mut leaves_left = if OCCLUSION { MAX_SHADOW_LEAVES } else { MAX_LEAVES };
        while top > 0 {
            top -= 1;
            let (entry_distance, child) = stack[top];
            if entry_distance > t_max * SLACK {
                continue;
            }
            let is_leaf = child.kind() == Child::LEAF;
            let budget = if is_leaf { &mut leaves_left } else { &mut nodes_left };
            if *budget == 0 {
                return false;
            }
            *budget -= 1;
            if is_leaf {
                self.test_leaf::<OCCLUSION>(&leaves[child.index()], child.index());
                t_max = self.t_max::<OCCLUSION>();
                continue;
            }
            let node = &nodes[child.index()];
            let (is_hit, entries) = self.earliest.test_until(&self.latest, lanes, node, t_max);
            let bottom = top;
            for slot in each_lane(is_hit) {
                let slot = index_below::<WIDTH>(slot);
                geometry.prefetcher().prefetch(lanes, Child(node.children[slot]));
                // An insertion sort, by which the closest child ends up on top.
                let mut place = top;
                while place > bottom && stack[place - 1].0 < entries.lane(slot) {
                    stack[place] = stack[place - 1];
                    place -= 1;
                }
                stack[place] = (entries.lane(slot), Child(node.children[slot]));
                top += 1;
            }
        }
        true
    }

    /// The farthest that any member still has to look.
    #[inline(always)]
    fn t_max<const OCCLUSION: bool>(&self) -> f32 {
        let mut farthest = self.registers[0].distance;
        for &RayRegister { origin, distance, is_member, .. } in &self.registers {
            let t_max =
                if OCCLUSION { distance } else { distance + coincidence_margin(origin, distance).only(is_member) };
            farthest = farthest.max(t_max);
        }
        (-(-farthest).least()).min(f32::MAX)
    }

    #[inline(always)]
    fn test_leaf<const OCCLUSION: bool>(&mut self, leaf: &TriangleLeaf, leaf_index: usize) {
        let lanes = self.registers[0].distance;
        for slot in (0..WIDTH).take_while(|&slot| leaf.ids[slot] != NO_ITEM) {
            let corners = self.shear.corners(lanes, leaf, slot);
            let mut pierced = [lanes.first(0); REGISTERS];
            let mut any_pierced = lanes.first(0);
            for (is_pierced, register) in pierced.iter_mut().zip(&self.registers) {
                *is_pierced = register.is_member & pierces(corners, register.origin, register.shear_factors);
                any_pierced = any_pierced | *is_pierced;
            }
            if !any_pierced.any() {
                continue;
            }
            let Affine { gradient, offset } = Plane::through(leaf.corners(slot)).height();
            let gradient = self.shear.permute(V3::lit(lanes, gradient.into()));
            let height = Affine { gradient, offset: lanes.lit(offset) };
            let id = lanes.word(leaf.ids[slot]);
            let primitive = lanes.word((leaf_index * WIDTH + slot) as u32);
            for (is_pierced, register) in pierced.into_iter().zip(&mut self.registers) {
                let distance = height.root(register.origin, register.direction);
                let is_new = !R::equal(id, register.triangle_id);
                let is_hit = is_pierced & is_new & distance.above(0.0) & distance.below(f32::MAX);
                if !OCCLUSION {
                    let is_close =
                        (distance - register.distance).abs().lt(coincidence_margin(register.origin, distance));
                    register.may_coincide = register.may_coincide | (is_hit & is_close);
                }
                let is_closer = is_hit & distance.lt(register.distance);
                let new_distance = if OCCLUSION { lanes.lit(-1.0) } else { distance };
                register.triangle_id = R::select_word(is_closer, id, register.triangle_id);
                register.primitive = R::select_word(is_closer, primitive, register.primitive);
                register.distance = R::select(is_closer, new_distance, register.distance);
            }
        }
    }

    /// Writes out what the members hit, for a packet that starts at the ray `first`.
    #[inline(always)]
    pub fn write_hits<const OCCLUSION: bool>(
        &self,
        geometry: &Geometry,
        rays: &RayQueue,
        hits: &mut Hits,
        first: usize,
    ) {
        for (register, i) in self.registers.iter().zip((first..).step_by(R::WIDTH)) {
            hits.mark_coincident(i, register.may_coincide.bits());
            for lane in each_lane(!R::equal(register.primitive, register.distance.word(NO_HIT))) {
                let primitive = register.primitive.lane(lane);
                if OCCLUSION {
                    hits.set_occluder(i + lane, Hit::unresolved(0.0, primitive, None));
                    continue;
                }
                let ray = rays.get(i + lane);
                let (leaf, slot) = geometry.leaf_of(primitive);
                let distance = Plane::through(leaf.corners(slot)).distance(ray.origin.into(), ray.direction.into());
                hits.set(i + lane, geometry.resolved(Hit::unresolved(distance as f32, primitive, None)));
            }
        }
    }

    #[inline(always)]
    pub fn members(&self) -> [R::Mask; REGISTERS] {
        self.registers.each_ref().map(|register| register.is_member)
    }
}

/// The least and the greatest of some vectors, lane by lane.
struct LaneBounds<R> {
    least: V3<R>,
    /// Negated, so that both are minima.
    negated_greatest: V3<R>,
}

impl<R: Lanes> LaneBounds<R> {
    #[inline(always)]
    fn new(lanes: R) -> Self {
        Self { least: V3::lit(lanes, Vec3::INFINITY), negated_greatest: V3::lit(lanes, Vec3::INFINITY) }
    }

    #[inline(always)]
    fn include(&mut self, mask: R::Mask, vector: V3<R>) {
        for (old, new) in [(&mut self.least, vector), (&mut self.negated_greatest, -vector)] {
            *old = V3::select(mask, V3::new(old.x.min(new.x), old.y.min(new.y), old.z.min(new.z)), *old);
        }
    }

    /// Over all lanes.
    #[inline(always)]
    fn bounds(&self) -> Bounds {
        let Self { least, negated_greatest } = self;
        Bounds {
            min: Vec3A::new(least.x.least(), least.y.least(), least.z.least()),
            max: -Vec3A::new(negated_greatest.x.least(), negated_greatest.y.least(), negated_greatest.z.least()),
        }
    }
}
