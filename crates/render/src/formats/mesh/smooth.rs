//! Shading normals for a mesh that has none.
//!
//! Corners at one position share a normal when a chain of edges that are no creases joins them. Working by edges keeps
//! the cost near linear, however many triangles meet at a vertex.

use ahash::AHashMap;
use glam::Vec3;
use microflake_tracer::Mesh;

use super::polygon::normal;

/// Faces that turn by more than this meet in a crease.
const CREASE_DEGREES: f32 = 40.0;
/// A shared normal further than this from a face's, as at the tip of a cone, says nothing about that face.
const TIP_DEGREES: f32 = 60.0;
/// Within a smoothing group only a fold is a crease, such as the border of a sheet whose faces are doubled.
const FOLD_DEGREES: f32 = 2.0 * TIP_DEGREES;
/// A face's weight falls beside a planar region that is more than this many times as large, so that a bevel does not
/// bend a table top.
const MAX_AREA_RATIO: f32 = 8.0;
/// How many of the faces on one edge each is compared with. More than one, for meshes with doubled faces.
const NEIGHBOURS: usize = 4;

/// A smoothing group. Faces of different groups always meet in a crease.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SmoothingGroup(u32);

impl SmoothingGroup {
    /// The angle between faces tells where the creases are.
    pub const UNSTATED: Self = Self(0);
    pub const FLAT: Self = Self(1);

    /// Group 0 is flat.
    pub fn numbered(number: u32) -> Self {
        Self(number.saturating_add(1))
    }
}

/// Gives the mesh angle-weighted normals, splitting vertices along creases. Gives it none if it is all flat.
/// There is a group for each triangle, or for none.
pub fn add_normals(mesh: &mut Mesh, groups: &[SmoothingGroup]) {
    if !groups.is_empty() && groups.iter().all(|&group| group == SmoothingGroup::FLAT) {
        return;
    }
    let face_normals: Vec<Vec3> =
        mesh.triangles.iter().map(|triangle| normal(&mesh.positions, triangle).normalize_or_zero().as_vec3()).collect();
    let (fans, planes) = join_corners(mesh, &face_normals, groups);
    let areas = plane_areas(mesh, &planes);
    let mut largest = vec![0f32; fans.len()];
    for (corner, &fan) in fans.iter().enumerate() {
        largest[fan as usize] = largest[fan as usize].max(areas[corner / 3]);
    }
    let mut sums = vec![Vec3::ZERO; fans.len()];
    for (face, triangle) in mesh.triangles.iter().enumerate() {
        let points = triangle.map(|vertex| mesh.positions[vertex as usize].as_dvec3());
        for i in 0..3 {
            let u = points[(i + 1) % 3] - points[i];
            let v = points[(i + 2) % 3] - points[i];
            let angle = u.cross(v).length().atan2(u.dot(v));
            let fan = fans[3 * face + i] as usize;
            let area_weight = (MAX_AREA_RATIO * areas[face] / largest[fan]).min(1.0).powi(2);
            sums[fan] += angle as f32 * area_weight * face_normals[face];
        }
    }

    let min_cosine = TIP_DEGREES.to_radians().cos();
    let corner_normal = |corner: usize| {
        let shared = sums[fans[corner] as usize].normalize_or_zero();
        let face_normal = face_normals[corner / 3];
        if shared.dot(face_normal) > min_cosine { shared } else { face_normal }
    };
    if !(0..fans.len()).all(|corner| corner_normal(corner).abs_diff_eq(face_normals[corner / 3], 1e-4)) {
        assign(mesh, corner_normal);
    }
}

/// For each face, the area of the planar region that it belongs to.
fn plane_areas(mesh: &Mesh, planes: &[u32]) -> Vec<f32> {
    let mut sums = vec![0.0; planes.len()];
    for (triangle, &plane) in mesh.triangles.iter().zip(planes) {
        sums[plane as usize] += normal(&mesh.positions, triangle).length();
    }
    planes.iter().map(|&plane| sums[plane as usize] as f32).collect()
}

