//! How a texture lies on a shape, which only normal and bump maps need to know.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3};

use super::triangle::Triangle;
use crate::geometry::key::ShapeKind;
use crate::geometry::ray::Hit;
use crate::geometry::store::Geometry;

#[derive(Clone, Copy, Default)]
pub(crate) struct UvMapping {
    /// The change in position for one unit of u, and of v. Zero without coordinates.
    pub dp_duv: [Vec3; 2],
    /// The tangent that the mesh stores, and the sign of its bitangent.
    pub stored_tangent: Option<(Vec3, f32)>,
}

impl Geometry {
    /// At a hit whose front has this geometric `normal`.
    pub(crate) fn uv_mapping(&self, hit: Hit, normal: Vec3, barycentrics: [f32; 2]) -> UvMapping {
        match hit.key.kind() {
            ShapeKind::FlatMesh | ShapeKind::SmoothMesh => {
                let triangle = self.hit_triangle(hit);
                UvMapping { dp_duv: triangle_dp_duv(&triangle), stored_tangent: triangle.stored_tangent(barycentrics) }
            }
            ShapeKind::Quad => UvMapping { dp_duv: self.quads[hit.primitive as usize].edges, stored_tangent: None },
            ShapeKind::Sphere => {
                let radius = self.spheres[hit.primitive as usize].sphere.radius;
                let east = Vec3::Y.cross(normal);
                let north = normal.cross(east.normalize_or_zero());
                UvMapping { dp_duv: [east * (TAU * radius), north * (PI * radius)], stored_tangent: None }
            }
        }
    }
}

fn triangle_dp_duv(triangle: &Triangle) -> [Vec3; 2] {
    let uvs = &triangle.instance.mesh.uvs;
    let [uv_a, uv_b, uv_c] = triangle.vertices().map(|vertex| uvs.get(vertex).copied().unwrap_or(Vec2::ZERO));
    let uv_to_b = uv_b - uv_a;
    let uv_to_c = uv_c - uv_a;
    let [a, b, c] = triangle.corners;
    let edge_b = (b - a).as_vec3();
    let edge_c = (c - a).as_vec3();
    let determinant = uv_to_b.perp_dot(uv_to_c);
    let dp_du = (edge_b * uv_to_c.y - edge_c * uv_to_b.y) / determinant;
    let dp_dv = (edge_c * uv_to_b.x - edge_b * uv_to_c.x) / determinant;
    if dp_du.is_finite() && dp_dv.is_finite() { [dp_du, dp_dv] } else { [Vec3::ZERO; 2] }
}
