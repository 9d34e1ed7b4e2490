//! Traces a wave of rays: few shapes against a register full of rays, and then the trees.

use std::hint::select_unpredictable;

use microflake_material::lanes::{Column, Lanes, Mask, steps};

use super::beam::{Beam, REGISTERS};
use super::triangles::Packet;
use super::walk::Walk;
use super::{Geometry, Group, Quad, Sphere, Stacks, TriangleHit};
use crate::bvh::Child;
use crate::wave::{Hits, ROOM, Rays};

/// After this many beams in a row have failed, the rest of a wave's rays go singly.
const MAX_FAILURES: usize = 6;

#[inline(always)]
fn splat<R: Lanes, const N: usize>(lanes: R, row: &[f32; N]) -> [R; N] {
    let mut columns = [lanes; N];
    for (column, &value) in columns.iter_mut().zip(row) {
        *column = lanes.lit(value);
    }
    columns
}

impl Geometry {
    /// The placement and the triangle that an id in the world's tree stands for.
    #[inline]
    pub(super) fn locate(&self, id: u32) -> (u32, u32) {
        let (start, placement) = self.world_starts[self.world_starts.partition_point(|&(start, _)| start <= id) - 1];
        (placement, id - start)
    }

    /// Finds what each ray hits first. With `ANY`, rays end at their reach, and `hits.group` only says whether
    /// there is a hit.
    #[inline(always)]
    pub(crate) fn trace<const ANY: bool, R: Lanes>(&self, lanes: R, rays: &Rays, hits: &mut Hits, stacks: &mut Stacks) {
        for i in steps(lanes, rays.len) {
            let (origin, direction) = (rays.origin.load(lanes, i), rays.direction.load(lanes, i));
            let mut limit = if ANY { rays.reach.load(lanes, i) } else { lanes.lit(f32::MAX) };
            let (mut group, mut shape) = (lanes.word(Group::NONE.0), lanes.word(0));
            if self.few_shapes {
                for (index, (row, own)) in self.spheres.iter().zip(&self.sphere_groups).enumerate() {
                    let hit = Sphere::new(splat(lanes, row)).hit(origin, direction, limit);
                    record::<ANY, R>(hit, *own, index, (&mut limit, &mut group, &mut shape));
                }
                for (index, (row, own)) in self.quads.iter().zip(&self.quad_groups).enumerate() {
                    let hit = Quad::new(splat(lanes, row)).hit(origin, direction, limit);
                    record::<ANY, R>(hit, *own, index, (&mut limit, &mut group, &mut shape));
                }
            }
            hits.distance.store(i, limit);
            hits.group.store(i, group);
            hits.shape.store(i, shape);
        }
        if !self.roots.is_empty() {
            let mut singles = Column::default();
            let count = self.trace_beams::<ANY, R>(lanes, rays, hits, &mut singles);
            Walk::<_, ANY>::run(lanes.eight(), self, rays, &singles[..count], hits, stacks);
        }
    }

    /// Traces the rays that form beams, and lists the others that need a walk.
    #[inline(always)]
    fn trace_beams<const ANY: bool, R: Lanes>(
        &self,
        lanes: R,
        rays: &Rays,
        hits: &mut Hits,
        singles: &mut Column<u32, ROOM>,
    ) -> usize {
        let (mut count, mut failures) = (0, 0);
        for first in (0..rays.len).step_by(REGISTERS * R::WIDTH) {
            let range = first..rays.len.min(first + REGISTERS * R::WIDTH);
            let mut traced = [lanes.first(0); REGISTERS];
            if rays.coherent && self.objects.is_empty() && R::WIDTH > 1 && failures < MAX_FAILURES {
                failures += 1;
                for leader in [range.start, range.end - 1] {
                    let Some(mut beam) = Beam::gather(lanes, rays, hits, range.clone(), leader) else { continue };
                    if beam.walk::<ANY>(self, self.roots[0]) {
                        beam.record::<ANY>(self, hits, first);
                        (traced, failures) = (beam.members(), 0);
                    }
                    break;
                }
            }
            for (traced, i) in traced.into_iter().zip(range.step_by(R::WIDTH)) {
                let wanted = !traced & if ANY { hits.missed(lanes, i, rays.len) } else { lanes.first(rays.len - i) };
                singles.pack::<R>(count, wanted, lanes.counting().to_integer() + i as u32);
                count += wanted.bits().count_ones() as usize;
            }
        }
        count
    }

    /// The hit on a packet's triangle, by a ray in world space or in that of an `instance`.
    #[inline(always)]
    pub(super) fn describe(
        &self,
        packet: &Packet,
        slot: usize,
        weights: [f32; 2],
        instance: Option<u32>,
    ) -> (TriangleHit, Group) {
        let (placement, triangle) =
            instance.map_or_else(|| self.locate(packet.ids[slot]), |own| (own, packet.ids[slot]));
        let group = self.placements[placement as usize].group(triangle);
        (TriangleHit { corners: packet.corners(slot), weights, triangle, placement }, group)
    }

    /// Starts to fetch a node or a packet, without a branch.
    #[inline(always)]
    pub(super) fn prefetch(&self, lanes: impl Lanes, child: Child) {
        let is_leaf = child.kind() == Child::LEAF;
        let node = self.nodes.address(select_unpredictable(child.kind() == Child::NODE, child.index(), 0));
        let lines: *const [u8; 64] =
            select_unpredictable(is_leaf, self.packets.address(child.index()).cast(), node.cast());
        for line in [0, 1, 2, 3, usize::from(is_leaf) * 4] {
            lanes.prefetch(lines.wrapping_add(line));
        }
    }
}

#[inline(always)]
fn record<const ANY: bool, R: Lanes>(
    (hit, distance): (R::Mask, R),
    own: Group,
    index: usize,
    (limit, group, shape): (&mut R, &mut R::Word, &mut R::Word),
) {
    *group = R::select_word(hit, distance.word(own.0), *group);
    if !ANY {
        *limit = R::select(hit, distance, *limit);
        *shape = R::select_word(hit, distance.word(index as u32), *shape);
    }
}
