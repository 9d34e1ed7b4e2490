//! Traces a wave of rays: few shapes against a register full of rays, and then the trees.

use microflake_material::lanes::{Lanes, steps};

use super::walk::Walk;
use super::{Geometry, Group, Quad, Sphere, Stacks};
use crate::wave::{Hits, Rays};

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
            Walk::<_, ANY>::run(lanes.eight(), self, rays, hits, stacks);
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
