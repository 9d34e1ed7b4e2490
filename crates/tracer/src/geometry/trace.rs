//! Traces a wave of rays: few shapes against a register full of rays, and trees against one ray at a time.

use glam::Vec3A;
use microflake_material::lanes::{Lanes, Mask, V3, steps};

use super::{Geometry, Group, Object, Quad, Sphere, TriangleHit};
use crate::bvh::{Pending, Visitor};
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
    /// The size of the stack that tracing needs.
    pub(crate) fn stack_size(&self) -> usize {
        let meshes = self.world.iter().chain(&self.instanced).map(|triangles| triangles.tree.stack_size());
        meshes.max().unwrap_or(0) + self.objects.as_ref().map_or(0, |(tree, _)| tree.stack_size())
    }

    /// The placement and the triangle that an id in the world's tree stands for.
    #[inline]
    pub(super) fn locate(&self, id: u32) -> (u32, u32) {
        let (start, placement) = self.world_starts[self.world_starts.partition_point(|&(start, _)| start <= id) - 1];
        (placement, id - start)
    }

    /// Finds what each ray hits first. With `ANY`, rays end at their reach, and `hits.group` only says whether
    /// there is a hit.
    #[inline(always)]
    pub(crate) fn trace<const ANY: bool, R: Lanes>(&self, lanes: R, rays: &Rays, hits: &mut Hits) {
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
        if self.world.is_some() || self.objects.is_some() {
            for i in 0..rays.len {
                if !ANY || hits.group[i] == Group::NONE.0 {
                    self.trace_trees::<ANY, R>(
                        lanes,
                        (rays.origin.get(i).into(), rays.direction.get(i).into()),
                        hits,
                        i,
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn trace_trees<const ANY: bool, R: Lanes>(&self, lanes: R, ray: (Vec3A, Vec3A), hits: &mut Hits, i: usize) {
        let (mut limit, triangle) = (hits.distance[i], &mut hits.triangles[i]);
        if let Some(world) = &self.world
            && world.trace::<ANY>(lanes, ray, &mut limit, &mut hits.stack, triangle)
        {
            if ANY {
                hits.group[i] = 0;
                return;
            }
            (triangle.placement, triangle.triangle) = self.locate(triangle.triangle);
            hits.group[i] = self.placements[triangle.placement as usize].group(triangle.triangle).0;
        }
        if let Some((tree, objects)) = &self.objects {
            let (stack, inner_stack) = hits.stack.split_at_mut(tree.stack_size());
            let mut test =
                ObjectTest::<R, ANY> { lanes, geometry: self, objects, ray, stack: inner_stack, triangle, hit: (0, 0) };
            if tree.walk::<ANY>(lanes, ray, &mut limit, stack, &mut test) {
                (hits.group[i], hits.shape[i]) = test.hit;
            }
        }
        hits.distance[i] = limit;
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

struct ObjectTest<'a, R, const ANY: bool> {
    lanes: R,
    geometry: &'a Geometry,
    objects: &'a [Object],
    ray: (Vec3A, Vec3A),
    stack: &'a mut [Pending],
    triangle: &'a mut TriangleHit,
    /// The group and the index of the nearest shape so far.
    hit: (u32, u32),
}

impl<R: Lanes, const ANY: bool> Visitor for ObjectTest<'_, R, ANY> {
    #[inline(always)]
    fn visit(&mut self, leaf: usize, limit: &mut f32) -> bool {
        let geometry = self.geometry;
        let (origin, direction) = (V3::lit(0.0, self.ray.0.into()), V3::lit(0.0, self.ray.1.into()));
        let ((hit, distance), group, index) = match self.objects[leaf] {
            Object::Sphere(index) => {
                let sphere = Sphere::new(geometry.spheres[index as usize]);
                (sphere.hit(origin, direction, *limit), geometry.sphere_groups[index as usize], index)
            }
            Object::Quad(index) => {
                let quad = Quad::new(geometry.quads[index as usize]);
                (quad.hit(origin, direction, *limit), geometry.quad_groups[index as usize], index)
            }
            Object::Instance { placement: index, triangles } => {
                let (placement, triangles) =
                    (&geometry.placements[index as usize], &geometry.instanced[triangles as usize]);
                if !triangles.trace::<ANY>(self.lanes, placement.own_ray(self.ray), limit, self.stack, self.triangle) {
                    return false;
                }
                self.triangle.placement = index;
                ((true, *limit), if ANY { Group(0) } else { placement.group(self.triangle.triangle) }, 0)
            }
        };
        if hit.any() {
            (*limit, self.hit) = (distance, (group.0, index));
        }
        hit
    }
}
