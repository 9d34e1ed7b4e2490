//! Glowing quads and triangles, sampled by area.

use std::f64::consts::PI;

use glam::Vec3;
use microflake_material::lanes::{Lanes, V3};

use super::{Arrival, brightness};
use crate::geometry::ROUNDING;
use crate::{Geometry, Surface};

pub(super) const LEN: usize = 17;

/// Each patch's corner, edges, normal and radiance, its area, and 1 if it is a triangle; with its power. The corner is
/// moved clear of the surface, so that shadow rays stop short of it.
pub(super) fn all(geometry: &Geometry, surfaces: &[Surface]) -> Vec<([f32; LEN], f64)> {
    let mut patches = Vec::new();
    let mut add =
        |[corner, edge_u, edge_v]: [Vec3; 3], normal: Vec3, clearance: f32, radiance: Vec3, triangle: bool| {
            let area = edge_u.as_dvec3().cross(edge_v.as_dvec3()).length() * if triangle { 0.5 } else { 1.0 };
            let vectors = [corner + normal * clearance, edge_u, edge_v, normal, radiance];
            let mut row = [0.0; LEN];
            row[..15].copy_from_slice(vectors.map(|vector| vector.to_array()).as_flattened());
            (row[15], row[16]) = (area as f32, triangle.into());
            patches.push((row, PI * area * f64::from(brightness(radiance))));
        };
    for ((&quad, row), group) in geometry.quad_corners.iter().zip(&geometry.quads).zip(&geometry.quad_groups) {
        let (normal, size) = (Vec3::from_slice(row), quad[0].abs() + quad[1].abs() + quad[2].abs());
        add(quad, normal, 2.0 * ROUNDING * normal.abs().dot(size), surfaces[group.surface()].emission, false);
    }
    for placement in &geometry.placements {
        if !placement.groups.iter().any(|group| surfaces[group.surface()].emits()) {
            continue;
        }
        for triangle in 0..placement.mesh.triangles.len() as u32 {
            let surface = &surfaces[placement.group(triangle).surface()];
            if surface.emits() {
                let traced = if placement.instanced {
                    placement.own_corners(triangle)
                } else {
                    placement.world_corners(triangle)
                };
                let ([a, b, c], normal, clearance) = placement.face(traced);
                add([a, b - a, c - a].map(Vec3::from), normal.into(), clearance, surface.emission, true);
            }
        }
    }
    patches
}

#[inline(always)]
pub(super) fn sample<R: Lanes>(row: [R; LEN], from: V3<R>, [u, v]: [R; 2]) -> Arrival<R> {
    let [x, y, z, ux, uy, uz, vx, vy, vz, nx, ny, nz, red, green, blue, area, triangle] = row;
    // Heitz's map of the square to the triangle, which distorts little.
    let half = u.min(v) * 0.5 * triangle;
    let point = V3::new(ux, uy, uz).fma(u - half, V3::new(vx, vy, vz).fma(v - half, V3::new(x, y, z)));

    let normal = V3::new(nx, ny, nz);
    let to_light = point - from;
    let to_light = normal.fma(to_light.abs().sum() * ROUNDING, to_light);
    let distance = to_light.length_squared().at_least(1e-30).sqrt();
    let inverse = distance.recip();
    let direction = to_light * inverse;
    let solid_angle = (-normal.dot(direction)).at_least(0.0) * area * inverse.square();
    Arrival { direction, reach: distance, weight: V3::new(red, green, blue) * solid_angle, pdf: solid_angle.recip() }
}
