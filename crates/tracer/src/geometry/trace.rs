//! Traces a wave of rays: few shapes against a register full of rays, and then the trees.

use glam::Vec3;
use microflake_material::lanes::{Column, Lanes, Mask, V3, steps};

use super::beam::{Beam, REGISTERS};
use super::hits::tie_margin;
use super::triangles::Packet;
use super::walk::{PAST_WORLD, Walk};
use super::{Geometry, Group, Hit, Hits, Object, Quad, Ray, Sphere, Stacks};
use crate::bvh::{Child, Node, WIDTH};
use crate::picked::Picked;
use crate::wave::{ROOM, Rays, WAVE};

/// After this many beams in a row have failed, the rest of a wave's rays go singly.
const MAX_FAILURES: usize = 6;

/// How many triangles share a place to start the search for their mesh.
pub(super) const BLOCK: usize = 64;

impl Geometry {
    /// The same for all hits on one shape or triangle, though a triangle may lie in several leaves.
    #[inline(always)]
    pub(super) fn identity(&self, Hit { group, primitive, placement, .. }: Hit) -> [u32; 3] {
        match group != Group::NONE && group.is_mesh() {
            true => {
                [group.0, placement, self.packets.items()[primitive as usize / WIDTH].ids[primitive as usize % WIDTH]]
            }
            false => [group.0, 0, primitive],
        }
    }

    /// The placement that an id in the world's tree belongs to.
    #[inline]
    pub(super) fn locate(&self, id: u32) -> u32 {
        let mut entry = self.world_blocks[id as usize / BLOCK] as usize;
        while self.world_starts.get(entry + 1).is_some_and(|&(start, _)| start <= id) {
            entry += 1;
        }
        self.world_starts[entry].1
    }

    /// Finds what each ray hits first. With `ANY`, rays end at their reach, and a hit is any one, of which only the
    /// shape is known, once it is [`placed`](Self::placed).
    #[inline(always)]
    pub(crate) fn trace<const ANY: bool, R: Lanes>(&self, lanes: R, rays: &Rays, hits: &mut Hits, stacks: &mut Stacks) {
        for i in steps(lanes, rays.len) {
            let (origin, direction) = (rays.origin.load(lanes, i), rays.direction.load(lanes, i));
            let mut nearest = Nearest::<R, ANY> {
                distance: if ANY { rays.reach.load(lanes, i) } else { lanes.lit(f32::MAX) },
                group: lanes.word(Group::NONE.0),
                primitive: lanes.word(0),
            };
            if self.few_shapes {
                for (index, shape) in self.spheres.iter().enumerate() {
                    let sphere = Sphere::of(&Picked::one(lanes, shape));
                    nearest.take(sphere.hit(origin, direction, nearest.distance), shape.group, index);
                }
                for (index, shape) in self.quads.iter().enumerate() {
                    let quad = Quad::of(&Picked::one(lanes, shape));
                    nearest.take(quad.hit(origin, direction, nearest.distance), shape.group, index);
                }
            }
            if !ANY && !self.stacked_quads.is_empty() {
                let tied = self.meets_two_quads(origin, direction, nearest.distance);
                hits.mark_tied(i, (tied & lanes.first(rays.len - i)).bits());
            }
            hits.distance.store(i, nearest.distance);
            hits.group.store(i, nearest.group);
            hits.primitive.store(i, nearest.primitive);
        }
        if self.world_root.is_some() || self.objects_root.is_some() {
            let mut singles = Column::default();
            let count = self.trace_beams::<ANY, R>(lanes, rays, hits, &mut singles);
            Walk::<_, ANY>::run(lanes.eight(), self, rays, &singles[..count], hits, stacks);
            for &single in singles[..count].iter().filter(|_| !ANY) {
                let ray = (single & !PAST_WORLD) as usize % WAVE;
                hits.set(ray, self.placed(hits.get(ray)));
            }
        }
    }

