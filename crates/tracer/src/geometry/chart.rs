//! What only some surfaces need to know of a point: how its texture lies, and its vertex colour.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3};
use microflake_material::Point;

use super::{Face, Geometry, Hit, Kind, Spot};

/// How the texture coordinates run at a point.
#[derive(Clone, Copy, Default)]
pub(crate) struct Chart {
    /// The change in position for one unit of u, and of v. Zero without coordinates.
    pub along: [Vec3; 2],
    /// The mesh's own tangent, and the sign of its bitangent.
    pub tangent: Option<(Vec3, f32)>,
}

/// A sphere, a quad or a triangle.
#[derive(Clone, Copy)]
pub(crate) enum Piece {
    Sphere(u32),
    Quad(u32),
    Triangle { placement: u32, triangle: u32 },
}

impl Geometry {
    /// At a hit whose front has this true `normal`, and these [`Spot::shares`].
    pub(crate) fn chart(&self, hit: Hit, normal: Vec3, shares: [f32; 2]) -> Chart {
        let along = match hit.group.kind() {
            Kind::FlatMesh | Kind::SmoothMesh => return self.face(hit).chart(shares),
            Kind::Quad => self.quads[hit.primitive as usize].edges,
            Kind::Sphere => {
                let (radius, east) = (self.spheres[hit.primitive as usize].sphere.radius, Vec3::Y.cross(normal));
                [east * (TAU * radius), normal.cross(east.normalize_or_zero()) * (PI * radius)]
            }
        };
        Chart { along, tangent: None }
    }

    /// Spreads the unit square evenly over a piece. Returns the point as seen from the front, and its error.
    pub(crate) fn spread(&self, piece: Piece, Vec2 { x: u, y: v }: Vec2) -> (Point, f32) {
        match piece {
            Piece::Sphere(index) => {
                let sphere = self.spheres[index as usize].sphere;
                let (height, (sin, cos)) = (2.0 * v - 1.0, (TAU * u).sin_cos());
                let ring = (1.0 - height * height).max(0.0).sqrt();
                let position = Vec3::from(sphere.centre) + Vec3::new(ring * sin, height, ring * cos) * sphere.radius;
                let spot = sphere.spot(position.into(), true);
                (spot.point(), spot.clearance)
            }
            Piece::Quad(index) => {
                let shape = &self.quads[index as usize];
                let position = shape.corner + shape.edges[0] * u + shape.edges[1] * v;
                (shape.quad().spot(position.into()).point(), shape.error())
            }
            Piece::Triangle { placement, triangle } => {
                let face = self.placements[placement as usize].face(triangle);
                let ([a, b, c], half) = (face.corners, u.min(v) / 2.0);
                let spot = face.spot((a + (b - a) * f64::from(u - half) + (c - a) * f64::from(v - half)).as_vec3());
                let mut point = spot.point();
                face.paint(spot.shares, &mut point);
                (point, face.error())
            }
        }
    }
}

impl Spot<f32> {
    fn point(&self) -> Point {
        let mut point = Point::new(self.uv.into(), true);
        point.position = self.position.into();
        point.true_normal = self.normal.into();
        point.normal = self.smooth_normal.normalize().into();
        point
    }
}

fn blend<T: std::iter::Sum + std::ops::Mul<f32, Output = T>>(values: [T; 3], [second, third]: [f32; 2]) -> T {
    values.into_iter().zip([1.0 - second - third, second, third]).map(|(value, share)| value * share).sum()
}

impl Face<'_> {
    /// Sets the point's colour and second coordinates, where the mesh has them.
    pub fn paint(&self, shares: [f32; 2], point: &mut Point) {
        let mesh = &self.placement.mesh;
        if !mesh.colours.is_empty() {
            let colour = blend(self.vertices().map(|vertex| mesh.colours[vertex]), shares);
            point.colour = colour.truncate();
            point.alpha = colour.w;
        }
        if !mesh.second_uvs.is_empty() {
            point.second_uv = blend(self.vertices().map(|vertex| mesh.second_uvs[vertex]), shares);
        }
    }

    /// The mesh's own tangent in the world, and the sign of its bitangent.
    pub fn tangent(&self, shares: [f32; 2]) -> Option<(Vec3, f32)> {
        let corners = *self.placement.mesh.tangents.get(self.triangle as usize)?;
        let tangent = self.placement.to_world.transform_vector3(blend(corners, shares).truncate());
        Some((tangent.try_normalize()?, corners[0].w.signum() * self.placement.handedness))
    }

    fn chart(&self, shares: [f32; 2]) -> Chart {
        let uvs = &self.placement.mesh.uvs;
        let [at_a, at_b, at_c] = self.vertices().map(|vertex| uvs.get(vertex).copied().unwrap_or(Vec2::ZERO));
        let (to_b, to_c, [a, b, c]) = (at_b - at_a, at_c - at_a, self.corners);
        let (edge_b, edge_c) = ((b - a).as_vec3(), (c - a).as_vec3());
        let along = [edge_b * to_c.y - edge_c * to_b.y, edge_c * to_b.x - edge_b * to_c.x]
            .map(|step| step / to_b.perp_dot(to_c));
        let is_mapped = along[0].is_finite() && along[1].is_finite();
        Chart { along: if is_mapped { along } else { [Vec3::ZERO; 2] }, tangent: self.tangent(shares) }
    }
}
