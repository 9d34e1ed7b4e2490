//! Joins the batches that `tobj` returns into one triangle mesh.

use glam::{Vec2, Vec3, Vec4};
use indexmap::IndexSet;
use microflake_tracer::Mesh;

use crate::formats::mesh::polygon::Triangulator;
use crate::formats::mesh::smooth::SmoothingGroup;
use crate::formats::mesh::weld::{Vertex, Welder, unit_normal};

/// Polygons with one material, whose vertices all have the same attributes.
#[derive(Default)]
pub struct FaceBatch {
    pub mesh: tobj::Mesh,
    pub slot: Option<u32>,
    /// By face, as far as the last one whose group is stated.
    pub groups: Vec<SmoothingGroup>,
    /// Which of the file's positions each corner has, if there are colours to look up or vertices to tell apart.
    pub sources: Vec<u32>,
}

/// Which vertices become one.
#[derive(Clone, Copy, PartialEq)]
pub enum Welding {
    None,
    Equal,
    /// Equal ones that the file also gives the same number.
    Identical,
}

/// Triangulates the batches, without the triangles that have no area.
/// Also gives each triangle's smoothing group, if any batch has groups. `colours` go by the file's positions.
pub fn triangulate(batches: Vec<FaceBatch>, colours: &[Vec4], welding: Welding) -> (Mesh, Vec<SmoothingGroup>) {
    let has_uvs = batches.iter().any(|batch| !batch.mesh.texcoords.is_empty());
    let has_normals = batches.iter().any(|batch| !batch.mesh.normals.is_empty());
    let has_groups = batches.iter().any(|batch| !batch.groups.is_empty());
    let mut mesh = Mesh::default();
    let mut triangle_groups = Vec::new();
    let triangles = |mesh: &tobj::Mesh| arities(mesh).map(|corners| corners - 2).sum::<usize>();
    mesh.triangles.reserve_exact(batches.iter().map(|batch| triangles(&batch.mesh)).sum());
    let mut welder = Welder::default();
    let mut palette = IndexSet::with_hasher(ahash::RandomState::new());
    let mut triangulator = Triangulator::default();

    for FaceBatch { mesh: batch, slot, groups, sources } in batches {
        let mut vertex_sources = vec![0; if sources.is_empty() { 0 } else { batch.positions.len() / 3 }];
        for (&vertex, &source) in batch.indices.iter().zip(&sources) {
            vertex_sources[vertex as usize] = source;
        }
        let add_vertex = |(i, &position): (usize, &[f32; 3])| {
            let position = Vec3::from_array(position);
            let uv = batch.texcoords.as_chunks().0.get(i).map_or(Vec2::ZERO, |&uv| Vec2::from_array(uv));
            let normal = batch.normals.as_chunks().0.get(i).map_or(Vec3::ZERO, |&normal| unit_normal(normal.into()));
            let source = vertex_sources.get(i).copied().unwrap_or(u32::MAX);
            let colour = (!colours.is_empty()).then(|| colours.get(source as usize).copied().unwrap_or(Vec4::ONE));
            let vertex = Vertex { position, normal: has_normals.then_some(normal), uv: has_uvs.then_some(uv), colour };
            let tag = match welding {
                Welding::None => return vertex.add_to(&mut mesh),
                // An index for the colour keeps the key short for the many meshes that have none.
                Welding::Equal => {
                    colour.map_or(0, |colour| palette.insert_full(colour.to_array().map(f32::to_bits)).0 as u32)
                }
                Welding::Identical => source,
            };
            let bits = [position.x, position.y, position.z, uv.x, uv.y, normal.x, normal.y, normal.z].map(f32::to_bits);
            welder.add(&mut mesh, (bits, tag), || vertex)
        };
        let vertices: Vec<u32> = batch.positions.as_chunks().0.iter().enumerate().map(add_vertex).collect();
        let corners: Vec<u32> = batch.indices.iter().map(|&index| vertices[index as usize]).collect();
        let mut start = 0;
        for (face, arity) in arities(&batch).enumerate() {
            triangulator.add_polygon(&mut mesh, &corners[start..start + arity], slot);
            if has_groups {
                triangle_groups.resize(mesh.triangles.len(), groups.get(face).copied().unwrap_or_default());
            }
            start += arity;
        }
    }
    (mesh, triangle_groups)
}

/// The number of corners of each face. `tobj` lists none when all are triangles.
fn arities(mesh: &tobj::Mesh) -> impl Iterator<Item = usize> {
    let unlisted = if mesh.face_arities.is_empty() { mesh.indices.len() / 3 } else { 0 };
    mesh.face_arities.iter().map(|&arity| arity as usize).chain(std::iter::repeat_n(3, unlisted))
}

/// Adds `other` to `mesh`. Normals or coordinates that only one of them has are zero in the other.
pub fn append(mesh: &mut Mesh, other: Mesh) {
    fn join<T: Copy + Default>(values: &mut Vec<T>, others: Vec<T>, start: usize, end: usize) {
        if !values.is_empty() || !others.is_empty() {
            values.resize(start, T::default());
            values.extend(others);
            values.resize(end, T::default());
        }
    }
    if mesh.triangles.is_empty() {
        *mesh = other;
        return;
    }
    let start = mesh.positions.len();
    mesh.positions.extend(other.positions);
    join(&mut mesh.normals, other.normals, start, mesh.positions.len());
    join(&mut mesh.uvs, other.uvs, start, mesh.positions.len());
    mesh.colours.extend(other.colours);
    mesh.triangles.extend(other.triangles.iter().map(|triangle| triangle.map(|index| index + start as u32)));
    mesh.slots.extend(other.slots);
}
