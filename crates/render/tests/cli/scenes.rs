//! Scene files, models and outputs.

use std::f32::consts::PI;

use microflake_render::material::glam::{Vec3, vec3};

use crate::support::{Folder, assert_mentions, read_exr};

/// A floor that shows its albedo.
pub const FLOOR: &str = r#"[camera]
type = "orthographic"
position = [0, 0, 5]
look_at = [0, 0, 0]
height = 2
[image]
width = 8
height = 8
filter = "box"
[render]
samples = 4
[[lights]]
type = "directional"
direction = [0, 0, -1]
irradiance = 3.14159265
[materials.paint]
type = "lambertian"
albedo = 0.5
[[objects]]
type = "quad"
corner = [-1, -1, 0]
edge_u = [2, 0, 0]
edge_v = [0, 2, 0]
material = "paint"
"#;

pub const SQUARE: &str = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n";

pub fn with_mesh(keys: &str) -> String {
    format!("{}[[objects]]\ntype = \"mesh\"\n{keys}\n", FLOOR.split("[[objects]]").next().unwrap())
}

#[track_caller]
pub fn assert_shows(got: Vec3, expected: impl Into<Vec3> + Copy) {
    assert!(got.abs_diff_eq(expected.into(), 2e-3), "got {got}, expected {}", expected.into());
}

#[test]
fn both_formats_are_written_and_only_the_png_has_a_look() {
    let folder = Folder::new();
    folder.write("in/my floor.v2.toml", FLOOR);
    for (settings, byte) in [("image.exposure=0", 188), ("image.exposure=-1", 137), ("image.tone_map=Reinhard", 156)] {
        assert_mentions(&folder.run(0, &["in/my floor.v2.toml", "--set", settings]), &["my floor.v2.png", "paths/s"]);
        assert_shows(read_exr(&folder.path("my floor.v2.exr")).mean(), [0.5; 3]);
        assert_eq!(image::open(folder.path("my floor.v2.png")).unwrap().to_rgb8().get_pixel(3, 3).0, [byte; 3]);
    }
}

#[test]
fn mistakes_are_pointed_at_with_a_remedy() {
    let sphere = |keys: &str| format!("material = \"paint\"\n[[objects]]\ntype = \"sphere\"\n{keys}");
    let cases: &[(&str, &str, &[&str])] = &[
        ("albedo", "albdo", &["scene.toml:18", "did you mean `albedo`"]),
        ("\"lambertian\"", "\"lambertain\"", &["scene.toml:17", "did you mean `lambertian`"]),
        ("material = \"paint\"", "material = \"pant\"", &["scene.toml:24", "did you mean `paint`"]),
        ("[render]", "[rendr]", &["scene.toml:10", "did you mean `render`"]),
        ("albedo = 0.5", "albedo = [0.5, 1.2, 0]", &["scene.toml:18", "1.2", "from 0 to 1"]),
        ("albedo = 0.5", "albedo = nan", &["scene.toml:18", "from 0 to 1"]),
        ("albedo = 0.5", "albedo = { checker = [1] }", &["scene.toml:18", "checker = [0.2, 0.8]"]),
        ("albedo = 0.5", "albedo = { file = \"none.png\" }", &["scene.toml:18", "none.png"]),
        ("samples = 4", "samples = \"many\"", &["scene.toml:11", "wrong type", "a whole number"]),
        ("material = \"paint\"", &sphere("radius = 0"), &["scene.toml:27", "above 0"]),
        ("height = 2", "up = [0, 0, 1]", &["scene.toml:5", "along its view", "across the view"]),
        ("height = 2", "fov = 30", &["scene.toml:5", "`height`"]),
        ("edge_v = [0, 2, 0]", "edge_v = [4, 0, 0]", &["scene.toml:19", "parallel"]),
        ("edge_v = [0, 2, 0]", "edge_v = [0, 2]", &["scene.toml:23", "3 numbers"]),
        ("edge_v = [0, 2, 0]", "", &["scene.toml:19", "add `edge_v"]),
        ("[[objects]]", "[objects]", &["scene.toml:19", "[[objects]]"]),
        ("direction = [0, 0, -1]", "direction = [0, 0, 0]", &["scene.toml:14", "zero"]),
        ("width = 8\nheight = 8", "width = 60000\nheight = 60000", &["scene.toml:7", "too many"]),
        ("[render]", "[environment]\nfile = \"gone.hdr\"\n[render]", &["scene.toml:11", "gone.hdr"]),
        ("[render]", "[environment]\nfile = \"C:\\maps\\a.hdr\"\n[render]", &["scene.toml:11", "single quotes"]),
        ("[render]", "[environment]\nfile = \"probes\\new.hdr\"\n[render]", &["scene.toml:11", "single quotes"]),
        ("\"box\"", "“box”", &["scene.toml:9", "curly"]),
        ("\"lambertian\"", "\"solved\"\nalpha = 0.01", &["scene.toml:18", "random-walk"]),
        ("\"lambertian\"", "\"solved\"\nalpha = [0.3, 0.5]", &["scene.toml:18", "ggx-multiple"]),
        ("\"lambertian\"", "\"solved\"\nndf = \"isotropic\"", &["scene.toml:18", "random-walk"]),
        ("\"lambertian\"", "\"ggx\"\nmetal = \"aluminum\"", &["scene.toml:18", "did you mean `aluminium`"]),
        ("\"lambertian\"", "\"quadratic\"\norders = [3, 2]", &["scene.toml:18", "[first, last]"]),
    ];
    for (right, wrong, phrases) in cases {
        let folder = Folder::new();
        assert_mentions(&folder.write("scene.toml", FLOOR.replace(right, wrong)).run(1, &["scene.toml"]), phrases);
        assert!(!folder.path("scene.exr").exists() && !folder.path("scene.png").exists());
    }
}

