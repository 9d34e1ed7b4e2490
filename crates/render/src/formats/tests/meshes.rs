//! OBJ geometry and normals.

use std::f32::consts::TAU;
use std::fmt::Write;

use glam::{DVec3, Quat, dvec3, vec2, vec3};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::*;

const SQUARE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n";

fn mesh(text: &str, normals: Normals) -> Mesh {
    model(text, normals).unwrap().0.mesh
}

/// Each polygon gets vertices of its own.
fn obj(polygons: impl IntoIterator<Item = Vec<Vec3>>) -> String {
    let mut text = String::new();
    for polygon in polygons {
        polygon.iter().for_each(|p| writeln!(text, "v {} {} {}", p.x, p.y, p.z).unwrap());
        let corners: String = (1..=polygon.len()).rev().map(|back| format!(" -{back}")).collect();
        writeln!(text, "f{corners}").unwrap();
    }
    text
}

fn rim(step: usize, steps: usize) -> Vec3 {
    let (sine, cosine) = (TAU * (step % steps) as f32 / steps as f32).sin_cos();
    vec3(cosine, sine, 0.0)
}

#[test]
fn concave_polygons_keep_their_area_and_their_front() {
    let mut random = StdRng::seed_from_u64(1);
    for count in (4..60).chain([500]) {
        let star: Vec<Vec3> = (0..count).map(|i| rim(i, count) * random.random_range(0.1..1.0)).collect();
        let area: f32 = (0..count).map(|i| star[i].cross(star[(i + 1) % count]).z / 2.0).sum();
        let turn = Quat::from_scaled_axis(Vec3::from_array([(); 3].map(|()| random.random_range(-3.0..3.0))));
        let mesh = mesh(&obj([star.iter().map(|&point| turn * point).collect()]), Normals::Flat);
        assert!(areas(&mesh).sum::<Vec3>().abs_diff_eq(turn * Vec3::Z * area, 1e-5), "{count} corners");
        assert!((areas(&mesh).map(Vec3::length).sum::<f32>() - area).abs() < 1e-5, "{count} corners");
    }
}

#[test]
fn mixed_forms_keep_each_attribute_with_its_corner() {
    let text = "vt 0.5 0.25\nvn 0 3 4\nf 1 2 3\nf 1//1 3//1 4//1\nf 1/1 2/1 4/1\nf 2/1/1 3/1/1 4/1/1\n";
    let mesh = mesh(&format!("{SQUARE}{text}"), Normals::Auto);
    let attributes = |&vertex: &u32| (mesh.uvs[vertex as usize], mesh.normals[vertex as usize]);
    let got: Vec<_> = mesh.triangles.as_flattened().iter().map(attributes).collect();
    let (none, uv, normal) = (vec2(0.0, 0.0), vec2(0.5, 0.25), vec3(0.0, 0.6, 0.8));
    let expected = [(none, Vec3::ZERO), (uv, Vec3::ZERO), (none, normal), (uv, normal)];
    assert_eq!(got, expected.map(|corner| [corner; 3]).concat());
}

#[test]
fn flat_and_smooth_ignore_the_normals_of_the_file() {
    let text = format!("{SQUARE}vn 1 0 0\nf 1//1 2//1 3//1\n");
    assert_eq!(mesh(&text, Normals::Auto).normals, [Vec3::X; 3]);
    assert!(mesh(&text, Normals::Flat).normals.is_empty() && mesh(&text, Normals::Smooth).normals.is_empty());
}

#[test]
fn a_bevel_does_not_bend_a_table_top() {
    let strip = |from: Vec3, to: Vec3| vec![from, to, to + Vec3::Y, from + Vec3::Y];
    let table = obj([strip(Vec3::ZERO, Vec3::X), strip(Vec3::X, vec3(1.01, 0.0, -0.005))]);
    let mesh = mesh(&table, Normals::Smooth);
    let on_top = mesh.positions.iter().zip(&mesh.normals).filter(|(position, _)| position.x == 1.0);
    // By their angles alone, the two faces would tilt these by 13 degrees.
    assert!(on_top.clone().count() >= 2 && on_top.clone().all(|(_, normal)| normal.angle_between(Vec3::Z) < 0.01));
}

