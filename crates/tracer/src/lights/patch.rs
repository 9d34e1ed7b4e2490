//! Glowing quads and triangles, sampled by area.

use std::f64::consts::PI;

use glam::Vec3;
use microflake_material::lanes::{Lanes, V3};

use super::{Arrival, brightness};
use crate::geometry::ROUNDING;
use crate::picked::Picked;
use crate::{Geometry, Surface};

/// Shadow rays stop this many rounding errors short of a patch, and so of a ceiling that it lies in.
const MARGIN: f32 = 4.0;

pub(super) struct Patch {
    /// Moved clear of the surface.
    corner: Vec3,
    edges: [Vec3; 2],
    normal: Vec3,
    radiance: Vec3,
    area: f32,
    is_triangle: bool,
}

impl Patch {
    pub fn power(&self) -> f64 {
        PI * f64::from(self.area) * f64::from(brightness(self.radiance))
    }
}

pub(super) fn all(geometry: &Geometry, surfaces: &[Surface]) -> Vec<Patch> {
    let mut patches = Vec::new();
    for quad in &geometry.quads {
        patches.push(Patch {
            corner: quad.corner + quad.normal() * (MARGIN * quad.error()),
            edges: quad.edges,
            normal: quad.normal(),
            radiance: surfaces[quad.group.surface()].emission,
            area: quad.edges[0].as_dvec3().cross(quad.edges[1].as_dvec3()).length() as f32,
            is_triangle: false,
        });
    }
    for placement in &geometry.placements {
        if !placement.groups.iter().any(|group| surfaces[group.surface()].emits()) {
            continue;
        }
        for triangle in 0..placement.mesh.triangles.len() as u32 {
            let surface = &surfaces[placement.group(triangle).surface()];
            if surface.emits() {
                let face = placement.face(triangle);
                let [a, b, c] = face.corners;
                patches.push(Patch {
                    corner: (a + face.normal * f64::from(MARGIN * face.error())).as_vec3(),
                    edges: [(b - a).as_vec3(), (c - a).as_vec3()],
                    normal: face.normal.as_vec3(),
                    radiance: surface.emission,
                    area: ((b - a).cross(c - a).length() / 2.0) as f32,
                    is_triangle: true,
                });
            }
        }
    }
    patches
}

#[inline(always)]
pub(super) fn sample<R: Lanes>(patches: &Picked<Patch, R>, from: V3<R>, [u, v]: [R; 2]) -> Arrival<R> {
    // Heitz's map of the square to the triangle, which distorts little.
    let half = u.min(v) * patches.number(|patch| if patch.is_triangle { 0.5 } else { 0.0 });
    let point = patches.vector(|patch| patch.edges[1]).fma(v - half, patches.vector(|patch| patch.corner));
    let point = patches.vector(|patch| patch.edges[0]).fma(u - half, point);

    let normal = patches.vector(|patch| patch.normal);
    let to_light = point - from;
    let to_light = normal.fma(to_light.abs().sum() * ROUNDING, to_light);
    let distance = to_light.length_squared().at_least(1e-30).sqrt();
    let inverse = distance.recip();
    let direction = to_light * inverse;
    let solid_angle = (-normal.dot(direction)).at_least(0.0) * patches.number(|patch| patch.area) * inverse.square();
    let weight = patches.vector(|patch| patch.radiance) * solid_angle;
    Arrival { direction, reach: distance, weight, pdf: solid_angle.recip() }
}
