//! The colours and textures of PLY and STL files, and text meshes with too many numbers or too few digits.

use glam::vec3;

use super::polygons::{TEXT_STL, binary_stl};
use super::*;
use crate::formats::{Assembly, ModelOptions, read_model};

/// sRGB's 20 of 31.
const TWENTY: f32 = 0.373_83;

fn read(folder: &Folder, name: &str, bytes: impl AsRef<[u8]>) -> crate::error::Result<(Assembly, Log)> {
    let mut log = Log::default();
    let options = ModelOptions { with_materials: true, ..ModelOptions::default() };
    read_model(&folder.write(name, bytes), options, &mut log).map(|model| (model, log))
}

fn triangle_colours(name: &str, bytes: impl AsRef<[u8]>) -> Vec<Vec3> {
    let mesh = &read(&Folder::new(), name, bytes).unwrap().0.parts[0].mesh;
    mesh.triangles.iter().filter_map(|triangle| Some(mesh.colours.get(triangle[0] as usize)?.truncate())).collect()
}

fn warnings(name: &str, text: &str) -> String {
    read(&Folder::new(), name, text).unwrap().1.warnings.concat()
}

/// Vertices along a parabola. Each further property comes with its declaration and its value.
fn ply(comments: &str, vertices: usize, per_vertex: [&str; 2], per_face: &str, faces: &[&str]) -> String {
    let [declarations, values] = per_vertex;
    let lines: String = (0..vertices).map(|i| format!("{i} {} 0 {values}\n", i * i)).collect();
    format!(
        "ply\nformat ascii 1.0\n{comments}element vertex {vertices}\nproperty float x\nproperty float y\n\
         property float z\n{declarations}element face {}\nproperty list uchar int vertex_indices\n{per_face}\
         end_header\n{lines}{}\n",
        faces.len(),
        faces.join("\n")
    )
}

#[test]
fn mitsuba_s_colours_are_linear() {
    let declarations = "property float color_0\nproperty float color_1\nproperty float color_2\n";
    let on_vertices = ply("", 3, [declarations, "0.5 0.25 1"], "", &["3 0 1 2"]);
    let on_faces = ply("", 3, ["", ""], declarations, &["3 0 1 2 0.5 0.25 1"]);
    for text in [on_vertices, on_faces] {
        assert_eq!(triangle_colours("a.ply", text), [vec3(0.5, 0.25, 1.0)]);
    }
}

#[test]
fn each_face_gets_the_texture_of_its_number() {
    let folder = Folder::new();
    let first = folder.write("first.png", "");
    folder.write("second.png", "");
    let uvs = ["property float u\nproperty float v\n", "0 0"];
    let faces = ["4 0 1 2 3 1", "3 0 0 1 1", "3 0 2 3 0", "3 1 2 3 -1"];
    let comments = "comment TextureFile first.png\ncomment TextureFile second.png\n";
    let (model, log) = read(&folder, "a.ply", ply(comments, 4, uvs, "property int texnumber\n", &faces)).unwrap();
    let part = &model.parts[0];
    let names: Vec<_> =
        part.mesh.slots.iter().map(|&slot| &model.surfaces[part.surfaces[slot as usize]].name).collect();
    assert_eq!(names, ["second.png", "second.png", "first.png", ""]);
    // Stored renders resume only while these lists stay as they are.
    assert!(log.warnings.is_empty() && log.read.len() == 1);
    let lone = ply("comment TextureFile first.png\n", 4, uvs, "", &["3 0 1 2"]);
    assert_eq!(read(&folder, "a.ply", lone).unwrap().1.read[1..], [first]);

    assert!(warnings("a.ply", &ply(comments, 4, uvs, "", &["3 0 1 2"])).contains("no `texnumber`"));
    assert!(
        warnings("a.ply", &ply(comments, 4, uvs, "property int texnumber\n", &["3 0 1 2 5"])).contains("texture 5")
    );
}