#[test]
fn odd_but_clear_files_give_the_same_square() {
    let expected = mesh(&format!("{SQUARE}f 1 2 3 4\n"), Normals::Auto);
    for text in [
        format!("f 1 2 3 4\n{SQUARE}"),
        format!("{SQUARE}g C:\\parts\\\nf 1/ 2// +3 4#note"),
        format!("{SQUARE}\u{feff}F\u{a0}1 2\\\r\n3 \\ \n4\n\x1a"),
        "v 0. 0 0\nv 1e0 .0 0 0\nv +1 1 0 1\nv 0 1.000E+00 0#note\nf 1 2 3 4".to_owned(),
    ] {
        let mut found = mesh(&text, Normals::Auto);
        found.colours.clear();
        assert_eq!(found, expected, "{text}");
    }
}

#[test]
fn what_is_left_out_is_warned_of_by_line() {
    let (model, log) = model(format!("{SQUARE}vn 0 0 1\nf 1 2\nf 1//2 2//2 3//2\nsurf 0 1\n"), Normals::Auto).unwrap();
    assert_eq!(model.mesh.triangles.len(), 1);
    for place in ["obj:6: faces with fewer", "obj:7: texture coordinates and normals", "obj:8: free-form"] {
        assert!(log.warnings.iter().any(|warning| warning.contains(place)), "{place}: {:?}", log.warnings);
    }
}

#[test]
fn faults_are_placed_on_their_line() {
    for (text, cause) in [
        ("v 1e39 0 0\n", "not finite"),
        ("v 1.#INF 0 0\n", "not finite"),
        ("v 1 2\n", "needs 3 numbers"),
        ("vt 0,5 1\n", "decimal comma"),
        ("v 1 2 three\n", "`three` is not a number"),
        ("f 1 2 -5\n", "names no vertex"),
        ("f 1 2 3.0\n", "is not a corner"),
        ("f 1 2 99999999999999999999\n", "there are only 4"),
        ("f 1/1/1 2/1/1 3/1", "cut short"),
        (&format!("f{}\n", " 1".repeat(20_001)), "the limit is"),
    ] {
        assert_eq!(assert_refused(model(format!("{SQUARE}{text}"), Normals::Auto), cause).line, Some(5), "{cause}");
    }
}

#[test]
fn a_cylinder_is_smooth_round_its_side_and_creased_at_its_cap() {
    let side = (0..12).map(|i| vec![rim(i, 12), rim(i + 1, 12), rim(i + 1, 12) + Vec3::Z, rim(i, 12) + Vec3::Z]);
    let cap = (0..12).map(|i| rim(i, 12) + Vec3::Z).collect();
    let mesh = mesh(&obj(side.chain([cap])), Normals::Auto);
    assert_eq!(mesh.positions.len(), 3 * 12);
    for (triangle, area) in mesh.triangles.iter().zip(areas(&mesh)) {
        for vertex in triangle.map(|vertex| vertex as usize) {
            // Only weights by angle give this: one side of each vertex has two triangles, and the other has one.
            let expected = if area.z > 0.0 { Vec3::Z } else { mesh.positions[vertex].with_z(0.0) };
            assert!(mesh.normals[vertex].abs_diff_eq(expected, 1e-5), "{} is not {expected}", mesh.normals[vertex]);
        }
    }
}

#[test]
fn smoothing_crosses_a_seam_in_the_texture() {
    let text = "v 0 0 0\nv 0 1 0\nv 4 0 -1\nv -4 0 -1\nv -0 0 0\nvt 0 0\nvt 1 1\nf 1/1 3/1 2/1\nf 5/2 2/2 4/2\n";
    let mesh = mesh(text, Normals::Auto);
    let ridge = mesh.positions.iter().zip(&mesh.normals).filter(|(position, _)| position.x == 0.0);
    assert_eq!(ridge.filter(|(_, normal)| normal.abs_diff_eq(Vec3::Z, 1e-6)).count(), 4);
}

#[test]
fn a_tetrahedron_needs_no_normals() {
    let text = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n";
    assert!(mesh(text, Normals::Auto).normals.is_empty());
}

#[test]
fn a_sharp_cone_of_many_pieces_is_welded_and_has_no_dark_tip() {
    const COUNT: usize = 30_000;
    let mesh = mesh(&obj((0..COUNT).map(|i| vec![rim(i, COUNT), rim(i + 1, COUNT), 4.0 * Vec3::Z])), Normals::Auto);
    assert_eq!(mesh.triangles.len(), COUNT);
    assert!((0..COUNT).all(|i| mesh.triangles[i][1] == mesh.triangles[(i + 1) % COUNT][0]));
    for (triangle, area) in mesh.triangles.iter().zip(areas(&mesh)) {
        assert!(triangle.iter().all(|&vertex| mesh.normals[vertex as usize].dot(area.normalize()) > 0.999));
    }
}

