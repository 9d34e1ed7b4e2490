//! Joins the pieces that `tobj` returns into one triangle mesh.

use glam::{Vec2, Vec3, Vec4};
use indexmap::IndexSet;
use microflake_tracer::Mesh;

use crate::formats::mesh::polygon::Triangulator;
use crate::formats::mesh::smooth::Group;
use crate::formats::mesh::weld::{Vertex, Welder, unit_normal};

/// Polygons with one material, whose vertices all have the same attributes.
#[derive(Default)]
pub struct Piece {
    pub mesh: tobj::Mesh,
    pub slot: Option<u32>,
    /// By face, as far as the last one whose group is stated.
    pub groups: Vec<Group>,
    /// Which of the file's positions each corner has, if there are colours to look up or vertices to tell apart.
    pub sources: Vec<u32>,
}

/// Which vertices become one.
#[derive(Clone, Copy, PartialEq)]
pub enum Merge {
    None,
    Equal,
    /// Equal ones that the file also gives the same number.
    Identical,
}

/// Triangulates the pieces, without the triangles that have no area.
/// Also gives each triangle's smoothing group, if any piece has groups. `colours` go by the file's positions.
pub fn triangulate(pieces: Vec<Piece>, colours: &[Vec4], merge: Merge) -> (Mesh, Vec<Group>) {
    let has_uvs = pieces.iter().any(|piece| !piece.mesh.texcoords.is_empty());
    let has_normals = pieces.iter().any(|piece| !piece.mesh.normals.is_empty());
    let has_groups = pieces.iter().any(|piece| !piece.groups.is_empty());
    let mut mesh = Mesh::default();
    let mut triangle_groups = Vec::new();
    let triangles = |mesh: &tobj::Mesh| arities(mesh).map(|corners| corners - 2).sum::<usize>();
    mesh.triangles.reserve_exact(pieces.iter().map(|piece| triangles(&piece.mesh)).sum());
    let mut welder = Welder::default();
    let mut palette = IndexSet::with_hasher(ahash::RandomState::new());
    let mut triangulator = Triangulator::default();

    for Piece { mesh: piece, slot, groups, sources } in pieces {
        let mut vertex_sources = vec![0; if sources.is_empty() { 0 } else { piece.positions.len() / 3 }];
        for (&vertex, &source) in piece.indices.iter().zip(&sources) {
            vertex_sources[vertex as usize] = source;
        }
        let add_vertex = |(i, &position): (usize, &[f32; 3])| {
            let position = Vec3::from_array(position);
            let uv = piece.texcoords.as_chunks().0.get(i).map_or(Vec2::ZERO, |&uv| Vec2::from_array(uv));
            let normal = piece.normals.as_chunks().0.get(i).map_or(Vec3::ZERO, |&normal| unit_normal(normal.into()));
            let source = vertex_sources.get(i).copied().unwrap_or(u32::MAX);
            let colour = (!colours.is_empty()).then(|| colours.get(source as usize).copied().unwrap_or(Vec4::ONE));
            let vertex = Vertex { position, normal: has_normals.then_some(normal), uv: has_uvs.then_some(uv), colour };
            let tag = match merge {
                Merge::None => return vertex.add_to(&mut mesh),
                // An index for the colour keeps the key short for the many meshes that have none.
                Merge::Equal => {
                    colour.map_or(0, |colour| palette.insert_full(colour.to_array().map(f32::to_bits)).0 as u32)
                }
                Merge::Identical => source,
            };
            let bits = [position.x, position.y, position.z, uv.x, uv.y, normal.x, normal.y, normal.z].map(f32::to_bits);
            welder.add(&mut mesh, (bits, tag), || vertex)
        };
        let vertices: Vec<u32> = piece.positions.as_chunks().0.iter().enumerate().map(add_vertex).collect();
        let corners: Vec<u32> = piece.indices.iter().map(|&index| vertices[index as usize]).collect();
        let mut start = 0;
        for (face, arity) in arities(&piece).enumerate() {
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