#[test]
fn bad_outputs_and_bad_usage_have_their_statuses() {
    let folder = Folder::new();
    folder.write("scene.toml", FLOOR).write("taken.png/file", "");
    assert_mentions(&folder.run(1, &["scene.toml", "-o", "gone/a.png", "-s", "1000000000"]), &["gone/a.png", "folder"]);
    assert_mentions(&folder.run(1, &["scene.toml", "-o", "taken.png"]), &["taken.png"]);
    assert_mentions(&folder.run(1, &["scene.toml", "-o", "a.gif"]), &["a.gif", ".png"]);
    assert_mentions(&folder.run(1, &["absent.toml"]), &["absent.toml"]);
    for usage in [&[][..], &["scene.toml", "--samples", "0"], &["scene.toml", "--set", "fov"], &["--threads", "1"]] {
        folder.run(2, usage);
    }
    folder.run(0, &["scene.toml"]);
    assert_mentions(&folder.run(1, &["scene.toml", "--environment", "scene.exr"]), &["scene.exr", "reads"]);
}

#[test]
fn scenes_open_as_other_systems_save_them() {
    let folder = Folder::new();
    let text = with_mesh("file = 'Models\\SQUARE.obj'\nmaterial = \"paint\"").replace("lambertian", "Lambertian");
    folder.write("models/square.obj", SQUARE);
    let crlf = format!("\u{feff}# café\n{text}").replace('\n', "\r\n");
    for bytes in [crlf.as_bytes().to_vec(), crlf.encode_utf16().flat_map(u16::to_le_bytes).collect()] {
        folder.write("scene.toml", bytes).run(0, &["scene.toml"]);
        assert_shows(read_exr(&folder.path("scene.exr")).mean(), [0.5; 3]);
    }
}

#[test]
fn flags_override_any_key() {
    let folder = Folder::new();
    let set = |setting| folder.render(FLOOR, &["--set", setting]).mean();
    assert_shows(set("materials.paint.albedo=[0.1, 0.2, 0.3]"), [0.1, 0.2, 0.3]);
    assert_shows(set("objects[0].emission=2"), [2.5; 3]);
    assert_shows(set("objects.0.edge_u=[1, 0, 0]"), [0.25; 3]);
    assert_shows(set("environment.radiance=1"), [1.0; 3]);
    assert_shows(folder.render(FLOOR, &["--material", "ggx"]).mean(), [0.25; 3]);
    assert_shows(folder.render(FLOOR, &["--material", "{ type = \"ggx\", alpha = 0.5 }"]).mean(), [1.0; 3]);
    assert_mentions(&folder.run(1, &["scene.toml", "--set", "camera.hieght=3"]), &["--set", "did you mean `height`"]);
    assert_mentions(&folder.run(1, &["scene.toml", "--set", "objects.3.radius=3"]), &["--set", "numbered from 0"]);
}

