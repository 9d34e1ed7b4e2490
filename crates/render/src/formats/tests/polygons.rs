//! PLY, STL and serialized meshes, and the options that all meshes have.

use glam::{Vec2, Vec4};

use super::*;
use crate::error::Result;
use crate::formats::{Assembly, Flips, ModelOptions, Primitive, read_model};

pub const FORMATS: [&str; 3] = ["ascii", "binary_little_endian", "binary_big_endian"];
/// An L of area 3, which a fan from its first corner would overshoot.
const OUTLINE: [[f32; 2]; 6] = [[2.0, 0.0], [2.0, 1.0], [1.0, 1.0], [1.0, 2.0], [0.0, 2.0], [0.0, 0.0]];
const SQUARE: [[f32; 3]; 6] = [[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [0., 0., 0.], [1., 1., 0.], [0., 1., 0.]];

pub const TEXT_STL: &str = "solid a vertex\nfacet normal 0 0 -1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 1 1 0\n\
    endloop\nendfacet\nendsolid\nSOLID\nFACET NORMAL nan nan nan\nOUTER LOOP\nVERTEX 0 0 0\nVERTEX 1 1 0\n\
    VERTEX 0 1e0 0\nENDLOOP\nENDFACET\nENDSOLID";

pub fn read(name: &str, bytes: impl AsRef<[u8]>, options: ModelOptions) -> Result<Assembly> {
    read_model(&Folder::new().write(name, bytes), options, &mut Log::default())
}

fn mesh(name: &str, bytes: impl AsRef<[u8]>, options: ModelOptions) -> Mesh {
    Mesh::clone(&read(name, bytes, options).unwrap().parts[0].mesh)
}

#[track_caller]
fn assert_refusal(name: &str, bytes: impl AsRef<[u8]>, cause: &str) {
    let error = read(name, bytes, ModelOptions::default()).err().expect("accepted").to_string();
    assert!(error.contains(cause) && error.contains(name), "{error}");
}

pub fn ply(format: &str) -> Vec<u8> {
    let mut bytes = format!(
        "ply\r\nformat {format} 1.0\r\nelement vertex 6\r\nproperty float x\r\nproperty float y\r\nproperty short z\r\n\
         property float s\r\nproperty float t\r\nproperty uchar red\r\nproperty uchar green\r\nproperty uchar blue\r\n\
         element face 1\r\nproperty list uchar short vertex_indices\r\nend_header\r\n"
    )
    .into_bytes();
    let mut put = |text: String, little: &[u8]| match format {
        "ascii" => bytes.extend(text.bytes()),
        "binary_big_endian" => bytes.extend(little.iter().rev()),
        _ => bytes.extend(little),
    };
    for [x, y] in OUTLINE {
        [x, y].iter().for_each(|own| put(format!("{own} "), &own.to_le_bytes()));
        put("-3 ".into(), &(-3i16).to_le_bytes());
        [x / 2.0, y / 4.0].iter().for_each(|own| put(format!("{own} "), &own.to_le_bytes()));
        [255, 188, 0].iter().for_each(|&own| put(format!("{own} "), &[own]));
        put("\n".into(), &[]);
    }
    put("6".into(), &[6]);
    (0..6i16).for_each(|vertex| put(format!(" {vertex}"), &vertex.to_le_bytes()));
    bytes
}

pub fn binary_stl(count: u32) -> Vec<u8> {
    let mut bytes = [format!("{:80}", "solid binary").as_bytes(), &count.to_le_bytes()].concat();
    for triangle in SQUARE.chunks(3) {
        bytes.extend([0; 12].into_iter().chain(triangle.as_flattened().iter().flat_map(|x| x.to_le_bytes())));
        bytes.extend([7, 7]);
    }
    bytes
}

/// A square with texture coordinates, before compression.
pub fn shape(side: f32) -> Vec<u8> {
    let mut bytes = [&0x1002u32.to_le_bytes()[..], b"name\0", &6u64.to_le_bytes(), &2u64.to_le_bytes()].concat();
    bytes.extend(SQUARE.as_flattened().iter().flat_map(|x| (x * side).to_le_bytes()));
    bytes.extend(SQUARE.iter().flat_map(|point| &point[..2]).flat_map(|x| x.to_le_bytes()));
    bytes.extend((0..6u32).flat_map(u32::to_le_bytes));
    bytes
}

pub fn serialized(shapes: &[Vec<u8>]) -> Vec<u8> {
    let (mut bytes, mut offsets) = (Vec::new(), Vec::new());
    for shape in shapes {
        offsets.extend((bytes.len() as u64).to_le_bytes());
        bytes.extend([0x1c, 0x04, 4, 0].into_iter().chain(miniz_oxide::deflate::compress_to_vec_zlib(shape, 0)));
    }
    [bytes, offsets, (shapes.len() as u32).to_le_bytes().into()].concat()
}

#[test]
fn ply_is_the_same_in_every_format() {
    for format in FORMATS {
        let mesh = mesh("a.ply", ply(format), ModelOptions::default());
        assert!(areas(&mesh).all(|area| area.z > 0.0) && areas(&mesh).sum::<Vec3>() == Vec3::Z * 3.0, "{format}");
        assert!(mesh.positions.iter().zip(&mesh.uvs).all(|(at, uv)| (*uv * Vec2::new(2.0, 4.0)).extend(-3.0) == *at));
        assert!(mesh.colours[5].abs_diff_eq(Vec4::new(1.0, 0.503, 0.0, 1.0), 1e-3), "{}", mesh.colours[5]);
    }
}

#[test]
fn faulty_ply_is_refused() {
    let text = String::from_utf8(ply("ascii")).unwrap();
    assert_refusal("a.ply", text.replace("vertex 6", "vertex 4000000000"), "cut short");
    assert_refusal("a.ply", text.replace("face 1", "face 0"), "point cloud");
    assert_refusal("a.ply", text.replace(" 4 5", " 4 6"), "vertex 6");
    assert_refusal("a.ply", text.replace("0.5 ", "0,5 "), "a.ply:17: `0,5` has a decimal comma");
    assert_refusal("a.ply", text.replace("property float t\r\n", ""), "do not fit");
    assert_refusal("a.ply", ply(FORMATS[1]).split_last().unwrap().1, "cut short");
}

#[test]
fn stl_is_flat_and_welded_whatever_it_starts_with() {
    for bytes in [binary_stl(2), binary_stl(0), TEXT_STL.into()] {
        let mesh = mesh("a.STL", bytes, ModelOptions::default());
        assert!(areas(&mesh).sum::<Vec3>() == Vec3::Z && mesh.positions.len() == 4 && mesh.normals.is_empty());
    }
    assert_refusal("a.stl", binary_stl(3), "cut short");
    assert_refusal("a.stl", TEXT_STL.strip_suffix("ENDSOLID").unwrap(), "cut short");
}

#[test]
fn serialized_shapes_are_picked_by_number() {
    let file = serialized(&[shape(1.0), shape(3.0)]);
    let numbered = |index| ModelOptions { shape_index: Some(index), ..ModelOptions::default() };
    assert_eq!(areas(&mesh("a.serialized", &file, numbered(1))).sum::<Vec3>(), Vec3::Z * 9.0);
    assert_eq!(read("a.serialized", &file, ModelOptions::default()).unwrap().parts.len(), 2);
    assert!(read("a.serialized", &file, numbered(2)).is_err_and(|error| error.to_string().contains("from 0 to 1")));
    assert_refusal("a.serialized", &file[..file.len() / 2], "cut short");
}

#[test]
fn vertex_normals_cross_every_edge_that_shares_its_vertices() {
    let roof = "v 0 1 0\nv 0 1 1\nv 1 0 0\nv -1 0 0\nv 0 1 0\nv 0 1 1\nf 1 2 3\n";
    let options = ModelOptions { normals: Normals::Vertex, ..ModelOptions::default() };
    assert!(mesh("a.obj", format!("{roof}f 2 1 4"), options).normals[0].abs_diff_eq(Vec3::Y, 1e-6));
    assert!(mesh("a.obj", format!("{roof}f 6 5 4"), options).normals.iter().all(|normal| normal.y < 0.71));
}

#[test]
fn the_front_follows_given_normals_or_else_the_winding() {
    let front = |face: &str, flips| {
        let options = ModelOptions { normals: Normals::Vertex, flips, ..ModelOptions::default() };
        let mesh = mesh("a.obj", format!("v 0 0 0\nv 2 0 0\nv 0 1 0\nvn 0 0 -1\nf {face}"), options);
        assert_eq!(areas(&mesh).sum::<Vec3>(), mesh.normals[0]);
        mesh.normals[0].z
    };
    let flips =
        [(false, false), (true, false), (false, true)].map(|(normals, winding)| Flips { normals, winding, v: false });
    assert_eq!(flips.map(|flips| front("1 2 3", flips)), [1.0, -1.0, -1.0]);
    assert_eq!(flips.map(|flips| front("1//1 2//1 3//1", flips)), [-1.0, 1.0, -1.0]);
}

#[test]
fn primitives_have_their_areas_and_face_outwards() {
    use Primitive::*;
    use std::f32::consts::PI;
    for (shape, area) in [(Cube, 24.0), (Sphere, 4.0 * PI), (Cylinder, 4.0 * PI), (Disk, PI), (PolarDisk, PI)] {
        let mesh = &shape.assemble(Flips::default()).parts[0].mesh;
        assert!((areas(mesh).map(Vec3::length).sum::<f32>() / area - 1.0).abs() < 1e-3);
        assert!(areas(mesh).zip(corners(mesh)).all(|(area, [corner, ..])| area.dot(corner + Vec3::Y * 0.1) > 0.0));
    }
}