/// Union-find over the edges that are no creases. Gives each corner the first corner of its smooth fan, and each face
/// the first face of its planar region.
fn join_corners(mesh: &Mesh, face_normals: &[Vec3], groups: &[SmoothingGroup]) -> (Vec<u32>, Vec<u32>) {
    let position_ids = position_ids(&mesh.positions);
    let position_id = |corner: u32| position_ids[mesh.triangles.as_flattened()[corner as usize] as usize];
    let next = |corner: u32| corner - corner % 3 + (corner + 1) % 3;
    let corners = 0..3 * mesh.triangles.len() as u32;
    let edge = |corner| {
        (
            [position_id(corner).min(position_id(next(corner))), position_id(corner).max(position_id(next(corner)))],
            corner,
        )
    };
    let mut edges: Vec<([u32; 2], u32)> = corners.clone().map(edge).collect();
    edges.sort_unstable_by_key(|&([low, high], corner)| (u64::from(low) << 32 | u64::from(high), corner));

    let crease_cosine = CREASE_DEGREES.to_radians().cos();
    let fold_cosine = FOLD_DEGREES.to_radians().cos();
    let is_smooth = |a: usize, b: usize| {
        let [group, other] = [a, b].map(|face| groups.get(face).copied().unwrap_or_default());
        let min_cosine = if group == SmoothingGroup::UNSTATED { crease_cosine } else { fold_cosine };
        group == other && group != SmoothingGroup::FLAT && face_normals[a].dot(face_normals[b]) > min_cosine
    };
    let mut parents: Vec<u32> = corners.collect();
    let mut planes: Vec<u32> = (0..mesh.triangles.len() as u32).collect();
    for sharing in edges.chunk_by(|a, b| a.0 == b.0) {
        for (i, &(_, a)) in sharing.iter().enumerate() {
            for &(_, b) in sharing[i + 1..].iter().take(NEIGHBOURS) {
                let runs_back = position_id(a) != position_id(b);
                if runs_back && is_smooth(a as usize / 3, b as usize / 3) {
                    merge_sets(&mut parents, a, next(b));
                    merge_sets(&mut parents, next(a), b);
                    if face_normals[a as usize / 3].abs_diff_eq(face_normals[b as usize / 3], 1e-3) {
                        merge_sets(&mut planes, a / 3, b / 3);
                    }
                }
            }
        }
    }
    (roots(parents), roots(planes))
}

/// A parent never comes after its child, so one pass reaches the roots.
fn roots(mut parents: Vec<u32>) -> Vec<u32> {
    for child in 0..parents.len() {
        parents[child] = parents[parents[child] as usize];
    }
    parents
}

/// For each vertex, the first one at the same position, so that seams in the texture do not show in the shading.
fn position_ids(positions: &[Vec3]) -> Vec<u32> {
    let mut first = AHashMap::with_capacity(positions.len());
    // Adding zero makes -0 and 0 one place.
    let key = |position: Vec3| (position + 0.0).to_array().map(f32::to_bits);
    positions.iter().zip(0..).map(|(&position, vertex)| *first.entry(key(position)).or_insert(vertex)).collect()
}

fn merge_sets(parents: &mut [u32], a: u32, b: u32) {
    let mut find_root = |mut item: u32| {
        while parents[item as usize] != item {
            // Path halving.
            parents[item as usize] = parents[parents[item as usize] as usize];
            item = parents[item as usize];
        }
        item
    };
    let a = find_root(a);
    let b = find_root(b);
    parents[a.max(b) as usize] = a.min(b);
}

/// A vertex takes the normal of its first corner, and is copied for each other normal.
fn assign(mesh: &mut Mesh, corner_normal: impl Fn(usize) -> Vec3) {
    let Mesh { positions, triangles, normals, uvs, second_uvs, colours, .. } = mesh;
    *normals = vec![Vec3::ZERO; positions.len()];
    let mut copies = AHashMap::new();
    for (corner, vertex) in triangles.as_flattened_mut().iter_mut().enumerate() {
        let normal = corner_normal(corner);
        let original = *vertex as usize;
        if normals[original] == Vec3::ZERO {
            normals[original] = normal;
        } else if normals[original] != normal {
            *vertex = *copies.entry((*vertex, normal.to_array().map(f32::to_bits))).or_insert_with(|| {
                positions.push(positions[original]);
                uvs.extend(uvs.get(original).copied());
                second_uvs.extend(second_uvs.get(original).copied());
                colours.extend(colours.get(original).copied());
                normals.push(normal);
                normals.len() as u32 - 1
            });
        }
    }
}
