//! Everything that one ray meets along a stretch. This is slow and exact, for the rare rays that need it.

use std::ops::Range;

use glam::DVec3;
use microflake_material::lanes::{Lanes, V3};

use super::hits::tie_margin;
use super::plane::Plane;
use super::triangles::Shear;
use super::{Geometry, Hit, Kind, Object, Ray, each_lane};
use crate::bvh::{Child, Slabs};

/// A hit, with the plane that touches the shape there.
#[derive(Clone, Copy)]
pub(crate) struct Contact {
    pub hit: Hit,
    pub distance: f64,
    /// Of unit length, on the front.
    pub normal: DVec3,
    /// How far along its normal rounding may have moved the shape.
    pub error: f64,
}

impl Contact {
    /// Whether the ray meets the front.
    pub fn faces(&self, ray: Ray) -> bool {
        self.normal.dot(ray.direction.as_dvec3()) < 0.0
    }

    /// How far apart the two surfaces are, if they are parallel and only rounding tells them apart.
    pub fn gap_to_twin(&self, other: &Self, ray: Ray) -> Option<f64> {
        let gap = ((self.distance - other.distance) * self.normal.dot(ray.direction.as_dvec3())).abs();
        (self.normal.dot(other.normal).abs() > 0.999 && gap <= self.error + other.error).then_some(gap)
    }
}

impl Geometry {
    /// Lists the contacts at the distances of `stretch`, nearest first.
    pub(crate) fn contacts(&self, ray: Ray, stretch: Range<f32>, found: &mut Vec<Contact>) {
        found.clear();
        let mut search = Search { geometry: self, ray, stretch, found };
        if self.few_shapes {
            (0..self.spheres.len() as u32).for_each(|index| search.object(Object::Sphere(index)));
            (0..self.quads.len() as u32).for_each(|index| search.object(Object::Quad(index)));
        }
        self.world_root.into_iter().chain(self.objects_root).for_each(|root| search.tree(root, ray, None));
        let identity = |contact: &Contact| self.identity(contact.hit);
        found.sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance).then_with(|| identity(a).cmp(&identity(b))));
        found.dedup_by(|a, b| a.distance == b.distance && identity(a) == identity(b));
    }

    /// Lists the contacts with the nearest surface that a ray hits at about `distance`, and with those that coincide
    /// with it. Returns how far apart they lie.
    pub(crate) fn coincident(&self, ray: Ray, distance: f32, found: &mut Vec<Contact>) -> f32 {
        let margin = 2.0 * tie_margin(V3::from(glam::Vec3::from(ray.origin)), distance);
        self.contacts(ray, (distance - margin).max(0.0)..distance + margin, found);
        let (Some(&nearest), mut thickness) = (found.first(), 0f64) else { return 0.0 };
        found.retain(|other| nearest.gap_to_twin(other, ray).inspect(|gap| thickness = gap.max(thickness)).is_some());
        thickness as f32
    }
}

struct Search<'a> {
    geometry: &'a Geometry,
    ray: Ray,
    stretch: Range<f32>,
    found: &'a mut Vec<Contact>,
}

impl Search<'_> {
    /// `ray` is in the space of the tree.
    fn tree(&mut self, root: Child, ray: Ray, instance: Option<u32>) {
        let slabs = Slabs::new(ray.origin, ray.direction);
        self.descend(root, &slabs, &Shear::new(ray), instance);
    }

    fn descend(&mut self, child: Child, slabs: &Slabs, shear: &Shear, instance: Option<u32>) {
        let (geometry, lanes) = (self.geometry, 0f32.eight());
        match child.kind() {
            Child::NODE => {
                let node = &geometry.nodes.items()[child.index()];
                for slot in each_lane(slabs.overlap(lanes, node, self.stretch.clone())) {
                    self.descend(Child(node.children[slot]), slabs, shear, instance);
                }
            }
            Child::LEAF => {
                for slot in each_lane(shear.pierces(lanes, &geometry.packets.items()[child.index()])) {
                    let hit = geometry.triangle_hit(child.index(), slot, instance, 0.0);
                    let face = geometry.face(hit);
                    self.add(hit, face.plane(), || face.error());
                }
            }
            _ => self.object(geometry.objects[child.index()]),
        }
    }

    fn object(&mut self, object: Object) {
        let (geometry, ray) = (self.geometry, self.ray);
        if let Object::Instance { placement, root } = object {
            return self.tree(root, geometry.placements[placement as usize].own_ray(ray), Some(placement));
        }
        let Some(hit) = geometry.simple_hit(object, ray, self.stretch.end) else { return };
        if hit.group.kind() == Kind::Quad {
            let shape = &geometry.quads[hit.primitive as usize];
            return self.add(hit, shape.plane(), || shape.error());
        }
        let point = ray.at(hit.distance);
        let spot = geometry.spheres[hit.primitive as usize].sphere.spot(point.into(), false);
        let plane = Plane { normal: glam::Vec3::from(spot.normal).as_dvec3(), point: point.as_dvec3() };
        self.add(hit, plane, || spot.clearance);
    }

    fn add(&mut self, hit: Hit, plane: Plane, error: impl Fn() -> f32) {
        let distance = plane.distance(self.ray.origin.into(), self.ray.direction.into());
        if distance > self.stretch.start.into() && distance < self.stretch.end.into() {
            let hit = Hit { distance: distance as f32, ..hit };
            self.found.push(Contact { hit, distance, normal: plane.normal, error: error().into() });
        }
    }
}
