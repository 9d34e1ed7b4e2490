//! Every file in `tests/data/inputs`, against what it was made from.

use glam::{Vec2, Vec3, Vec3Swizzles, vec3};

use super::*;

/// File, expectation, clean twin and tolerance.
pub fn manifest() -> Vec<(String, String, String, f32)> {
    let text = fs::read_to_string(sample("manifest.tsv")).unwrap();
    let case = |line: &str| {
        let fields: Vec<&str> = line.split('\t').collect();
        (fields[0].to_owned(), fields[1].to_owned(), fields[2].to_owned(), fields[3].parse().unwrap())
    };
    text.lines().skip(1).map(case).collect()
}

fn read(name: &str) -> Result<Bitmap, FileError> {
    read_picture(&sample(name), Encoding::Srgb, &mut Log::default())
}

/// The floats of the PFM, taken straight from its bytes.
fn sky(x: usize, y: usize) -> Vec3 {
    static BYTES: std::sync::LazyLock<Vec<u8>> =
        std::sync::LazyLock::new(|| fs::read(sample("env_little_endian.pfm")).unwrap());
    let texel = &BYTES[BYTES.len() - 12 * (64 * y + 64 - x)..];
    Vec3::from_array([0, 1, 2].map(|channel| f32::from_le_bytes(texel.as_chunks().0[channel])))
}

fn wood(x: usize, y: usize) -> Vec3 {
    let (x, y) = (x as f32, y as f32);
    ((vec3(40.0 + 12.0 * x, 220.0 - 10.0 * y, 60.0 + 3.0 * x + 5.0 * y) / 255.0 + 0.055) / 1.055).powf(2.4)
}

#[test]
fn pictures_match_their_sources() {
    let cases: Vec<_> = manifest().into_iter().filter(|case| case.1 != "refuse" && !case.0.ends_with(".obj")).collect();
    assert_eq!(cases.len(), 38);
    for (name, _, twin, tolerance) in cases {
        let expected = match twin.as_str() {
            "env_clean.hdr" => Bitmap::from_fn(64, 32, sky),
            "grey_clean.hdr" => Bitmap::from_fn(64, 32, |x, y| sky(x, y).yyy()),
            _ => Bitmap::from_fn(16, 16, wood),
        };
        let got = match read(&name) {
            Err(error) if name.contains("htj2k") => {
                assert!(error.problem.contains("HTJ2K") && error.remedy.contains("oiiotool"), "{error}");
                continue;
            }
            result => result.unwrap(),
        };
        assert_eq!((got.width(), got.height()), (expected.width(), expected.height()), "{name}");
        let pairs = got.pixels().iter().zip(expected.pixels());
        let difference: Vec3 = pairs.map(|(got, expected)| (got - expected).abs()).sum();
        let error = difference.element_sum() / expected.pixels().iter().sum::<Vec3>().element_sum();
        assert!(error <= tolerance + 0.005, "{name} is off by {error}");
    }
}

#[test]
fn meshes_cover_the_same_shape() {
    let cases: Vec<_> = manifest().into_iter().filter(|case| case.1 == "same" && case.0.ends_with(".obj")).collect();
    assert_eq!(cases.len(), 39);
    for (name, _, twin, _) in cases {
        let mut log = Log::default();
        let ObjModel { mesh, origin, materials, .. } = read_obj(&sample(&name), Normals::Auto, true, &mut log).unwrap();
        assert_eq!(origin, glam::DVec3::ZERO, "{name}");
        // A square of side 2, less a notch of 1 by 1.25.
        assert_eq!(areas(&mesh).sum::<Vec3>(), vec3(0.0, 0.0, 2.75), "{name}");
        assert!(areas(&mesh).all(|area| area.z > 0.0), "{name}");
        assert!(mesh.normals.iter().all(|normal| [Vec3::Z, Vec3::ZERO].contains(normal)), "{name}");
        assert_eq!(log.warnings.len(), usize::from(name == "mesh_missing_mtl.obj"), "{name}: {:?}", log.warnings);
        assert_eq!(mesh.slots, vec![0; mesh.triangles.len()], "{name}");
        match twin.as_str() {
            "mtl_clean.obj" => assert_eq!(materials[0].diffuse, Some(Vec3::splat(0.25)), "{name}"),
            "tex_clean.obj" => {
                let texture = &materials[0].diffuse_map.as_ref().unwrap().path;
                assert_eq!(fs::read(texture).unwrap(), fs::read(sample("sub/wood.png")).unwrap(), "{name}");
                let expected: Vec<Vec2> = mesh.positions.iter().map(|position| (position.xy() + 1.0) / 2.0).collect();
                assert_eq!(mesh.uvs, expected, "{name}");
            }
            _ => assert_eq!(materials, [Default::default()], "{name}"),
        }
    }
}

#[test]
fn refusals_name_the_file_the_line_and_the_cause() {
    for (name, ..) in manifest().into_iter().filter(|case| case.1 == "refuse") {
        let path = sample(&name);
        let (cause, line) = match path.file_stem().unwrap().to_str().unwrap() {
            "empty" => ("the file is empty", None),
            "html_page" => ("web page", None),
            "lfs_pointer" => ("git lfs pull", None),
            "truncated" => ("cut short", None),
            "truncated_vertex" => ("cut short", Some(6)),
            "truncated_face" => ("cut short", Some(10)),
            "zero_size" => ("no texels", None),
            "depth_only" => ("only `Z`", None),
            "no_faces" => ("no faces", None),
            "index_too_large" => ("vertex 99", Some(11)),
            "index_zero" => ("from 1", Some(7)),
            "nan_position" => ("not finite", Some(2)),
            "decimal_comma" => ("`-0,25` has a decimal comma", Some(3)),
            other => panic!("no cause is listed for {other}"),
        };
        let error = match name.ends_with(".obj") {
            true => assert_refused(read_obj(&path, Normals::Auto, true, &mut Log::default()), cause),
            false => assert_refused(read(&name), cause),
        };
        assert_eq!((error.path, error.line), (path, line));
    }
}
