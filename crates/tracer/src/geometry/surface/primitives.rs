//! Spheres, quads and triangles taken one by one, as lights and solids need them.

use std::collections::HashMap;
use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use glam::{DVec3, Vec2, Vec3};
use microflake_material::Point;

use crate::bvh::Bounds;
use crate::geometry::key::ShadingKey;
use crate::geometry::shapes::Instance;
use crate::geometry::store::Geometry;

/// A mesh counts as closed if no more than this share of its area is missing.
const OPEN_SHARE: f64 = 0.01;

#[derive(Clone, Copy)]
pub(crate) enum Primitive {
    Sphere(u32),
    Quad(u32),
    Triangle { instance: u32, index: u32 },
}

impl Geometry {
    /// The primitives whose keys are wanted: spheres, then quads, then triangles.
    pub(crate) fn primitives(
        &self,
        is_wanted: impl Fn(ShadingKey) -> bool + Copy,
    ) -> impl Iterator<Item = (Primitive, ShadingKey)> {
        let spheres = self.spheres.iter().zip(0..).map(|(sphere, index)| (Primitive::Sphere(index), sphere.key));
        let quads = self.quads.iter().zip(0..).map(|(quad, index)| (Primitive::Quad(index), quad.key));
        let instances = self.instances.iter().zip(0..);
        let instances = instances.filter(move |(instance, _)| instance.keys.iter().copied().any(is_wanted));
        let triangles = instances.flat_map(|(placed, instance)| {
            let triangle = move |index| (Primitive::Triangle { instance, index }, placed.key(index));
            (0..placed.mesh.triangles.len() as u32).map(triangle)
        });
        spheres.chain(quads).chain(triangles).filter(move |(_, key)| is_wanted(*key))
    }

    pub(crate) fn area(&self, primitive: Primitive) -> f32 {
        match primitive {
            Primitive::Sphere(index) => 4.0 * PI * self.spheres[index as usize].sphere.radius.powi(2),
            Primitive::Quad(index) => {
                let [u, v] = self.quads[index as usize].edges;
                u.as_dvec3().cross(v.as_dvec3()).length() as f32
            }
            Primitive::Triangle { instance, index } => {
                let [a, b, c] = self.triangle(instance, index).corners;
                ((b - a).cross(c - a).length() / 2.0) as f32
            }
        }
    }

    pub(crate) fn primitive_bounds(&self, primitive: Primitive) -> Bounds {
        match primitive {
            Primitive::Sphere(index) => {
                let sphere = self.spheres[index as usize].sphere;
                Bounds::of([-sphere.radius, sphere.radius].map(|step| (Vec3::from(sphere.centre) + step).into()))
            }
            Primitive::Quad(index) => Bounds::of(self.quads[index as usize].corners().map(Into::into)),
            Primitive::Triangle { instance, index } => {
                Bounds::of(self.triangle(instance, index).corners.map(|corner| corner.as_vec3a()))
            }
        }
    }

    /// Maps the unit square onto a primitive, uniformly by area. Returns the point as seen from the front, and a bound on
    /// its error.
    pub(crate) fn sample_area(&self, primitive: Primitive, Vec2 { x: u, y: v }: Vec2) -> (Point, f32) {
        match primitive {
            Primitive::Sphere(index) => {
                let sphere = self.spheres[index as usize].sphere;
                let height = 2.0 * v - 1.0;
                let ring = (1.0 - height * height).max(0.0).sqrt();
                let (sin, cos) = (TAU * u).sin_cos();
                let position = Vec3::from(sphere.centre) + Vec3::new(ring * sin, height, ring * cos) * sphere.radius;
                let interaction = sphere.interaction(position.into(), true);
                (interaction.point(), interaction.ray_offset)
            }
            Primitive::Quad(index) => {
                let shape = &self.quads[index as usize];
                let position = shape.corner + shape.edges[0] * u + shape.edges[1] * v;
                (shape.quad().interaction(position.into()).point(), shape.error_bound())
            }
            Primitive::Triangle { instance, index } => {
                let triangle = self.triangle(instance, index);
                let [a, b, c] = triangle.corners;
                // Heitz's map of the square to the triangle, which distorts little.
                let shift = u.min(v) / 2.0;
                let position = a + (b - a) * f64::from(u - shift) + (c - a) * f64::from(v - shift);
                let interaction = triangle.interaction(position.as_vec3());
                let mut point = interaction.point();
                triangle.set_vertex_attributes(interaction.barycentrics, &mut point);
                (point, triangle.error_bound())
            }
        }
    }

    /// For each instance, whether those of its triangles that bound a medium close round a volume.
    pub(crate) fn closed_instances(&self, bounds_medium: impl Fn(ShadingKey) -> bool) -> Vec<bool> {
        let mut known = HashMap::new();
        let look_up = |instance: &Instance| {
            let slots: Vec<bool> = instance.keys.iter().map(|&key| bounds_medium(key)).collect();
            slots.contains(&true)
                && *known
                    .entry((Arc::as_ptr(&instance.mesh), slots))
                    .or_insert_with(|| is_closed(instance, &bounds_medium))
        };
        self.instances.iter().map(look_up).collect()
    }
}

/// The area vectors of a closed surface cancel, whether its vertices are welded or not.
fn is_closed(instance: &Instance, counts: impl Fn(ShadingKey) -> bool) -> bool {
    let mut sum = DVec3::ZERO;
    let mut area = 0.0;
    for triangle in (0..instance.mesh.triangles.len() as u32).filter(|&triangle| counts(instance.key(triangle))) {
        let [a, b, c] = instance.corners(triangle).map(|corner| corner.as_dvec3());
        let area_vector = (b - a).cross(c - a);
        sum += area_vector;
        area += area_vector.length();
    }
    sum.length() < OPEN_SHARE * area
}
