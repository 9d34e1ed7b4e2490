//! Meshes for the shapes that the tracer has no closed form for.

use std::f32::consts::{PI, TAU};

use glam::{DVec3, Vec2, Vec3, vec2};
use microflake_tracer::Mesh;

use super::assembly::Assembly;
use super::options::{Flips, ModelOptions};
use super::polygon::Triangulator;
use super::weld::Vertex;

/// Round a disk or a cylinder. The outline is then within 0.008% of the radius.
const SEGMENTS: u32 = 256;
/// Round a sphere, which is within 0.06%.
const MERIDIANS: u32 = 128;

/// A shape that reaches from -1 to 1, with y as its axis.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Primitive {
    /// From 0 to 1 along x and y.
    Square,
    Cube,
    Sphere,
    Cylinder,
    Disk,
    /// With u from the middle to the rim, and v round it.
    PolarDisk,
}

impl Primitive {
    pub fn assemble(self, flips: Flips) -> Assembly {
        let mut mesh = Mesh::default();
        let flat = |position, uv| Vertex { position, normal: None, uv: Some(uv), colour: None };
        let smooth = |position, normal, uv| Vertex { normal: Some(normal), ..flat(position, uv) };
        match self {
            Self::Square => add_grid(&mut mesh, [1, 1], &|uv| flat(uv.extend(0.0), uv)),
            Self::Cube => {
                for [corner, u, v] in cube_faces() {
                    add_grid(&mut mesh, [1, 1], &|uv| flat(corner + u * uv.x + v * uv.y, uv));
                }
            }
            Self::Sphere => add_grid(&mut mesh, [MERIDIANS, MERIDIANS / 2], &|uv| {
                let position = ring(uv.x) * (PI * uv.y.min(1.0 - uv.y)).sin() - Vec3::Y * (PI * uv.y).cos();
                smooth(position, position, uv)
            }),
            Self::Cylinder => {
                add_grid(&mut mesh, [SEGMENTS, 1], &|uv| smooth(ring(uv.x).with_y(2.0 * uv.y - 1.0), ring(uv.x), uv))
            }
            Self::Disk => add_grid(&mut mesh, [1, SEGMENTS], &|at| {
                let position = ring(at.y) * at.x;
                flat(position, vec2(position.x, -position.z) / 2.0 + 0.5)
            }),
            // Rings keep the coordinates from bending near the middle.
            Self::PolarDisk => {
                add_grid(&mut mesh, [8, SEGMENTS], &|at| flat(ring(at.y) * at.x, vec2(at.x, 1.0 - at.y)));
            }
        }
        let mut assembly = Assembly::of(mesh, DVec3::ZERO, Vec::new());
        assembly.orient(ModelOptions { flips, ..ModelOptions::default() });
        assembly
    }
}

/// The corner and the two edges of each face. The coordinates run as they do in Mitsuba.
pub fn cube_faces() -> [[Vec3; 3]; 6] {
    let [x, y, z] = Vec3::AXES;
    [[-y, z], [y, -x], [x, y], [z, y], [-x, y], [-z, -y]].map(|[out, right]| {
        let up = out.cross(right);
        [out - right - up, 2.0 * right, 2.0 * up]
    })
}

/// Anticlockwise about y, from -z. It closes exactly.
fn ring(turns: f32) -> Vec3 {
    let (sin, cos) = (TAU * turns.fract()).sin_cos();
    Vec3::new(-sin, 0.0, -cos)
}

/// Covers the unit square with cells, and leaves out the triangles that collapse at a pole.
fn add_grid(mesh: &mut Mesh, [columns, rows]: [u32; 2], vertex: &dyn Fn(Vec2) -> Vertex) {
    let first = mesh.positions.len() as u32;
    for row in 0..=rows {
        for column in 0..=columns {
            vertex(vec2(column as f32 / columns as f32, row as f32 / rows as f32)).add_to(mesh);
        }
    }
    let mut triangulator = Triangulator::default();
    for row in 0..rows {
        for column in 0..columns {
            let low = first + row * (columns + 1) + column;
            let high = low + columns + 1;
            triangulator.add_polygon(mesh, &[low, low + 1, high + 1], None);
            triangulator.add_polygon(mesh, &[low, high + 1, high], None);
        }
    }
}
