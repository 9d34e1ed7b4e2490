use glam::Vec3;
use microflake_material::lanes::{Mask, Real, V3, atan2_turns};

use super::{ROUNDING, Spot};

/// A sphere in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Sphere<R> {
    pub centre: V3<R>,
    pub radius: R,
}

impl Sphere<f32> {
    pub const LEN: usize = 4;

    pub fn row(centre: Vec3, radius: f32) -> [f32; 4] {
        centre.extend(radius).into()
    }
}

impl<R: Real> Sphere<R> {
    #[inline(always)]
    pub fn new([x, y, z, radius]: [R; 4]) -> Self {
        Self { centre: V3::new(x, y, z), radius }
    }

    /// The lanes whose rays hit before `limit`, and the distances.
    #[inline(always)]
    pub fn hit(&self, origin: V3<R>, direction: V3<R>, limit: R) -> (R::Mask, R) {
        let to_centre = self.centre - origin;
        let along = to_centre.dot(direction);
        // Through the ray's nearest point, which keeps its precision for a small, distant sphere.
        let half_chord_squared = self.radius.square() - direction.fma(-along, to_centre).length_squared();
        let inside = to_centre.length_squared().lt(self.radius.square());
        let meets = inside | (along.above(0.0) & half_chord_squared.above(0.0));
        if !meets.any() {
            return (meets, limit);
        }
        let half_chord = half_chord_squared.at_least(0.0).sqrt();
        let distance = R::select(inside, along + half_chord, along - half_chord).at_least(0.0);
        (meets & distance.lt(limit), distance)
    }

    /// The point of the sphere nearest to `near`. A picture wraps round it as on a globe, with its middle at +z.
    #[inline(always)]
    pub fn spot(&self, near: V3<R>, textured: bool) -> Spot<R> {
        let (normal, zero) = ((near - self.centre).normalize(), near.x.lit(0.0));
        let mut uv = [zero; 2];
        if textured {
            let from_axis = normal.x.fma(normal.x, normal.z * normal.z).sqrt();
            uv = [atan2_turns(normal.x, normal.z) + 0.5, atan2_turns(from_axis, -normal.y) * 2.0];
        }
        let clearance = (normal.abs().dot(self.centre.abs()) + self.radius) * ROUNDING;
        Spot { position: normal.fma(self.radius, self.centre), normal, clearance, tangent: V3::splat(zero), uv }
    }
}
