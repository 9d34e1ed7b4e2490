//! Walks neighbouring rays down the tree together, as one beam that encloses them all.
//!
//! The camera rays of a pixel are such neighbours, and so are their shadow rays towards a small light. The beam tests
//! each node once for all of them, and each triangle against a register full at a time.

use std::ops::Range;

use glam::{Vec3, Vec3A};
use microflake_material::lanes::{Lanes, Mask, V3, Word};

use super::hits::tie_margin;
use super::plane::{Affine, Plane};
use super::triangles::{Packet, Shear, pierces};
use super::{Geometry, Hit, Hits, Ray, each_lane};
use crate::bvh::{Bounds, Child, NO_ITEM, SLACK, Slabs, WIDTH};
use crate::wave::Rays;

/// The registers of rays in a beam.
pub(super) const REGISTERS: usize = 4;
/// Rays that differ by more than this angle, in radians, are no neighbours.
const SPREAD: f32 = 0.05;
/// A beam that visits more nodes or leaves than these is too wide to pay, and is given up.
const MAX_NODES: usize = 48;
const MAX_LEAVES: usize = 24;
/// Single shadow rays are cheaper, as they stop at any hit.
const MAX_SHADOW_LEAVES: usize = 6;
const NO_HIT: u32 = u32::MAX;

/// One register of a beam's rays.
#[derive(Clone, Copy)]
struct Strand<R: Lanes> {
    member: R::Mask,
    /// In the order of axes of the [`Shear`], and its factors.
    origin: V3<R>,
    direction: V3<R>,
    factors: [R; 2],
    /// To the nearest hit so far. Negative for a ray that needs no more tests.
    distance: R,
    /// As in [`Hit`](super::Hit).
    primitive: R::Word,
    /// The id of that triangle, which may come again in another leaf.
    id: R::Word,
    tied: R::Mask,
}

pub(super) struct Beam<R: Lanes> {
    strands: [Strand<R>; REGISTERS],
    /// Of the leading ray, whose axes all members share.
    shear: Shear,
    /// The bounds on where any member enters a box, and on where it leaves.
    slabs: [Slabs; 2],
}

impl<R: Lanes> Beam<R> {
    /// The rays of `range` that run like the one at `leader`, if they are at least half.
    #[inline(always)]
    pub fn gather(lanes: R, rays: &Rays, hits: &Hits, range: Range<usize>, leader: usize) -> Option<Self> {
        let lead = rays.direction.get(leader);
        let (shear, signs, zero) = (
            Shear::new(Ray { origin: Vec3A::ZERO, direction: lead.into() }),
            V3::lit(lanes, lead.signum()),
            V3::splat(lanes.lit(0.0)),
        );
        let idle = Strand {
            member: lanes.first(0),
            origin: zero,
            direction: zero,
            factors: [lanes; 2],
            distance: lanes.lit(-1.0),
            primitive: lanes.word(NO_HIT),
            id: lanes.word(NO_HIT),
            tied: lanes.first(0),
        };
        let (mut strands, mut count) = ([idle; REGISTERS], 0);
        let (mut origins, mut directions) = (Extent::new(lanes), Extent::new(lanes));
        for (strand, i) in strands.iter_mut().zip(range.clone().step_by(R::WIDTH)) {
            let (origin, direction) = (rays.origin.load(lanes, i), rays.direction.load(lanes, i));
            let (turned, forwards) = (shear.turn(direction), direction * signs);
            strand.member = lanes.first(range.end - i)
                & (direction - V3::lit(lanes, lead)).length_squared().below(SPREAD * SPREAD)
                & !(-forwards).max_element().above(0.0)
                & turned.x.abs().max(turned.y.abs()).lt(turned.z.abs());
            strand.origin = shear.turn(origin);
            strand.direction = turned;
            strand.factors = [-turned.x * turned.z.recip(), -turned.y * turned.z.recip()];
            strand.distance = R::select(strand.member, hits.distance.load(lanes, i), strand.distance);
            origins.include(strand.member, origin);
            directions.include(strand.member, forwards);
            count += strand.member.bits().count_ones() as usize;
        }
        if 2 * count < range.len() {
            return None;
        }
        let (origins, sizes, signs) = (origins.bounds(), directions.bounds(), Vec3A::from(lead.signum()));
        let ahead = signs.cmpgt(Vec3A::ZERO);
        let first = Slabs::new(Vec3A::select(ahead, origins.max, origins.min), sizes.max.copysign(signs));
        let last = Slabs::new(Vec3A::select(ahead, origins.min, origins.max), sizes.min.copysign(signs));
        Some(Self { strands, shear, slabs: [first, last] })
    }

