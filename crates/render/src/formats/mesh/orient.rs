//! Decides where a mesh's front is, and which way up its textures lie.

use glam::{DVec3, Vec4};
use microflake_tracer::Mesh;

use super::options::{Flips, Normals};
use super::polygon::normal;

/// Also makes the normals of [`Normals::Vertex`].
pub fn orient(mesh: &mut Mesh, normals: Normals, flips: Flips) {
    let follows_normals = normals == Normals::Vertex && !mesh.normals.is_empty();
    if follows_normals {
        face_the_normals(mesh);
    } else if normals == Normals::Vertex {
        average_normals(mesh);
    }
    if flips.normals != (flips.winding && !follows_normals) {
        for triangle in 0..mesh.triangles.len() {
            reverse(mesh, triangle);
        }
        for normal in &mut mesh.normals {
            *normal = -*normal;
        }
    }
    if flips.v {
        for uv in mesh.uvs.iter_mut().chain(&mut mesh.second_uvs) {
            uv.y = 1.0 - uv.y;
        }
        for tangent in mesh.tangents.as_flattened_mut().iter_mut() {
            tangent.w = -tangent.w;
        }
    }
}

fn reverse(mesh: &mut Mesh, triangle: usize) {
    mesh.triangles[triangle].swap(1, 2);
    if let Some(tangents) = mesh.tangents.get_mut(triangle) {
        *tangents = [0, 2, 1].map(|corner| tangents[corner] * Vec4::ONE.with_w(-1.0));
    }
}

fn face_the_normals(mesh: &mut Mesh) {
    for triangle in 0..mesh.triangles.len() {
        let corners = mesh.triangles[triangle];
        let face_normal = normal(&mesh.positions, &corners);
        if corners.iter().all(|&vertex| mesh.normals[vertex as usize].as_dvec3().dot(face_normal) < 0.0) {
            reverse(mesh, triangle);
        }
    }
}

/// Weighs the faces round each vertex by their angles.
fn average_normals(mesh: &mut Mesh) {
    let mut sums = vec![DVec3::ZERO; mesh.positions.len()];
    for triangle in &mesh.triangles {
        let face_normal = normal(&mesh.positions, triangle).normalize_or_zero();
        let points = triangle.map(|vertex| mesh.positions[vertex as usize].as_dvec3());
        for i in 0..3 {
            let [u, v] = [1, 2].map(|step| points[(i + step) % 3] - points[i]);
            sums[triangle[i] as usize] += face_normal * u.cross(v).length().atan2(u.dot(v));
        }
    }
    mesh.normals = sums.iter().map(|sum| sum.normalize_or_zero().as_vec3()).collect();
}
