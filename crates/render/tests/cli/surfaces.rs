//! The keys of materials, textures and finishes, and MTL files as people's tools write them.

use image::{GrayImage, Luma, Rgb, RgbImage, Rgba, RgbaImage};
use microflake_render::material::glam::{Vec3, vec3};

use crate::scenes::{FLOOR, SQUARE, assert_shows, with_mesh};
use crate::support::{Folder, assert_mentions};

const BLENDER: &str = "# Blender 4.2.0 MTL File: 'None'\n";

/// Holds a picture with a red and a half-clear blue texel, a grey one, and a normal that leans 36.87° along u.
fn folder() -> Folder {
    let folder = Folder::new();
    let pair = RgbaImage::from_fn(2, 1, |x, _| Rgba(if x == 0 { [255, 0, 0, 255] } else { [0, 0, 255, 102] }));
    pair.save(folder.path("pair.png")).unwrap();
    GrayImage::from_pixel(1, 1, Luma([51])).save(folder.path("grey.png")).unwrap();
    let lean = image::ImageBuffer::from_pixel(1, 1, Rgb([52_428u16, 32_768, 58_982]));
    lean.save(folder.path("lean.png")).unwrap();
    folder.write("square.obj", format!("mtllib square.mtl\nusemtl it\n{SQUARE}"));
    folder
}

#[test]
fn texture_keys_place_and_read_a_picture() {
    let folder = folder();
    RgbImage::from_pixel(1, 1, Rgb([0, 255, 0])).save(folder.path("tile.1002.png")).unwrap();
    RgbImage::from_pixel(1, 1, Rgb([255, 0, 0])).save(folder.path("tile.1001.png")).unwrap();
    let pair = |keys: &str| format!("{{ file = 'pair.png', filter = 'nearest', {keys} }}");
    for (texture, left, right) in [
        (pair("gain = 1"), Vec3::X, Vec3::Z),
        (pair("offset = [1, 0], wrap = 'mirror'"), Vec3::Z, Vec3::X),
        (pair("offset = [1, 0], wrap = ['clamp', 'repeat']"), Vec3::Z, Vec3::Z),
        (pair("rotate = 180"), Vec3::Z, Vec3::X),
        (pair("transform = [[-1, 0, 1], [0, 1, 0]]"), Vec3::Z, Vec3::X),
        (pair("channel = 'alpha'"), Vec3::ONE, Vec3::splat(0.4)),
        (pair("channel = 'red', range = [0.8, 0.2]"), Vec3::splat(0.2), Vec3::splat(0.8)),
        (format!("{{ product = [{}, 0.5] }}", pair("gain = 0.5")), Vec3::X / 4.0, Vec3::Z / 4.0),
        ("{ file = 'tile.<UDIM>.png', scale = [2, 1] }".to_owned(), Vec3::X, Vec3::Y),
    ] {
        let picture = folder.render(&FLOOR.replace("0.5", &texture), &[]);
        assert_shows(picture.get(3, 4), left);
        assert_shows(picture.get(4, 4), right);
    }
}

#[test]
fn materials_combine_by_name_and_inline() {
    let folder = folder();
    let dark = "{ type = 'lambertian', albedo = 0.1 }";
    for (material, expected) in [
        (format!("{{ type = 'mix', first = 'paint', second = {dark}, amount = {{ file = 'grey.png' }} }}"), 0.42),
        (format!("{{ type = 'sides', front = {dark}, back = 'paint' }}"), 0.1),
        ("{ type = 'coated', base = 'paint', amount = 0 }".to_owned(), 0.5),
        ("{ type = 'principled', albedo = 0.3, specular = 0 }".to_owned(), 0.3),
        // A metal reflects albedo / (4 alpha^2) straight back, and next to nothing by more collisions.
        ("{ type = 'principled', albedo = 0.01, metallic = 1, roughness = 0.5 }".to_owned(), 0.04),
    ] {
        assert_shows(folder.render(&FLOOR.replace("\"paint\"", &material), &[]).mean(), [expected; 3]);
    }
}

#[test]
fn vertex_colours_are_the_default_albedo() {
    let folder = Folder::new();
    folder.write("a.obj", "v -1 -1 0 1 0 0\nv 1 -1 0 0 0 0\nv 1 1 0 0 0 0\nv -1 1 0 1 0 0\nf 1 2 3 4\n");
    let with = |keys: &str| folder.render(&with_mesh(&format!("file = 'a.obj'\n{keys}")), &[]);
    assert_shows(with("material = { type = 'lambertian', albedo = { vertex = 'colour' } }").mean(), [0.5, 0.0, 0.0]);
    assert_eq!(with(""), with("material = { type = 'quadratic', albedo = { vertex = 'colour' } }"));
}