    /// Walks the tree, and returns whether it got to the end.
    #[inline(always)]
    pub fn walk<const ANY: bool>(&mut self, geometry: &Geometry, root: Child) -> bool {
        let (lanes, nodes, packets) =
            (self.strands[0].distance.eight(), geometry.nodes.items(), geometry.packets.items());
        let (mut stack, mut top) = ([(0.0, root); MAX_NODES * WIDTH], 1);
        let (mut limit, mut nodes_left, mut leaves_left) =
            (self.limit::<ANY>(), MAX_NODES, if ANY { MAX_SHADOW_LEAVES } else { MAX_LEAVES });
        while top > 0 {
            top -= 1;
            let (distance, child) = stack[top];
            if distance > limit * SLACK {
                continue;
            }
            let left = if child.kind() == Child::LEAF { &mut leaves_left } else { &mut nodes_left };
            let Some(fewer) = left.checked_sub(1) else { return false };
            *left = fewer;
            if child.kind() == Child::LEAF {
                self.test::<ANY>(&packets[child.index()], child.index());
                limit = self.limit::<ANY>();
                continue;
            }
            let node = &nodes[child.index()];
            let (met, enter) = self.slabs[0].test_until(&self.slabs[1], lanes, node, limit);
            let (mut met, bottom) = (met.bits(), top);
            while met != 0 {
                let slot = met.trailing_zeros() as usize % WIDTH;
                met &= met - 1;
                geometry.fetcher().prefetch(lanes, Child(node.children[slot]));
                // The nearest ends up on top.
                let mut place = top;
                while place > bottom && stack[place - 1].0 < enter.lane(slot) {
                    stack[place] = stack[place - 1];
                    place -= 1;
                }
                stack[place] = (enter.lane(slot), Child(node.children[slot]));
                top += 1;
            }
        }
        true
    }

    /// The farthest that any member still has to look.
    #[inline(always)]
    fn limit<const ANY: bool>(&self) -> f32 {
        let mut limit = self.strands[0].distance;
        for Strand { origin, distance, member, .. } in &self.strands {
            limit = limit.max(if ANY { *distance } else { *distance + tie_margin(*origin, *distance).only(*member) });
        }
        (-(-limit).least()).min(f32::MAX)
    }

    #[inline(always)]
    fn test<const ANY: bool>(&mut self, packet: &Packet, index: usize) {
        let lanes = self.strands[0].distance;
        for slot in (0..WIDTH).take_while(|&slot| packet.ids[slot] != NO_ITEM) {
            let corners = self.shear.corners(lanes, packet, slot);
            let (mut pierced, mut any) = ([lanes.first(0); REGISTERS], lanes.first(0));
            for (pierced, strand) in pierced.iter_mut().zip(&self.strands) {
                *pierced = strand.member & pierces(corners, strand.origin, strand.factors);
                any = any | *pierced;
            }
            if !any.any() {
                continue;
            }
            let Affine { gradient, offset } = Plane::through(packet.corners(slot)).height();
            let height =
                Affine { gradient: self.shear.turn(V3::lit(lanes, gradient.into())), offset: lanes.lit(offset) };
            for (pierced, strand) in pierced.into_iter().zip(&mut self.strands) {
                let distance = height.root(strand.origin, strand.direction);
                let id = lanes.word(packet.ids[slot]);
                let ahead = pierced & !R::equal(id, strand.id) & distance.above(0.0) & distance.below(f32::MAX);
                if !ANY {
                    let is_close = (distance - strand.distance).abs().lt(tie_margin(strand.origin, distance));
                    strand.tied = strand.tied | (ahead & is_close);
                }
                let nearer = ahead & distance.lt(strand.distance);
                strand.id = R::select_word(nearer, id, strand.id);
                strand.primitive = R::select_word(nearer, lanes.word((index * WIDTH + slot) as u32), strand.primitive);
                strand.distance = R::select(nearer, if ANY { lanes.lit(-1.0) } else { distance }, strand.distance);
            }
        }
    }

    /// Writes out what the members hit, for a beam that starts at the ray `first`.
    #[inline(always)]
    pub fn record<const ANY: bool>(&self, geometry: &Geometry, rays: &Rays, hits: &mut Hits, first: usize) {
        for (strand, i) in self.strands.iter().zip((first..).step_by(R::WIDTH)) {
            hits.mark_tied(i, strand.tied.bits());
            for lane in each_lane(!R::equal(strand.primitive, strand.distance.word(NO_HIT))) {
                let lane = lane % R::WIDTH;
                if ANY {
                    hits.block(i + lane, Hit::unplaced(0.0, strand.primitive.lane(lane), None));
                    continue;
                }
                // Found again as for a single ray, so that the way of tracing changes no bit.
                let (primitive, ray) = (strand.primitive.lane(lane) as usize, rays.get(i + lane));
                let plane = Plane::through(geometry.packets.items()[primitive / WIDTH].corners(primitive % WIDTH));
                let distance = plane.distance(ray.origin.into(), ray.direction.into()) as f32;
                hits.set(i + lane, geometry.triangle_hit(primitive / WIDTH, primitive % WIDTH, None, distance));
            }
        }
    }

    #[inline(always)]
    pub fn members(&self) -> [R::Mask; REGISTERS] {
        self.strands.each_ref().map(|strand| strand.member)
    }
}

/// The least and the greatest of some vectors, lane by lane.
struct Extent<R> {
    least: V3<R>,
    /// Negated, so that both are minima.
    greatest: V3<R>,
}

impl<R: Lanes> Extent<R> {
    #[inline(always)]
    fn new(lanes: R) -> Self {
        Self { least: V3::lit(lanes, Vec3::INFINITY), greatest: V3::lit(lanes, Vec3::INFINITY) }
    }

    #[inline(always)]
    fn include(&mut self, mask: R::Mask, vector: V3<R>) {
        for (old, new) in [(&mut self.least, vector), (&mut self.greatest, -vector)] {
            *old = V3::select(mask, V3::new(old.x.min(new.x), old.y.min(new.y), old.z.min(new.z)), *old);
        }
    }

    #[inline(always)]
    fn bounds(&self) -> Bounds {
        let Self { least, greatest } = self;
        Bounds {
            min: Vec3A::new(least.x.least(), least.y.least(), least.z.least()),
            max: -Vec3A::new(greatest.x.least(), greatest.y.least(), greatest.z.least()),
        }
    }
}
