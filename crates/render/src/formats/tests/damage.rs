//! Seeded property tests: whatever the bytes, a reader refuses them or keeps its promises, and does not panic.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::samples::manifest;
use super::*;
use crate::description::Description;
use crate::formats::io::paths::resolve;
use crate::formats::io::text::read_text;
use crate::formats::{ModelOptions, read_probe};

const WORDS: &[&str] = &[
    "\nv 0 1 0",
    "\nv 1 0 2",
    "\nv 3 1 1",
    "\nv",
    "\nvt",
    "\nvn",
    "\nf",
    "\nf 1 2 3",
    "\nf -1 2",
    "\nl",
    "\nusemtl",
    "\ng",
    "\ns",
    "1",
    "2",
    "4",
    "-1",
    "-2",
    "0",
    "1/1",
    "2//1",
    "3/1/1",
    "/",
    "1e38",
    "1e-44",
    "nan",
    "1.#INF",
    "4294967296",
    "#",
    "\\",
    "\\\n",
    "\r",
    "\u{feff}",
    "é",
    "\u{2028}",
    "\nnewmtl",
    "\nKd",
    "\nTr",
    "\nmap_Kd",
    "-s",
    "-clamp",
    "..",
    "\"",
    "a.mtl",
    "\nmtllib",
];

/// One of the sample files with bytes changed, inserted, removed or cut off.
fn damaged(is_mesh: bool) -> impl Strategy<Value = Vec<u8>> {
    let names = manifest().into_iter().map(|case| case.0).filter(|name| name.ends_with(".obj") == is_mesh);
    edited(select(names.collect::<Vec<_>>()).prop_map(|name| fs::read(sample(&name)).unwrap()))
}

fn edited(file: impl Strategy<Value = Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let edit = (0..8, any::<Index>(), any::<bool>(), any::<u8>());
    (file, vec(edit, 1..4)).prop_map(|(mut bytes, edits)| {
        for (kind, place, in_header, byte) in edits {
            bytes.extend(bytes.is_empty().then_some(byte));
            let at = place.index(if in_header { bytes.len().min(400) } else { bytes.len() });
            match kind {
                0 => bytes.truncate(at),
                1 => bytes.insert(at, byte),
                2 => _ = bytes.remove(at),
                _ => bytes[at] = byte,
            }
        }
        bytes
    })
}

fn words() -> impl Strategy<Value = String> {
    vec(select(WORDS), 0..12).prop_map(|words| words.join(" "))
}

fn check_model(result: Result<ObjModel, FileError>) {
    let Ok(ObjModel { mesh, origin, materials, .. }) = result else { return };
    assert!(origin.is_finite());
    check_mesh(&mesh);
    assert!(mesh.slots.len() == mesh.triangles.len() && mesh.slots.iter().all(|&slot| materials.len() > slot as usize));
    assert!(
        materials.iter().all(|mtl| mtl.diffuse.is_none_or(Vec3::is_finite) && mtl.opacity.is_none_or(f32::is_finite))
    );
}

fn check_parts(name: &str, bytes: &[u8]) {
    let options = ModelOptions { normals: Normals::Vertex, ..ModelOptions::default() };
    for part in polygons::read(name, bytes, options).map(|model| model.parts).unwrap_or_default() {
        assert!(part.to_model.is_finite() && !part.mesh.triangles.is_empty());
        check_mesh(&part.mesh);
    }
}

/// A scene that opens must also survive being written as TOML.
fn check_scene(text: &[u8]) {
    let folder = Folder::new();
    if let Ok(scene) = Description::open(folder.write("a.xml", text)) {
        Description::open(folder.write("a.toml", scene.to_toml(folder.0.path()))).unwrap();
    }
}

