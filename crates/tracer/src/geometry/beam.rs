//! Walks neighbouring rays down the tree together, as one beam that encloses them all.
//!
//! The camera rays of a pixel are such neighbours, and so are their shadow rays towards a small light. The beam tests
//! each node once for all of them, and each triangle against a register full at a time.

use std::ops::Range;

use glam::{Vec3, Vec3A};
use microflake_material::lanes::{Lanes, Mask, V3, Word};

use super::triangles::{Packet, Shear, crossings};
use super::{Geometry, Group};
use crate::bvh::{Bounds, Child, NO_ITEM, SLACK, Slabs, WIDTH};
use crate::wave::{Hits, Rays};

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
    /// As in [`Shear`].
    origin: V3<R>,
    factors: V3<R>,
    /// Negative for a ray that needs no more tests.
    limit: R,
    /// The packet times its width, plus the slot.
    hit: R::Word,
    weights: [R; 2],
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
        let (shear, signs, zero) =
            (Shear::new(Vec3A::ZERO, lead.into()), V3::lit(lanes, lead.signum()), V3::splat(lanes.lit(0.0)));
        let idle = Strand {
            member: lanes.first(0),
            origin: zero,
            factors: zero,
            limit: lanes.lit(-1.0),
            hit: lanes.word(NO_HIT),
            weights: [lanes; 2],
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
            strand.factors = V3::new(-turned.x, -turned.y, lanes.lit(1.0)) * turned.z.recip();
            strand.limit = R::select(strand.member, hits.distance.load(lanes, i), strand.limit);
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
        let (lanes, nodes, packets) = (self.strands[0].limit.eight(), geometry.nodes.items(), geometry.packets.items());
        let (mut stack, mut top) = ([(0.0, root); MAX_NODES * WIDTH], 1);
        let (mut limit, mut nodes_left, mut leaves_left) =
            (self.limit(), MAX_NODES, if ANY { MAX_SHADOW_LEAVES } else { MAX_LEAVES });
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
                limit = self.limit();
                continue;
            }
            let node = &nodes[child.index()];
            let (met, enter) = self.slabs[0].test_until(&self.slabs[1], lanes, node, limit);
            let (mut met, bottom) = (met.bits(), top);
            while met != 0 {
                let slot = met.trailing_zeros() as usize % WIDTH;
                met &= met - 1;
                geometry.prefetch(lanes, Child(node.children[slot]));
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
    fn limit(&self) -> f32 {
        let mut limit = self.strands[0].limit;
        for strand in &self.strands[1..] {
            limit = limit.max(strand.limit);
        }
        -(-limit).least()
    }

    #[inline(always)]
    fn test<const ANY: bool>(&mut self, packet: &Packet, index: usize) {
        let lanes = self.strands[0].limit;
        for slot in (0..WIDTH).take_while(|&slot| packet.ids[slot] != NO_ITEM) {
            let corners = self.shear.corners(lanes, packet, slot);
            for strand in &mut self.strands {
                let found = crossings(corners, strand.origin, strand.factors, strand.limit);
                strand.hit = R::select_word(found.hit, lanes.word((index * WIDTH + slot) as u32), strand.hit);
                strand.limit = R::select(found.hit, if ANY { lanes.lit(-1.0) } else { found.distance }, strand.limit);
                if !ANY {
                    strand.weights[0] = R::select(found.hit, found.weights[0], strand.weights[0]);
                    strand.weights[1] = R::select(found.hit, found.weights[1], strand.weights[1]);
                }
            }
        }
    }

    /// Writes out what the members hit, for a beam that starts at the ray `first`.
    #[inline(always)]
    pub fn record<const ANY: bool>(&self, geometry: &Geometry, hits: &mut Hits, first: usize) {
        for (strand, i) in self.strands.iter().zip((first..).step_by(R::WIDTH)) {
            let mut struck = (!R::equal(strand.hit, strand.limit.word(NO_HIT))).bits();
            while struck != 0 {
                let lane = struck.trailing_zeros() as usize % R::WIDTH;
                struck &= struck - 1;
                if ANY {
                    hits.group[i + lane] = Group::ANY.0;
                    continue;
                }
                let (hit, weights) =
                    (strand.hit.lane(lane) as usize, [strand.weights[0].lane(lane), strand.weights[1].lane(lane)]);
                let (triangle, group) =
                    geometry.describe(&geometry.packets.items()[hit / WIDTH], hit % WIDTH, weights, None);
                (hits.triangles[i + lane], hits.group[i + lane], hits.distance[i + lane]) =
                    (triangle, group.0, strand.limit.lane(lane));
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