#[test]
fn a_sheet_has_a_cell_for_each_material_and_turn() {
    let folder = Folder::new();
    let sheet = "[materials.dark]\ntype = \"lambertian\"\nalbedo = 0.2\n[sheet]\nmaterials = [\"paint\", \"dark\"]\n";
    let picture = folder.render(&format!("{FLOOR}{sheet}turn_lights = [0, 60]"), &["-o", "out.png"]);
    assert_eq!((picture.width(), picture.height()), (16, 16));
    for (x, y, expected) in [(4, 4, 0.5), (12, 4, 0.2), (4, 12, 0.25), (12, 12, 0.1)] {
        assert_shows(picture.get(x, y), [expected; 3]);
    }
    let labelled = image::open(folder.path("out.png")).unwrap();
    assert!(labelled.width() > 16 && labelled.height() > 16);
}

#[test]
fn only_a_declared_fallback_stands_in_for_a_missing_probe() {
    let folder = Folder::new();
    let sky = "[environment]\nfile = \"sky.exr\"\nfallback = \"courtyard\"\nsource = \"the library\"\n";
    folder
        .write("scene.toml", format!("{FLOOR}{sky}"))
        .write("white.toml", "environment.radiance = 1\nimage = { width = 8, height = 4 }");
    assert_mentions(&folder.run(0, &["scene.toml"]), &["courtyard", "sky.exr is missing", "the library"]);
    assert_mentions(&folder.run(1, &["scene.toml", "--environment", "other.hdr"]), &["other.hdr"]);
    folder.run(0, &["white.toml", "-o", "sky.exr"]);
    assert_mentions(&folder.run(0, &["scene.toml"]), &["Lit by sky.exr"]);
    assert_shows(read_exr(&folder.path("scene.exr")).mean(), [1.0; 3]);
}

#[test]
fn meshes_are_scaled_then_turned_about_x_y_and_z_then_moved() {
    let folder = Folder::new();
    // Only that order lays this square, which faces +x, over the top right quarter of the view.
    folder.write("side.obj", "v 0 0 0\nv 0 2 0\nv 0 2 4\nv 0 0 4\nf 1 2 3 4\n");
    let keys = "file = \"side.obj\"\nmaterial = \"paint\"\nscale = [1, 0.5, 0.25]\nrotate = [90, 90, 90]\ntranslate = [0, 0, -1]";
    let picture = folder.render(&with_mesh(keys), &[]);
    assert_shows(picture.get(6, 1), [0.5; 3]);
    assert_shows(picture.mean(), [0.125; 3]);
}

#[test]
fn mtl_materials_become_ours() {
    let folder = Folder::new();
    folder.write("square.obj", format!("mtllib square.mtl\nusemtl it\n{SQUARE}"));
    image::RgbImage::from_pixel(2, 2, image::Rgb([188, 255, 0])).save(folder.path("map.png")).unwrap();
    let seen = |statements: &str, flags: &[&str]| {
        folder.write("square.mtl", format!("newmtl it\n{statements}\n"));
        folder.render(&with_mesh("file = \"square.obj\""), flags).mean()
    };
    assert_shows(seen("Kd 0.1 0.2 0.3", &[]), [0.1, 0.2, 0.3]);
    assert_shows(seen("Kd 0.5\nmap_Kd map.png", &[]), [0.2514, 0.5, 0.0]);
    assert_shows(seen("Kd 0\nKe 1 2 3", &[]), [1.0, 2.0, 3.0]);
    // A coat reflects 0.04 / (4 alpha^2) straight back, and Ns 6 is an alpha of 0.5.
    assert_shows(seen("Kd 0 0 0.001\nKs 0.5\nNs 6\nillum 2", &[]), [0.04; 3]);
    let dim_sky = ["--set", "environment.radiance=0.5"];
    assert_shows(seen("Kd 0\nKs 0.8\nillum 3", &dim_sky), [0.4; 3]);
    assert_shows(
        seen("Kd 1\nd 0.1\nNi 1.5\nillum 7", &[&dim_sky[..], &["-s", "1024"]].concat()),
        [0.5 * (0.04 + 0.96 / 2.25); 3],
    );
}

