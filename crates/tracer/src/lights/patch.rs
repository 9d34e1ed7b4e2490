//! Glowing quads and triangles, sampled by area.

use std::f64::consts::PI;

use glam::Vec3;
use microflake_material::lanes::{Lanes, V3};

use super::{Arrival, brightness};
use crate::Geometry;
use crate::geometry::{Group, Piece, ROUNDING};
use crate::picked::Picked;
use crate::surface::Shader;

/// Shadow rays stop this many rounding errors short of a patch, and so of a ceiling that it lies in.
pub(super) const MARGIN: f32 = 4.0;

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

pub(super) fn all(geometry: &Geometry, shaders: &[Shader]) -> Vec<Patch> {
    let mut patches = Vec::new();
    let glows = |group: Group| shaders[group.surface()].uniform_radiance().max_element() > 0.0;
    geometry.for_each_piece(glows, |piece, group| {
        let (corner, edges, normal, error) = match piece {
            Piece::Sphere(_) => return,
            Piece::Quad(index) => {
                let quad = &geometry.quads[index as usize];
                (quad.corner.as_dvec3(), quad.edges, quad.normal().as_dvec3(), quad.error())
            }
            Piece::Triangle { placement, triangle } => {
                let face = geometry.placements[placement as usize].face(triangle);
                let [a, b, c] = face.corners;
                (a, [(b - a).as_vec3(), (c - a).as_vec3()], face.normal, face.error())
            }
        };
        let shader = &shaders[group.surface()];
        patches.extend([normal].into_iter().chain(shader.emits_behind.then_some(-normal)).map(|normal| Patch {
            corner: (corner + normal * f64::from(MARGIN * error)).as_vec3(),
            edges,
            normal: normal.as_vec3(),
            radiance: shader.uniform_radiance(),
            area: geometry.area(piece),
            is_triangle: matches!(piece, Piece::Triangle { .. }),
        }));
    });
    patches
}

#[inline(always)]
pub(super) fn sample<R: Lanes>(patches: &Picked<Patch, R>, from: V3<R>, [u, v]: [R; 2]) -> Arrival<R> {
    // Heitz's map of the square to the triangle, which distorts little.
    let half = u.min(v) * patches.number(|patch| if patch.is_triangle { 0.5 } else { 0.0 });
    let point = patches.vector(|patch| patch.edges[1]).fma(v - half, patches.vector(|patch| patch.corner));
    let point = patches.vector(|patch| patch.edges[0]).fma(u - half, point);
    let (normal, radiance) = (patches.vector(|patch| patch.normal), patches.vector(|patch| patch.radiance));
    arrival(from, point, normal, patches.number(|patch| patch.area), radiance)
}

/// The light from a point that was drawn with the density `1 / area`.
#[inline(always)]
pub(super) fn arrival<R: Lanes>(from: V3<R>, point: V3<R>, normal: V3<R>, area: R, radiance: V3<R>) -> Arrival<R> {
    let to_light = point - from;
    let to_light = normal.fma(to_light.abs().sum() * ROUNDING, to_light);
    let distance = to_light.length_squared().at_least(1e-30).sqrt();
    let inverse = distance.recip();
    let direction = to_light * inverse;
    let solid_angle = (-normal.dot(direction)).at_least(0.0) * area * inverse.square();
    Arrival { direction, reach: distance, weight: radiance * solid_angle, pdf: solid_angle.recip() }
}
