//! Directions that are uniform within a triangle as it is seen from a point: Arvo's method, in the form of Peters (2021).

use std::f32::consts::TAU;

use microflake_material::lanes::{Real, V3, atan2_turns, cos_sin_turns};

#[derive(Clone, Copy)]
pub(super) struct SphericalTriangle<R> {
    /// Unit vectors.
    corners: [V3<R>; 3],
    /// The size of their determinant.
    volume: R,
    pub solid_angle: R,
}

impl<R: Real> SphericalTriangle<R> {
    #[inline(always)]
    pub fn new(corners: [V3<R>; 3]) -> Self {
        let [a, b, c] = corners;
        // Differences keep their digits when the corners are close together.
        let volume = a.dot((b - a).cross(c - a)).abs();
        let solid_angle = atan2_turns(volume, a.dot(b) + b.dot(c) + a.dot(c) + 1.0) * (2.0 * TAU);
        Self { corners, volume, solid_angle }
    }

    /// `self` in the lanes of the mask, and `other` in the rest.
    #[inline(always)]
    pub fn or(self, mask: R::Mask, mut other: Self) -> Self {
        for (theirs, own) in other.corners.iter_mut().zip(self.corners) {
            *theirs = V3::select(mask, own, *theirs);
        }
        other.volume = R::select(mask, self.volume, other.volume);
        other.solid_angle = R::select(mask, self.solid_angle, other.solid_angle);
        other
    }

    /// `u` cuts off that share of the area by an arc from the second corner, and `v` goes along the arc.
    #[inline(always)]
    pub fn sample(&self, [u, v]: [R; 2]) -> V3<R> {
        let [a, b, c] = self.corners;
        let (cos, sin) = cos_sin_turns(u * self.solid_angle * (0.5 / TAU));
        let halfway = a.fma(self.volume * cos - (a + b).dot(c) * sin, c * ((a.dot(b) + 1.0) * sin)).normalize();
        let end = (-a).reflect(halfway);

        // In terms of 1 - cos, which does not cancel on a short arc.
        let whole = (end - b).length_squared() * 0.5;
        let part = whole * v;
        let across = (v * (-part + 2.0) / (-whole + 2.0).at_least(1e-12)).sqrt();
        end.fma(across, b * (part.complement() - across * whole.complement())).normalize()
    }
}
