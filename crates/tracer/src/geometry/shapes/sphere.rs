use glam::Vec3;
use microflake_material::lanes::{Lanes, Mask, Real, V3, atan2_turns};

use super::interaction::SurfaceInteraction;
use crate::base::{Gather, ROUNDING};
use crate::geometry::key::ShadingKey;

/// A sphere of a scene.
#[derive(Clone)]
pub(crate) struct SphereShape {
    pub sphere: Sphere<f32>,
    pub key: ShadingKey,
}

impl SphereShape {
    pub fn new(centre: Vec3, radius: f32, key: ShadingKey) -> Self {
        let distance = centre.as_dvec3().length();
        let exact_radius = f64::from(radius);
        let mut sphere = Sphere::new(centre.into(), radius);
        if (distance - exact_radius).abs() < exact_radius / 8.0 {
            sphere.origin_power = (centre.as_dvec3().length_squared() - exact_radius * exact_radius) as f32;
            sphere.near_origin = (radius / 8.0).powi(2);
        }
        Self { sphere, key }
    }
}

/// A sphere in each lane.
///
/// Measured from its centre, a sphere that serves as the ground has no more precision than its radius. So where one
/// passes near the origin, a point's power `|point - centre|^2 - radius^2` is measured from there.
#[derive(Clone, Copy)]
pub(crate) struct Sphere<R> {
    pub centre: V3<R>,
    pub radius: R,
    /// The power of the origin.
    origin_power: R,
    /// The squared distance from the origin within which powers are measured from there.
    near_origin: R,
}

impl<R: Lanes> Sphere<R> {
    #[inline(always)]
    pub fn gathered(shapes: &Gather<SphereShape, R>) -> Self {
        Self {
            centre: shapes.vector(|shape| shape.sphere.centre.into()),
            radius: shapes.number(|shape| shape.sphere.radius),
            origin_power: shapes.number(|shape| shape.sphere.origin_power),
            near_origin: shapes.number(|shape| shape.sphere.near_origin),
        }
    }
}

impl<R: Real> Sphere<R> {
    #[inline(always)]
    pub fn new(centre: V3<R>, radius: R) -> Self {
        Self { centre, radius, origin_power: radius.lit(0.0), near_origin: radius.lit(0.0) }
    }

    #[inline(always)]
    fn power_near_origin(&self, point: V3<R>) -> R {
        point.dot(self.centre.fma(point.x.lit(-2.0), point)) + self.origin_power
    }

    /// The lanes whose rays hit before `t_max`, and the distances.
    #[inline(always)]
    pub fn intersect(&self, origin: V3<R>, direction: V3<R>, t_max: R) -> (R::Mask, R) {
        let to_centre = self.centre - origin;
        let along = to_centre.dot(direction);
        let mut power = to_centre.length_squared() - self.radius.square();
        // Through the ray's nearest point, which keeps its precision for a small, distant sphere.
        let mut half_chord_squared = self.radius.square() - direction.fma(-along, to_centre).length_squared();
        let is_near = origin.length_squared().lt(self.near_origin);
        if is_near.any() {
            power = R::select(is_near, self.power_near_origin(origin), power);
            half_chord_squared = R::select(is_near, along.square() - power, half_chord_squared);
        }
        let inside = power.below(0.0);
        let meets = inside | (along.above(0.0) & half_chord_squared.above(0.0));
        if !meets.any() {
            return (meets, t_max);
        }
        let half_chord = half_chord_squared.at_least(0.0).sqrt();
        let mut distance = R::select(inside, along + half_chord, along - half_chord);
        if is_near.any() {
            // The two roots multiply to the power, which gives the nearer one without cancelling.
            let nearer = power / (along + half_chord.copysign(along));
            distance = R::select(is_near & !(inside & along.above(0.0)), nearer, distance);
        }
        let distance = distance.at_least(0.0);
        (meets & distance.lt(t_max), distance)
    }

    /// The point of the sphere nearest to `near`. A picture wraps round it as on a globe, with its middle at +z.
    #[inline(always)]
    pub fn interaction(&self, near: V3<R>, needs_uv: bool) -> SurfaceInteraction<R> {
        let normal = (near - self.centre).normalize();
        let size = normal.abs().dot(self.centre.abs()) + self.radius;
        let mut interaction = SurfaceInteraction::new(normal.fma(self.radius, self.centre), normal, size * ROUNDING);
        // Well within the region where `intersect` is precise.
        let is_near = near.length_squared().lt(self.near_origin * 0.9);
        if is_near.any() {
            let per_diameter = (self.radius * 2.0).recip();
            let height = self.power_near_origin(near) * per_diameter;
            let power_size = near.abs().dot(self.centre.abs().fma(size.lit(2.0), near.abs())) + self.origin_power.abs();
            let size = power_size * per_diameter + normal.abs().dot(near.abs()) + height.abs();
            interaction.position = V3::select(is_near, normal.fma(-height, near), interaction.position);
            // The last term is what the height lacks, being of first order.
            let ray_offset = size * ROUNDING + height.square() * per_diameter;
            interaction.ray_offset = R::select(is_near, ray_offset.at_least(1e-30), interaction.ray_offset);
        }
        if needs_uv {
            let from_axis = normal.x.fma(normal.x, normal.z * normal.z).sqrt();
            interaction.uv = [atan2_turns(normal.x, normal.z) + 0.5, atan2_turns(from_axis, -normal.y) * 2.0];
        }
        interaction
    }
}
