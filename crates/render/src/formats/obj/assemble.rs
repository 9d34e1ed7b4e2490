//! Joins the pieces that `tobj` returns into one triangle mesh.

use glam::{DVec3, Vec2, Vec3};
use indexmap::IndexSet;
use microflake_tracer::Mesh;

use super::polygon::{Triangulator, normal};
use super::smooth::Group;

/// Polygons with one material, whose vertices all have the same attributes.
pub struct Piece {
    pub mesh: tobj::Mesh,
    pub slot: Option<u32>,
    /// By face, as far as the last one whose group is stated.
    pub groups: Vec<Group>,
}

/// Triangulates the pieces, without the triangles that have no area. With `merges`, equal vertices become one.
/// Also gives each triangle's smoothing group, if any piece has groups.
pub fn weld(pieces: Vec<Piece>, merges: bool) -> (Mesh, Vec<Group>) {
    let has_uvs = pieces.iter().any(|piece| !piece.mesh.texcoords.is_empty());
    let has_normals = pieces.iter().any(|piece| !piece.mesh.normals.is_empty());
    let has_groups = pieces.iter().any(|piece| !piece.groups.is_empty());
    let mut mesh = Mesh::default();
    let mut triangle_groups = Vec::new();
    let triangles = |mesh: &tobj::Mesh| arities(mesh).map(|corners| corners - 2).sum::<usize>();
    mesh.triangles.reserve_exact(pieces.iter().map(|piece| triangles(&piece.mesh)).sum());
    let mut known = IndexSet::with_hasher(ahash::RandomState::new());
    let mut triangulator = Triangulator::default();

    for Piece { mesh: piece, slot, groups } in pieces {
        let add_vertex = |(i, &position): (usize, &[f32; 3])| {
            let position = Vec3::from_array(position);
            let uv = piece.texcoords.as_chunks().0.get(i).map_or(Vec2::ZERO, |&uv| Vec2::from_array(uv));
            let normal = piece.normals.as_chunks().0.get(i).map_or(Vec3::ZERO, |&normal| unit(normal.into()));
            let key = [position.x, position.y, position.z, uv.x, uv.y, normal.x, normal.y, normal.z].map(f32::to_bits);
            let (vertex, is_new) = if merges { known.insert_full(key) } else { (mesh.positions.len(), true) };
            if is_new {
                mesh.positions.push(position);
                mesh.uvs.extend(has_uvs.then_some(uv));
                mesh.normals.extend(has_normals.then_some(normal));
            }
            vertex as u32
        };
        let vertices: Vec<u32> = piece.positions.as_chunks().0.iter().enumerate().map(add_vertex).collect();
        let corners: Vec<u32> = piece.indices.iter().map(|&index| vertices[index as usize]).collect();
        let mut start = 0;
        for (face, arity) in arities(&piece).enumerate() {
            triangulator.split(&mesh.positions, &corners[start..start + arity], |triangle| {
                if normal(&mesh.positions, &triangle) != DVec3::ZERO {
                    mesh.triangles.push(triangle);
                    mesh.slots.extend(slot);
                    triangle_groups.extend(has_groups.then(|| groups.get(face).copied().unwrap_or_default()));
                }
            });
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

/// Zero, which stands for the triangle's own normal, if there is no direction.
fn unit(normal: Vec3) -> Vec3 {
    normal.as_dvec3().normalize_or_zero().as_vec3()
}

/// Adds `other` to `mesh`. An attribute that only one of them has is zero in the other.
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
    mesh.triangles.extend(other.triangles.iter().map(|triangle| triangle.map(|index| index + start as u32)));
    mesh.slots.extend(other.slots);
}
