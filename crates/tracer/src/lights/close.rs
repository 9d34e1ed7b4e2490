//! A quad or a triangle that is far larger than its distance, sampled by solid angle in double precision.
//!
//! Seen from so close, its corners lie nearly opposite each other, and single precision loses the arcs between them.
//! Such points are rare, so they are taken one by one.

use glam::{DVec3, Vec2, Vec3};
use microflake_material::lanes::{Double, V3};
use smallvec::SmallVec;

use super::spherical::SphericalTriangle;
use crate::Geometry;
use crate::base::ROUNDING;
use crate::geometry::Primitive;

/// Shadow rays stop this many rounding errors short of a polygon, and so of a ceiling that it lies in.
pub(super) const MARGIN: f32 = 4.0;
/// The polygon is cut off this many heights away, where even double precision runs out. That loses at most 1e-4 of a
/// hemisphere.
const HORIZON: f64 = 2e4;

/// A quad that four planes have cut has up to eight corners.
type Corners = SmallVec<[DVec3; 8]>;

/// The corner and the edges of a quad or a triangle, as rays meet it.
#[derive(Clone, Copy)]
pub(super) struct Polygon {
    pub corner: DVec3,
    pub edges: [DVec3; 2],
    /// Of unit length, on the front.
    pub normal: DVec3,
    /// How far along its normal rounding may have moved it.
    pub error: f32,
    pub is_triangle: bool,
}

impl Polygon {
    /// `None` for a sphere.
    pub fn of(geometry: &Geometry, primitive: Primitive) -> Option<Self> {
        match primitive {
            Primitive::Sphere(_) => None,
            Primitive::Quad(index) => {
                let quad = &geometry.quads[index as usize];
                let edges = quad.edges.map(|edge| edge.as_dvec3());
                let normal = edges[0].cross(edges[1]).normalize();
                Some(Self {
                    corner: quad.corner.as_dvec3(),
                    edges,
                    normal,
                    error: quad.error_bound(),
                    is_triangle: false,
                })
            }
            Primitive::Triangle { instance, index } => {
                let face = geometry.triangle(instance, index);
                let [a, b, c] = face.corners;
                Some(Self {
                    corner: a,
                    edges: [b - a, c - a],
                    normal: face.normal,
                    error: face.error_bound(),
                    is_triangle: true,
                })
            }
        }
    }

    /// Whether a point's height over it is below this share of its size, and the point is not far beyond its edges.
    pub fn is_close_to(&self, point: Vec3, share: f64) -> bool {
        let [u, v] = self.edges;
        let size = (u.length_squared().midpoint(v.length_squared())).sqrt();
        let offset = point.as_dvec3() - self.corner;
        self.normal.dot(offset).abs() < size * share && offset.distance(u.midpoint(v)) < size
    }

    /// The point that [`Geometry::spread`] gives for a place in the unit square.
    pub fn point(&self, place: Vec2) -> DVec3 {
        let shift = if self.is_triangle { place.min_element() / 2.0 } else { 0.0 };
        let shares = place.as_dvec2() - f64::from(shift);
        self.corner + self.edges[0] * shares.x + self.edges[1] * shares.y
    }

    /// The inverse of [`point`](Self::point).
    pub fn place(&self, point: DVec3) -> Vec2 {
        let [u, v] = self.edges;
        let offset = point - self.corner;
        let area = u.cross(v).dot(self.normal);
        let along_u = offset.cross(v).dot(self.normal) / area;
        let along_v = u.cross(offset).dot(self.normal) / area;
        let shift = if self.is_triangle { along_u.min(along_v) } else { 0.0 };
        Vec2::new((along_u + shift) as f32, (along_v + shift) as f32).clamp(Vec2::ZERO, Vec2::splat(1f32.next_down()))
    }

    fn corners(&self) -> Corners {
        let [u, v] = self.edges;
        let steps: &[DVec3] = if self.is_triangle { &[DVec3::ZERO, u, v] } else { &[DVec3::ZERO, u, u + v, v] };
        steps.iter().map(|&step| self.corner + step).collect()
    }
}