#[test]
fn a_mesh_without_area_is_empty_and_warned_of() {
    let (model, log) = model(format!("{SQUARE}f 1 1 2\n"), Normals::Auto).unwrap();
    assert_eq!(model.mesh, Mesh::default());
    assert!(matches!(&log.warnings[..], [warning] if warning.contains("any area")), "{:?}", log.warnings);
}

/// Two triangles that fall by `slope` from a ridge along y.
fn roof(slope: f32) -> String {
    format!("v 0 0 0\nv 0 1 0\nv 1 0 -{slope}\nv -1 0 -{slope}\n")
}

/// The normals at the first corner of each triangle.
fn first_normals(mesh: &Mesh) -> Vec<Vec3> {
    let normal = |(triangle, area): (&[u32; 3], Vec3)| *mesh.normals.get(triangle[0] as usize).unwrap_or(&area);
    mesh.triangles.iter().zip(areas(mesh)).map(normal).map(Vec3::normalize).collect()
}

#[test]
fn smoothing_groups_say_which_edges_are_creases() {
    for (first, second, slope, normals, is_smooth) in [
        ("", "", 0.2, Normals::Auto, true),
        ("", "", 1.0, Normals::Auto, false),
        ("s off", "", 0.2, Normals::Auto, false),
        ("s 0", "s 0", 0.2, Normals::Auto, false),
        ("s 1", "", 1.0, Normals::Auto, true),
        ("s on", "usemtl other\ns 1", 1.0, Normals::Auto, true),
        ("s 1", "s 3", 0.2, Normals::Auto, false),
        ("s 1", "s OFF", 0.2, Normals::Auto, false),
        ("", "s 1", 0.2, Normals::Auto, false),
        ("s 2\nf 1 1 2\ns 4", "s 2\nf 3 3 4\ns 4", 1.0, Normals::Auto, true),
        ("s off", "", 0.2, Normals::Smooth, true),
        ("s 1", "", 1.0, Normals::Smooth, false),
    ] {
        let faces = format!("{first}\nf 1 3 2\n{second}\nf 1 2 4\n");
        for text in [roof(slope) + &faces, faces + &roof(slope)] {
            let lean = if is_smooth { 0.0 } else { slope };
            let got = first_normals(&mesh(&text, normals));
            assert!(got[0].abs_diff_eq(vec3(lean, 0.0, 1.0).normalize(), 1e-6), "{text}: {got:?}");
            assert!(got[1].abs_diff_eq(vec3(-lean, 0.0, 1.0).normalize(), 1e-6), "{text}: {got:?}");
        }
    }
}

#[test]
fn each_side_of_doubled_faces_is_smoothed_apart() {
    for group in ["", "s 1"] {
        let text = format!("{}{group}\nusemtl a\nf 1 3 2\nf 1 2 4\nusemtl b\nf 1 2 3\nf 1 4 2\n", roof(0.2));
        let got = first_normals(&mesh(&text, Normals::Auto));
        assert_eq!(got.len(), 4);
        for (normal, expected) in got.into_iter().zip([Vec3::Z, Vec3::Z, -Vec3::Z, -Vec3::Z]) {
            assert!(normal.abs_diff_eq(expected, 1e-6), "`{group}`: {normal}");
        }
    }
}

#[test]
fn far_models_keep_their_detail_and_near_ones_their_coordinates() {
    let shape = [dvec3(0.0, 0.0, 0.001), dvec3(0.123, 0.0, 0.002), dvec3(0.0, 0.077, 0.003)];
    let read = |place: DVec3| {
        let vertices = shape.map(|point| point + place).map(|p| format!("v {} {} {}\n", p.x, p.y, p.z)).concat();
        model(format!("v 0 0 0\n{vertices}f 2 3 4\n"), Normals::Auto).unwrap().0
    };
    for place in [dvec3(512_340.1, 5_403_212.3, 310.0), dvec3(-2.7e6, -4.3e6, 3.85e6)] {
        let ObjModel { mesh, origin, .. } = read(place);
        assert!(origin.distance(place) < 1.0 && mesh.positions.len() == 3);
        for (position, point) in mesh.positions.iter().zip(shape) {
            assert!((origin + position.as_dvec3()).abs_diff_eq(place + point, 1e-7));
        }
    }
    let near = read(DVec3::ONE);
    assert_eq!(near.origin, DVec3::ZERO);
    assert_eq!(near.mesh.positions, shape.map(|point| (point + 1.0).as_vec3()));
}