#[test]
fn mtl_maps_cut_glow_and_tilt() {
    let folder = folder();
    let seen = |statements: &str, flags: &[&str]| {
        folder.write("square.mtl", format!("newmtl it\n{statements}\n"));
        folder.render(&with_mesh("file = 'square.obj'"), &[&["-s", "256"], flags].concat()).mean()
    };
    assert_shows(seen("Kd 1\nd 0.25", &[]), [0.25; 3]);
    assert_shows(seen("Kd 1\nTr 0.25", &[]), [0.75; 3]);
    assert_shows(seen("Kd 1\nmap_d pair.png", &[]), [0.7; 3]);
    assert_shows(seen("Kd 1\nmap_d grey.png", &[]), [0.2; 3]);
    assert_shows(seen("Kd 0\nKe 2 2 2\nmap_Ke pair.png", &[]), [1.0, 0.0, 1.0]);
    assert_shows(seen("Kd 0\nmap_Kd gone.png", &[]), [0.8; 3]);
    assert_shows(seen("Kd 0\nKs 0.5\nNs 6\nillum 2", &[]), [0.04; 3]);
    assert_shows(seen("Kd 0\nmap_Ks pair.png\nNs 6\nillum 2", &[]), [0.02, 0.0, 0.02]);
    let slanted = ["--set", "lights.0.direction=[-3, 0, -4]", "--set", "render.max_bounces=1"];
    for statement in ["norm lean.png", "map_Bump lean.png"] {
        assert_shows(seen(&format!("Kd 1\n{statement}"), &slanted), Vec3::ONE);
    }
    assert_shows(seen("Kd 1\nmap_Bump grey.png", &slanted), [0.8; 3]);
    let sky = ["--set", "environment.radiance=1"];
    assert_shows(seen("Kd 1\nNi 1\nillum 7", &sky), Vec3::ONE);
    folder.write("square.mtl", "newmtl it\nKd 0.5\nKs 0.5\nNi 1\n");
    assert_mentions(&folder.run(0, &["scene.toml"]), &["warning", "`Ni`", "1.5"]);
}

#[test]
fn blenders_exports_mean_what_they_meant() {
    let folder = folder();
    let flags = ["--set", "environment.builtin=courtyard", "-s", "16"];
    for (statements, keys) in [
        ("Ns 250\nKa 1 1 1\nKd 0.2 0.3 0.4\nKs 0.5\nNi 1.45\nillum 2", "roughness = 0.5, ior = 1.45 }"),
        ("Ns 640\nKa 0.7 0.7 0.7\nKd 0.2 0.3 0.4\nKs 0.5\nillum 3", "roughness = 0.2, metallic = 0.7 }"),
        ("Ns 0\nKd 0.2 0.3 0.4\nKs 0.25\nd 0.9\nillum 9", "roughness = 1, specular_colour = 0.5 }\nopacity = 0.9"),
        ("Kd 0.2 0.3 0.4\nPr 0.1\nTf 1 1 1", "roughness = 0.1, transmission = 1 }"),
        ("Kd 0.2 0.3 0.4\nmap_Ns grey.png\nmap_refl grey.png", "roughness = 0.2, metallic = 0.2 }"),
    ] {
        folder.write("square.mtl", format!("{BLENDER}newmtl it\n{statements}\n"));
        let ours =
            format!("file = 'square.obj'\nmaterial = {{ type = 'principled', albedo = {}, {keys}", vec3(0.2, 0.3, 0.4));
        let expected = folder.render(&with_mesh(&ours), &flags).mean();
        assert_shows(folder.render(&with_mesh("file = 'square.obj'"), &flags).mean(), expected);
    }
}

#[test]
fn a_spot_fades_between_its_angles() {
    // The middle of the floor is 45° off the axis, at distance 1.
    let seen = |keys: &str| {
        let spot = format!("lights=[{{ type = 'spot', position = [0, 0, 1], direction = [1, 0, -1], {keys} }}]");
        Folder::new().render(FLOOR, &["--set", &spot, "--set", "camera.height=1e-4"]).mean()
            * 2.0
            * std::f32::consts::PI
    };
    assert_shows(seen("inner_angle = 50, outer_angle = 60"), Vec3::ONE);
    assert_shows(seen("inner_angle = 15, outer_angle = 55"), [0.25; 3]);
    assert_shows(seen("inner_angle = 0, outer_angle = 90, falloff = 'smooth'"), [0.5; 3]);
    assert_shows(seen("outer_angle = 40"), Vec3::ZERO);
}

#[test]
fn a_camera_clips_mirrors_and_measures_its_view_along_an_axis() {
    let folder = Folder::new();
    let seen = |scene: &str, setting: &str| folder.render(scene, &["--set", setting]);
    for (setting, expected) in [("camera.near=4.9", 0.5), ("camera.near=5.1", 0.0), ("camera.far=4.9", 0.0)] {
        assert_shows(seen(FLOOR, setting).mean(), [expected; 3]);
    }
    assert_shows(seen(&FLOOR.replace("[2, 0, 0]", "[1, 0, 0]"), "camera.mirror=true").get(6, 4), [0.5; 3]);
    let wide = FLOOR.replace("type = \"orthographic\"", "fov = 43.6028").replace("height = 2\n", "");
    let wide = wide.replace("width = 8", "width = 16");
    for (axis, covered) in [("y", 0.125), ("smaller", 0.125), ("x", 0.5), ("larger", 0.5)] {
        assert_shows(seen(&wide, &format!("camera.fov_axis={axis}")).mean(), [0.5 * covered; 3]);
    }
}

#[test]
fn a_cube_is_the_same_solid_as_quads_and_as_a_mirrored_mesh() {
    let folder = Folder::new();
    for mirror in [1, -1] {
        let seen = |position: &str, material: &str| {
            let scene = format!(
                "camera = {{ type = 'orthographic', position = {position}, look_at = [0, 0, -9], height = 0.1 }}
                 image = {{ width = 4, height = 4 }}
                 environment = {{ radiance = 1 }}
                 objects = [{{ type = 'cube', scale = [{mirror}, 2, 0.5], rotate = [0, 0, 30], material = {material} }}]"
            );
            folder.render(&scene, &[]).mean()
        };
        let smoke = "{ type = 'null', absorption = 1 }";
        assert_shows(seen("[0, 0, 5]", smoke), [(-1f32).exp(); 3]);
        assert_shows(seen("[0, 0, 0]", smoke), [(-0.5f32).exp(); 3]);
        assert_eq!(seen("[0, 0, 0]", "{ type = 'lambertian' }"), Vec3::ZERO);
    }
}