#[test]
fn textures_drive_albedo_and_roughness() {
    let folder = Folder::new();
    let checked = folder.render(&FLOOR.replace("0.5", "{ checker = [0.1, [0.9, 0.8, 0.7]], scale = 2 }"), &[]);
    assert_shows(checked.get(1, 6), [0.1; 3]);
    assert_shows(checked.get(6, 6), [0.9, 0.8, 0.7]);
    image::GrayImage::from_pixel(1, 1, image::Luma([102])).save(folder.path("rough.png")).unwrap();
    let rough = folder.render(&FLOOR.replace("\"lambertian\"", "\"ggx\"\nalpha = { file = \"rough.png\" }"), &[]);
    assert_shows(rough.mean(), [0.5 / (4.0 * 0.4 * 0.4); 3]);
}

#[test]
fn a_model_of_any_size_is_framed_whole() {
    let folder = Folder::new();
    for (size, offset) in [(0.001, 0.0), (500.0, 9000.0)] {
        let corners = [Vec3::ZERO, Vec3::X, Vec3::Y * 2.0, Vec3::Z].map(|corner| corner * size + offset);
        let vertices: String = corners.iter().map(|Vec3 { x, y, z }| format!("v {x} {y} {z}\n")).collect();
        folder.write("it's.OBJ", vertices + "f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n");
        folder.run(0, &["it's.OBJ", "-s", "2", "--set", "image.width=40", "--set", "image.height=30"]);
        let picture = read_exr(&folder.path("it's.exr"));
        let is_model = |x, y| !picture.get(x, y).abs_diff_eq(picture.get(0, 0), 1e-6);
        assert!((0..40).all(|x| !is_model(x, 29)) && (0..30).all(|y| !is_model(0, y) && !is_model(39, y)));
        assert!((0..30).filter(|&y| (0..40).any(|x| is_model(x, y))).count() > 18);
    }
}

#[test]
fn the_starter_scene_renders_and_is_never_overwritten() {
    let folder = Folder::new();
    folder.run(0, &["init"]);
    assert_mentions(&folder.run(1, &["init"]), &["scene.toml", "exists"]);
    folder.run(0, &["scene.toml", "--set", "image.width=16", "--set", "image.height=9"]);
    assert!(read_exr(&folder.path("scene.exr")).mean().cmpgt(vec3(0.1, 0.1, 0.1)).all());
}

#[test]
fn the_furnace_scene_shows_what_single_scattering_loses() {
    let (folder, scene) = (Folder::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/../../scenes/furnace.toml"));
    let centre = ["--set", "image.width=1", "--set", "image.height=1", "--set", "camera.height=0.001"];
    folder.run(0, &[&[scene, "-s", "8192"], &centre[..]].concat());
    let picture = read_exr(&folder.path("furnace.exr"));
    for (column, albedo) in [1.0, 1.0 - 2f32.ln(), 1.0, 1.0].into_iter().enumerate() {
        assert_shows(picture.get(column, 0), [albedo; 3]);
    }
}

#[test]
fn every_shipped_scene_renders() {
    let folder = Folder::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../scenes")).unwrap() {
        let scene = entry.unwrap().path();
        let small = ["-o", "out.exr", "-s", "4", "--set", "image.width=16", "--set", "image.height=16"];
        assert!(!folder.run(0, &[&[scene.to_str().unwrap()], &small[..]].concat()).contains("warning"));
        let mean = read_exr(&folder.path("out.exr")).mean();
        assert!(mean.is_finite() && mean.min_element() > 0.01 && mean.max_element() < PI, "{scene:?}: {mean}");
    }
}
