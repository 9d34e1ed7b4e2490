//! The all-hits query: everything that one ray meets within a range of distances. It is slow and exact, for the rare
//! rays that need it.

use std::ops::Range;

use glam::{DVec3, Vec3};
use microflake_material::lanes::{Lanes, V3};

use crate::base::each_lane;
use crate::bvh::{Child, Slabs, WIDTH};
use crate::geometry::key::ShapeKind;
use crate::geometry::ray::{Hit, Ray, coincidence_margin};
use crate::geometry::shapes::{Plane, Shear};
use crate::geometry::store::{Geometry, Object};

/// A hit in double precision, with the plane that touches the shape there.
#[derive(Clone, Copy)]
pub(crate) struct ExactHit {
    pub hit: Hit,
    pub distance: f64,
    /// Of unit length, on the front.
    pub normal: DVec3,
    /// How far along its normal rounding may have moved the shape.
    pub error_bound: f64,
}

impl ExactHit {
    /// Whether the ray meets the front.
    pub fn faces(&self, ray: Ray) -> bool {
        self.normal.dot(ray.direction.as_dvec3()) < 0.0
    }

    /// How far apart two faces are, if they coincide: if they are parallel and only rounding tells them apart.
    pub fn gap_if_coincident(&self, other: &Self, ray: Ray) -> Option<f64> {
        let gap = ((self.distance - other.distance) * self.normal.dot(ray.direction.as_dvec3())).abs();
        let is_parallel = self.normal.dot(other.normal).abs() > 0.999;
        (is_parallel && gap <= self.error_bound + other.error_bound).then_some(gap)
    }
}

impl Geometry {
    /// Fills `found` with the hits in a range of distances, the closest first. Of a sphere it finds only the closer side.
    pub(crate) fn all_hits(&self, ray: Ray, range: Range<f32>, found: &mut Vec<ExactHit>) {
        found.clear();
        let mut query = AllHitsQuery { geometry: self, ray, range, found };
        if self.has_few_shapes {
            (0..self.spheres.len() as u32).for_each(|index| query.visit_object(Object::Sphere(index)));
            (0..self.quads.len() as u32).for_each(|index| query.visit_object(Object::Quad(index)));
        }
        for root in [self.world_root, self.objects_root].into_iter().flatten() {
            query.visit_tree(root, ray, None);
        }
        // A long triangle is found in each of its leaves.
        let identity = |exact: &ExactHit| self.identity(exact.hit);
        found.sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance).then_with(|| identity(a).cmp(&identity(b))));
        found.dedup_by(|a, b| a.distance == b.distance && identity(a) == identity(b));
    }

    /// Fills `found` with the closest face that a ray hits at about `distance`, and the faces that coincide with it.
    /// Returns how far apart they lie.
    pub(crate) fn coincident_faces(&self, ray: Ray, distance: f32, found: &mut Vec<ExactHit>) -> f32 {
        let margin = 2.0 * coincidence_margin(V3::from(Vec3::from(ray.origin)), distance);
        self.all_hits(ray, (distance - margin).max(0.0)..distance + margin, found);
        let Some(&closest) = found.first() else { return 0.0 };
        let mut thickness = 0f64;
        found.retain(|other| {
            let gap = closest.gap_if_coincident(other, ray);
            thickness = thickness.max(gap.unwrap_or(0.0));
            gap.is_some()
        });
        thickness as f32
    }
}

struct AllHitsQuery<'a> {
    geometry: &'a Geometry,
    /// In the world.
    ray: Ray,
    range: Range<f32>,
    found: &'a mut Vec<ExactHit>,
}

impl AllHitsQuery<'_> {
    /// `ray` is in the space of the tree.
    fn visit_tree(&mut self, root: Child, ray: Ray, instance: Option<u32>) {
        let slabs = Slabs::new(ray.origin, ray.direction);
        self.visit_child(root, &slabs, &Shear::new(ray), instance);
    }

    fn visit_child(&mut self, child: Child, slabs: &Slabs, shear: &Shear, instance: Option<u32>) {
        let geometry = self.geometry;
        let lanes = 0f32.eight();
        match child.kind() {
            Child::NODE => {
                let node = &geometry.nodes.items()[child.index()];
                for slot in each_lane(slabs.overlap(lanes, node, self.range.clone())) {
                    self.visit_child(Child(node.children[slot]), slabs, shear, instance);
                }
            }
            Child::LEAF => {
                for slot in each_lane(shear.pierces(lanes, &geometry.leaves.items()[child.index()])) {
                    let hit = geometry.resolved(Hit::unresolved(0.0, (child.index() * WIDTH + slot) as u32, instance));
                    let triangle = geometry.hit_triangle(hit);
                    self.add(hit, triangle.plane(), || triangle.error_bound());
                }
            }
            _ => self.visit_object(geometry.objects[child.index()]),
        }
    }

    fn visit_object(&mut self, object: Object) {
        let geometry = self.geometry;
        if let Object::Instance { index, root } = object {
            return self.visit_tree(
                root,
                geometry.instances[index as usize].ray_in_object_space(self.ray),
                Some(index),
            );
        }
        let Some(hit) = geometry.intersect_analytic(object, self.ray, self.range.end) else { return };
        if hit.key.kind() == ShapeKind::Quad {
            let quad = &geometry.quads[hit.primitive as usize];
            return self.add(hit, quad.plane(), || quad.error_bound());
        }
        let point = self.ray.at(hit.distance);
        let interaction = geometry.spheres[hit.primitive as usize].sphere.interaction(point.into(), false);
        let plane = Plane { normal: Vec3::from(interaction.geometric_normal).as_dvec3(), point: point.as_dvec3() };
        self.add(hit, plane, || interaction.ray_offset);
    }

    fn add(&mut self, hit: Hit, plane: Plane, error_bound: impl Fn() -> f32) {
        let distance = plane.distance(self.ray.origin.into(), self.ray.direction.into());
        if distance > self.range.start.into() && distance < self.range.end.into() {
            let hit = Hit { distance: distance as f32, ..hit };
            self.found.push(ExactHit { hit, distance, normal: plane.normal, error_bound: error_bound().into() });
        }
    }
}