#[test]
fn surplus_numbers_are_left_out_unless_a_count_is_wrong() {
    let text = ply("", 4, ["", "7 7"], "", &["3 0 1 2 9 1 1", "3 0 2 3"]);
    let (model, log) = read(&Folder::new(), "a.ply", &text).unwrap();
    assert_eq!(areas(&model.parts[0].mesh).sum::<Vec3>(), 4.0 * Vec3::Z);
    assert!(matches!(&log.warnings[..], [warning] if warning.contains("a.ply:10: there are more numbers")));

    let clean = ply("", 4, ["", ""], "", &["3 0 1 2", "3 0 2 3"]);
    for (right, wrong) in [("vertex 4", "vertex 3"), ("vertex 4", "vertex 5"), ("1 1 0", "1 1")] {
        let error = read(&Folder::new(), "a.ply", clean.replace(right, wrong)).err().unwrap().to_string();
        assert!(error.contains("do not fit"), "{wrong}: {error}");
    }
}

#[test]
fn a_last_number_that_may_lack_digits_is_warned_of() {
    let vertices: String = (0..20).map(|i| format!("v {i} {} 0\n", i * i)).collect();
    let ply = |face| ply("", 11, ["", ""], "", &[face]);
    for (name, text, is_doubtful) in [
        ("a.ply", ply("3 0 5 1"), true),
        ("a.ply", ply("3 0 5 2"), false),
        ("a.obj", format!("{vertices}f 5 9 2\n"), true),
        ("a.obj", format!("{vertices}f 5 9 3\n"), false),
        ("a.obj", format!("f 5 9 21\n{vertices}v 1 2 3.1\n"), true),
    ] {
        assert_eq!(warnings(name, &text), "");
        assert_eq!(warnings(name, text.trim_end()).contains("may be cut short"), is_doubtful, "{text}");
    }
    for (line, is_doubtful) in [("Kd 0.250000 0.250000 0.2", true), ("Kd 1 1 0.", true), ("Kd 0.25 0.25 0.2", false)] {
        let folder = Folder::new();
        folder.write("a.mtl", format!("newmtl a\n{line}"));
        let (_, log) = read(&folder, "a.obj", format!("mtllib a.mtl\nusemtl a\n{vertices}f 1 2 3\n")).unwrap();
        assert_eq!(log.warnings.concat().contains("a.mtl:2: the file stops"), is_doubtful, "{line}");
    }
}

#[test]
fn stl_colours_follow_the_convention_that_the_header_tells() {
    let low_full_high_twenty = 31 | 20 << 10;
    let flagged = low_full_high_twenty | 1 << 15;
    let red_first = vec3(1.0, 0.0, TWENTY);
    let grey = Vec3::splat(0.8);
    for (header, attributes, expected) in [
        (&b"VisCAM"[..], [flagged, 0], vec![vec3(TWENTY, 0.0, 1.0), grey]),
        (b"Magics COLOR=\0\xff\0\xff", [low_full_high_twenty, flagged], vec![red_first, Vec3::Y]),
        (b"COLOR=\0\xff\0\xff", [0, 0], vec![Vec3::Y; 2]),
        (b"COLOR=\x7f\x7f\x7f MATERIAL=\x7f\x7f\x7f", [flagged, 0], vec![red_first, grey]),
        (b"padded with blanks", [0x2020u16; 2], vec![]),
    ] {
        let mut bytes = binary_stl(2);
        bytes[..header.len()].copy_from_slice(header);
        bytes[132..134].copy_from_slice(&attributes[0].to_le_bytes());
        bytes[182..].copy_from_slice(&attributes[1].to_le_bytes());
        let found = triangle_colours("a.stl", bytes);
        assert_eq!(found.len(), expected.len());
        assert!(found.iter().zip(expected).all(|(found, expected)| found.abs_diff_eq(expected, 1e-4)), "{found:?}");
    }
    assert_eq!(triangle_colours("a.stl", TEXT_STL.replace("\nSOLID\n", "\nSOLID\ncolor 0 0 1\n")), [grey, Vec3::Z]);
}