    /// Which rays meet two stacked quads at about the `distance` of their nearest hit.
    #[inline(always)]
    fn meets_two_quads<R: Lanes>(&self, origin: V3<R>, direction: V3<R>, distance: R) -> R::Mask {
        let (limit, mut count) = (distance + tie_margin(origin, distance), distance.lit(0.0));
        for &index in &self.stacked_quads {
            let (hit, _) = Quad::of(&Picked::one(distance, &self.quads[index as usize])).hit(origin, direction, limit);
            count = count + distance.lit(1.0).only(hit);
        }
        count.above(1.5)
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
            if let Some(root) = self.world_root.filter(|_| rays.coherent && R::WIDTH > 1 && failures < MAX_FAILURES) {
                failures += 1;
                for leader in [range.start, range.end - 1] {
                    let Some(mut beam) = Beam::gather(lanes, rays, hits, range.clone(), leader) else { continue };
                    if beam.walk::<ANY>(self, root) {
                        beam.record::<ANY>(self, rays, hits, first);
                        (traced, failures) = (beam.members(), 0);
                    }
                    break;
                }
            }
            for (traced, i) in traced.into_iter().zip(range.step_by(R::WIDTH)) {
                let open = if ANY { hits.missed(lanes, i, rays.len) } else { lanes.first(rays.len - i) };
                let wanted = if self.objects_root.is_some() { open } else { open & !traced };
                let ray = lanes.counting().to_integer() + i as u32;
                singles.pack::<R>(count, wanted, R::select_word(traced, ray | PAST_WORLD, ray));
                count += wanted.bits().count_ones() as usize;
            }
        }
        count
    }

    /// The hit on a packet's triangle, in the world's tree or in that of an `instance`.
    #[inline(always)]
    pub(super) fn triangle_hit(&self, packet: usize, slot: usize, instance: Option<u32>, distance: f32) -> Hit {
        let id = self.packets.items()[packet].ids[slot];
        let index = instance.unwrap_or_else(|| self.locate(id));
        let placement = &self.placements[index as usize];
        let group = placement.group(id - placement.first_id);
        Hit { distance, group, primitive: (packet * WIDTH + slot) as u32, placement: index }
    }

    /// Completes a hit that may be [`unplaced`](Hit::unplaced).
    #[inline(always)]
    pub(crate) fn placed(&self, hit: Hit) -> Hit {
        let (primitive, instance) = (hit.primitive as usize, Some(hit.placement).filter(|&own| own != u32::MAX));
        match hit.group {
            Group::TRIANGLE => self.triangle_hit(primitive / WIDTH, primitive % WIDTH, instance, hit.distance),
            _ => hit,
        }
    }

    /// Where one ray hits a sphere or a quad before `limit`.
    #[inline(always)]
    pub(super) fn simple_hit(&self, object: Object, ray: Ray, limit: f32) -> Option<Hit> {
        let (origin, direction) = (Vec3::from(ray.origin).into(), Vec3::from(ray.direction).into());
        let ((hit, distance), group, primitive) = match object {
            Object::Sphere(index) => {
                let shape = &self.spheres[index as usize];
                (shape.sphere.hit(origin, direction, limit), shape.group, index)
            }
            Object::Quad(index) => {
                let shape = &self.quads[index as usize];
                (shape.quad().hit(origin, direction, limit), shape.group, index)
            }
            Object::Instance { .. } => return None,
        };
        hit.then_some(Hit { distance, group, primitive, placement: 0 })
    }

    #[inline(always)]
    pub(super) fn fetcher(&self) -> Fetcher {
        let (nodes, packets) = (self.nodes.items().as_ptr().cast(), self.packets.items().as_ptr().cast());
        Fetcher([(nodes, size_of::<Node>()), (packets, size_of::<Packet>()), (nodes, 0), (nodes, 0)])
    }
}

/// For each kind of child, where the first lies and how large each is.
pub(super) struct Fetcher([(*const u8, usize); 4]);

impl Fetcher {
    /// Starts to fetch a node or a packet, without a branch.
    #[inline(always)]
    pub fn prefetch(&self, lanes: impl Lanes, child: Child) {
        let (first, size) = self.0[child.kind()];
        let start = first.wrapping_add(child.index() * size);
        for offset in [0, 64, 128, 192, size.wrapping_sub(1)] {
            lanes.prefetch(start.wrapping_add(offset));
        }
    }
}

/// The nearest of the few shapes in each lane.
struct Nearest<R: Lanes, const ANY: bool> {
    distance: R,
    group: R::Word,
    primitive: R::Word,
}

impl<R: Lanes, const ANY: bool> Nearest<R, ANY> {
    #[inline(always)]
    fn take(&mut self, (hit, distance): (R::Mask, R), group: Group, index: usize) {
        self.group = R::select_word(hit, distance.word(group.0), self.group);
        if !ANY {
            self.distance = R::select(hit, distance, self.distance);
            self.primitive = R::select_word(hit, distance.word(index as u32), self.primitive);
        }
    }
}
