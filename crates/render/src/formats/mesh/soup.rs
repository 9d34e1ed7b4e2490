//! From polygons as a file lists them to a mesh that keeps the tracer's promises.

use std::path::Path;

use glam::{DVec3, Vec2, Vec3, Vec4};
use microflake_tracer::Mesh;

use super::assembly::Assembly;
use super::options::Normals;
use super::origin::model_origin;
use super::polygon::{NO_AREA, Triangulator};
use super::smooth;
use super::weld::{Vertex, Welder, unit_normal};
use crate::formats::io::error::{FileError, Log};

/// Nothing in it has been checked. An attribute is empty or complete.
#[derive(Default)]
pub struct Soup {
    pub positions: Vec<DVec3>,
    pub normals: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    pub colours: Vec<Vec4>,
    /// The vertices of one face after another.
    pub corners: Vec<u32>,
    /// The number of corners of each face, three or more. Empty if all are triangles.
    pub arities: Vec<u32>,
    /// Attributes by corner, which replace those by vertex.
    pub corner_uvs: Vec<Vec2>,
    pub corner_colours: Vec<Vec4>,
    /// The material slot of each face.
    pub slots: Vec<u32>,
}

impl Soup {
    pub fn assemble(mut self, normals: Normals, path: &Path, log: &mut Log) -> Result<Assembly, FileError> {
        let is_used = self.check_corners()?;
        let used = self.positions.iter().zip(&is_used).filter(|(_, is_used)| **is_used);
        let origin = model_origin(used.map(|(position, _)| *position));

        let mut mesh = Mesh::default();
        let place =
            |(position, is_used): (DVec3, bool)| if is_used { position - origin } else { DVec3::ZERO }.as_vec3();
        mesh.positions = std::mem::take(&mut self.positions).into_iter().zip(is_used).map(place).collect();
        mesh.positions.shrink_to_fit();
        if normals.keeps_file_normals() && self.normals.iter().any(|&normal| unit_normal(normal) != Vec3::ZERO) {
            mesh.normals = std::mem::take(&mut self.normals).into_iter().map(unit_normal).collect();
        }
        mesh.uvs = std::mem::take(&mut self.uvs);
        mesh.colours = std::mem::take(&mut self.colours);
        if !self.corner_uvs.is_empty() || !self.corner_colours.is_empty() {
            self.split_vertices(&mut mesh);
        }
        for uv in &mut mesh.uvs {
            if !uv.is_finite() {
                *uv = Vec2::ZERO;
            }
        }
        for colour in &mut mesh.colours {
            *colour = if colour.is_nan() { Vec4::ONE } else { colour.clamp(Vec4::ZERO, Vec4::ONE) };
        }

        self.triangulate(&mut mesh);
        drop(self);
        if mesh.triangles.is_empty() {
            log.warn(path, None, NO_AREA);
        } else if mesh.normals.is_empty() && matches!(normals, Normals::Auto | Normals::Smooth) {
            smooth::add_normals(&mut mesh, &[]);
        }
        Ok(Assembly::of(mesh, origin, Vec::new()))
    }

    /// Tells for each vertex whether a face uses it.
    fn check_corners(&self) -> Result<Vec<bool>, FileError> {
        let mut is_used = vec![false; self.positions.len()];
        for &vertex in &self.corners {
            let Some(position) = self.positions.get(vertex as usize) else {
                let problem =
                    format!("a face uses vertex {vertex}, out of the range of its {} vertices", is_used.len());
                return Err(FileError::new(problem, "export the file again; vertices are numbered from 0"));
            };
            if !position.as_vec3().is_finite() {
                let problem = format!("vertex {vertex} has a coordinate that is not finite");
                return Err(FileError::new(problem, "remove the vertex in the modeller, and export again"));
            }
            is_used[vertex as usize] = true;
        }
        Ok(is_used)
    }

    /// Makes a vertex for each set of values that its corners have.
    fn split_vertices(&mut self, mesh: &mut Mesh) {
        let shared = std::mem::take(mesh);
        let mut welder = Welder::default();
        for (corner, vertex) in self.corners.iter_mut().enumerate() {
            let original = *vertex as usize;
            let uv = self.corner_uvs.get(corner).or(shared.uvs.get(original));
            let colour = self.corner_colours.get(corner).or(shared.colours.get(original));
            let [u, v] = uv.copied().unwrap_or_default().to_array().map(f32::to_bits);
            let [red, green, blue, alpha] = colour.copied().unwrap_or_default().to_array().map(f32::to_bits);
            *vertex = welder.add(mesh, [*vertex, u, v, red, green, blue, alpha], || Vertex {
                position: shared.positions[original],
                normal: shared.normals.get(original).copied(),
                uv: uv.copied(),
                colour: colour.copied(),
            });
        }
    }

    fn triangulate(&self, mesh: &mut Mesh) {
        let faces = if self.arities.is_empty() { self.corners.len() / 3 } else { self.arities.len() };
        mesh.triangles.reserve_exact(self.corners.len() - 2 * faces);
        let mut triangulator = Triangulator::default();
        let mut rest = &self.corners[..];
        for face in 0..faces {
            let (corners, others) = rest.split_at(self.arities.get(face).map_or(3, |&arity| arity as usize));
            triangulator.add_polygon(mesh, corners, self.slots.get(face).copied());
            rest = others;
        }
    }
}