fn check_mesh(mesh: &Mesh) {
    let count = mesh.positions.len();
    assert!(mesh.triangles.as_flattened().iter().all(|&index| (index as usize) < count));
    assert!([0, count].contains(&mesh.normals.len()) && [0, count].contains(&mesh.uvs.len()));
    assert!([0, count].contains(&mesh.colours.len()) && mesh.colours.iter().all(|colour| colour.is_finite()));
    assert!(mesh.positions.iter().all(|position| position.is_finite()) && mesh.uvs.iter().all(|uv| uv.is_finite()));
    assert!(mesh.normals.iter().all(|&normal| normal == Vec3::ZERO || normal.is_normalized()));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn damaged_pictures(bytes in damaged(false)) {
        match read_probe(&Folder::new().write("probe", &bytes), None, &mut Log::default()) {
            Ok(probe) => assert!(probe.pixels().iter().all(|pixel| pixel.is_finite() && pixel.min_element() >= 0.0)),
            // Our own decoders must not need the net that catches the panics of others.
            Err(error) => assert!(!error.problem.contains("gave up") || !matches!(bytes[0], b'#' | b'P'), "{error}"),
        }
    }

    #[test]
    fn damaged_meshes(bytes in damaged(true)) {
        check_model(model(bytes, Normals::Auto).map(|(model, _)| model));
    }

    #[test]
    fn damaged_ply(bytes in edited(select(&polygons::FORMATS[..]).prop_map(polygons::ply))) {
        check_parts("a.ply", &bytes);
    }

    #[test]
    fn damaged_stl(bytes in edited(select(vec![polygons::binary_stl(2), polygons::TEXT_STL.into()]))) {
        check_parts("a.stl", &bytes);
    }

    #[test]
    fn damaged_serialized(
        shape in edited(Just(polygons::shape(1.0))),
        file in edited(Just(polygons::serialized(&[polygons::shape(1.0)]))),
    ) {
        check_parts("a.serialized", &polygons::serialized(&[shape]));
        check_parts("a.serialized", &file);
    }

    #[test]
    fn damaged_xml(bytes in edited(Just(mitsuba::EVERYTHING.into()))) {
        check_scene(&bytes);
    }

    #[test]
    fn xml_with_values_in_the_wrong_places(swaps in vec([any::<Index>(), any::<Index>()], 1..4)) {
        let mut batches: Vec<_> = mitsuba::EVERYTHING.split('"').collect();
        let odd = ["", "0", "-1", "1e308", "1e-320", "0 0 0", "$", "é:1"];
        let values: Vec<_> = batches.iter().copied().skip(1).step_by(2).collect();
        let choices = [&values[..], &odd.repeat(10)].concat();
        for [place, choice] in swaps {
            batches[2 * place.index(values.len()) + 1] = *choice.get(&choices);
        }
        check_scene(batches.join("\"").as_bytes());
    }

    #[test]
    fn jumbled_statements(obj in words(), mtl in words()) {
        let folder = Folder::new();
        folder.write("a.mtl", format!("newmtl a\n{mtl}"));
        let path = folder.write("a.obj", format!("mtllib a.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n{obj}"));
        check_model(read_obj(&path, Normals::Auto, true, &mut Log::default()));
        assert!(resolve(folder.0.path(), &mtl).is_none_or(|path| path.exists()));
    }

    #[test]
    fn tangled_polygons(points in vec([-2..3, -2..3, -1..2], 8), faces in vec(vec(1..9, 3..12), 1..6)) {
        let vertices = points.iter().map(|[x, y, z]| format!("v {x} {y} {z}\n"));
        let faces = faces.iter().map(|face| face.iter().fold("\nf".to_owned(), |line, index| format!("{line} {index}")));
        check_model(model(vertices.chain(faces).collect::<String>(), Normals::Auto).map(|(model, _)| model));
    }

    #[test]
    fn any_bytes_as_text(bytes in vec(prop_oneof![any::<u8>(), select(&b"\0\r\n\xff\xfe"[..])], 0..40)) {
        assert!(read_text(&Folder::new().write("text", bytes), 100).ok().is_none_or(|text| !text.contains('\r')));
    }
}
