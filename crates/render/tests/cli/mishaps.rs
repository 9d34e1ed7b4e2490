//! Ordinary scenes that could give a wrong picture without a word.

use microflake_render::material::glam::Vec3;

use crate::scenes::{FLOOR, SQUARE, assert_shows, with_mesh};
use crate::support::{Folder, assert_mentions, read_exr};

const SMALL: &str = "--set image.width=32 --set image.height=24";

#[test]
fn a_hidden_environment_is_black_whatever_its_background() {
    let scene = "image = { width = 2, height = 2 }\nenvironment = { radiance = 1, visible = false, background = 0.5 }";
    assert_eq!(Folder::new().render(scene, &[]).mean(), Vec3::ZERO);
}

#[test]
fn a_mesh_without_area_is_left_out() {
    let folder = Folder::new();
    folder.write("line.obj", "v 0 0 0\nv 1 0 0\nv 2 0 0\nf 1 2 3\n");
    folder.write("scene.toml", format!("{FLOOR}[[objects]]\ntype = \"mesh\"\nfile = \"line.obj\"\n"));
    assert_mentions(&folder.line(0, "scene.toml"), &["warning", "line.obj", "area"]);
    assert_shows(read_exr(&folder.path("scene.exr")).mean(), [0.5; 3]);
}

#[test]
fn a_white_model_does_not_clip() {
    let folder = Folder::new();
    folder.write("floor.obj", "v 0 0 0\nv 0 0 1\nv 1 0 1\nv 1 0 0\nf 1 2 3 4\n");
    folder.line(0, &format!("floor.obj --material lambertian --set environment.scale=5 {SMALL}"));
    assert!(read_exr(&folder.path("floor.exr")).get(16, 12).min_element() > 2.0);
    let shown = image::open(folder.path("floor.png")).unwrap().to_rgb8().get_pixel(16, 12).0;
    assert!(shown.iter().all(|level| (180..255).contains(level)), "{shown:?}");
}

#[test]
fn a_black_picture_gets_its_likely_cause() {
    let folder = Folder::new();
    folder.write("scene.toml", FLOOR);
    for (settings, cause) in [
        ("camera.look_at=[0,0,9]", "sees no object"),
        ("render.max_bounces=0", "max_bounces"),
        ("lights.0.direction=[0,0,1]", "no light reaches"),
        (
            "lights=[] --set objects.0.emission=1 --set objects.0.corner=[1,-1,0] --set objects.0.edge_u=[-2,0,0]",
            "fronts",
        ),
        ("objects=[{type='sphere',radius=9}]", "inside an object"),
    ] {
        assert_mentions(&folder.line(0, &format!("scene.toml --set {settings}")), &["the picture is black", cause]);
    }
    assert!(!folder.line(0, "scene.toml").contains("black"));
}

#[test]
fn a_z_up_model_is_stood_upright() {
    let folder = Folder::new();
    folder
        .write("y.obj", "v 0 0 0\nv 1 0 0\nv 0 3 0\nf 1 2 3\n")
        .write("z.obj", "v 0 0 0\nv 1 0 0\nv 0 0 3\nf 1 2 3\n");
    folder.line(0, &format!("y.obj {SMALL}"));
    folder.line(0, &format!("z.obj --z-up {SMALL}"));
    assert_shows(read_exr(&folder.path("z.exr")).mean(), read_exr(&folder.path("y.exr")).mean());
}

#[test]
fn an_error_in_a_model_quotes_no_scene() {
    let message = Folder::new().write("bad.obj", "v 0 0 0\nf 1 2 9\n").line(1, "bad.obj");
    assert_mentions(&message, &["bad.obj:2"]);
    assert!(!message.contains("objects") && !message.contains("file ="), "{message}");
}

#[test]
fn a_scene_in_map_coordinates_keeps_its_detail() {
    let folder = Folder::new();
    let far = |x: f64, y: f64| format!("v {} {} 300.5\n", 500_000.25 + x, 5_400_000.125 + y);
    let corners = [far(0.0, 0.0), far(0.01, 0.0), far(0.01, 0.01), far(0.0, 0.01)];
    folder.write("far.obj", corners.concat() + "f 1 2 3 4\n");
    let scene = with_mesh("file = \"far.obj\"\nmaterial = \"paint\"")
        .replace("[0, 0, 5]", "[500000.25, 5400000.125, 301]")
        .replace("[0, 0, 0]", "[500000.25, 5400000.125, 300.5]")
        .replace("height = 2", "height = 0.02");
    let picture = folder.render(&scene, &[]);
    assert_shows(picture.get(6, 1), [0.5; 3]);
    assert_shows(picture.mean(), [0.125; 3]);
}

#[test]
fn a_change_to_any_map_of_a_model_stops_a_resume() {
    let folder = Folder::new();
    folder.write("a.obj", format!("mtllib a.mtl\nusemtl it\n{SQUARE}")).write("a.mtl", "newmtl it\nmap_d hole.png\n");
    let hole = |level| image::GrayImage::from_pixel(1, 1, image::Luma([level])).save(folder.path("hole.png")).unwrap();
    hole(100);
    folder.line(0, &format!("a.obj -s 2 {SMALL}"));
    hole(200);
    assert_mentions(&folder.line(1, &format!("a.obj -s 4 --resume {SMALL}")), &["the contents of hole.png"]);
}