/// A polygon as it is seen from a point.
pub(super) struct CloseView {
    /// The polygon's, on the point's side.
    pub normal: DVec3,
    pub height: f64,
    /// How much lower shadow rays end.
    margin: f64,
    triangles: SmallVec<[SphericalTriangle<Double>; 6]>,
    pub solid_angle: f64,
}

impl CloseView {
    /// `None` from a point that only rounding tells from the polygon's plane, such as one on the polygon itself.
    pub fn new(polygon: &Polygon, from: Vec3) -> Option<Self> {
        let from = from.as_dvec3();
        let signed_height = polygon.normal.dot(from - polygon.corner);
        let normal = polygon.normal * signed_height.signum();
        let height = signed_height.abs();
        let rounded = normal.abs().dot(from.abs()) + normal.dot(polygon.corner).abs() + 1e-3 * from.abs().element_sum();
        let local_error = rounded * f64::from(MARGIN * ROUNDING);
        if height <= local_error + 1e-20 {
            return None;
        }

        let mut corners: Corners = polygon.corners().iter().map(|&corner| corner - from).collect();
        let (tangent, bitangent) = normal.any_orthonormal_pair();
        for outwards in [tangent, bitangent, -tangent, -bitangent] {
            corners = clipped(&corners, outwards, HORIZON * height);
        }
        let unit = |i: usize| {
            let DVec3 { x, y, z } = corners[i].normalize();
            V3::new(Double(x), Double(y), Double(z))
        };
        let fan = (2..corners.len()).map(|i| SphericalTriangle::new([unit(i - 1), unit(0), unit(i)]));
        let triangles: SmallVec<_> = fan.filter(|triangle| triangle.solid_angle.0 > 0.0).collect();
        let solid_angle = triangles.iter().map(|triangle: &SphericalTriangle<Double>| triangle.solid_angle.0).sum();

        // The error at the far corners of a vast polygon may well exceed the height.
        let margin = f64::from(MARGIN * polygon.error).min(0.01 * height).max(local_error);
        (solid_angle > 0.0).then_some(Self { normal, height, margin, triangles, solid_angle })
    }

    /// A direction that is uniform within the polygon.
    pub fn sample(&self, Vec2 { x: u, y: v }: Vec2) -> DVec3 {
        let mut rest = f64::from(u) * self.solid_angle;
        let mut chosen = 0;
        while chosen + 1 < self.triangles.len() && rest >= self.triangles[chosen].solid_angle.0 {
            rest -= self.triangles[chosen].solid_angle.0;
            chosen += 1;
        }
        let triangle = &self.triangles[chosen];
        let direction = triangle.sample([Double(rest / triangle.solid_angle.0), Double(v.into())]);
        DVec3::new(direction.x.0, direction.y.0, direction.z.0)
    }

    /// How far a shadow ray goes, to just short of the polygon.
    pub fn t_max(&self, direction: Vec3) -> f32 {
        let direction = direction.as_dvec3();
        let rounding = self.normal.abs().dot(direction.abs()) * f64::from(2.0 * ROUNDING);
        let descent = (-self.normal.dot(direction)).max(0.0) + rounding;
        ((self.height - self.margin) / descent.max(1e-12)) as f32
    }
}

/// Sutherland and Hodgman's clipping: the part of a convex polygon that lies at most `limit` along `outwards`.
fn clipped(corners: &[DVec3], outwards: DVec3, limit: f64) -> Corners {
    let mut kept = Corners::new();
    for (i, &start) in corners.iter().enumerate() {
        let end = corners[(i + 1) % corners.len()];
        let start_excess = start.dot(outwards) - limit;
        let end_excess = end.dot(outwards) - limit;
        if start_excess <= 0.0 {
            kept.push(start);
        }
        if (start_excess <= 0.0) != (end_excess <= 0.0) {
            kept.push(start.lerp(end, start_excess / (start_excess - end_excess)));
        }
    }
    kept
}
