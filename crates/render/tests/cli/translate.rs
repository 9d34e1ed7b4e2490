//! Upgrading and replacing a scene's materials, converting it, and listing what is in it.

use crate::scenes::{FLOOR, SQUARE, assert_shows, with_mesh};
use crate::support::{Folder, assert_mentions, read_exr};

const TWO_HALVES: &str = "mtllib a.mtl\nv -1 -1 0\nv 0 -1 0\nv 0 1 0\nv -1 1 0\nv 1 -1 0\nv 1 1 0\n\
                          usemtl Oak.001\nf 1 2 3 4\nusemtl Wall\nf 2 5 6 3\n";

fn with_two_halves() -> Folder {
    let folder = Folder::new();
    folder.write("a.obj", TWO_HALVES).write("a.mtl", "newmtl Oak.001\nKd 0.2\nnewmtl Wall\nKd 0.6\nKe 0.1\n");
    folder.write("scene.toml", with_mesh("file = 'a.obj'"));
    folder
}

#[test]
fn an_upgrade_brings_back_what_single_scattering_loses() {
    let folder = Folder::new();
    let single = "ndf = 'beckmann', alpha = 0.9, orders = [1, 1], shadowing = 'separable'";
    for material in [
        "type = 'ggx'".to_owned(),
        format!("type = 'sides', front = {{ type = 'microfacet', {single} }}"),
        format!("type = 'glass', {single}"),
        "type = 'plastic', internal = 'linear'".to_owned(),
    ] {
        let furnace = format!(
            "camera = {{ position = [0, 0, 4], fov = 20 }}\nimage = {{ width = 8, height = 8 }}\nenvironment.radiance = 1\n\
             objects = [{{ type = 'sphere', material = {{ {material} }} }}]"
        );
        assert!(folder.render(&furnace, &[]).mean().x < 0.9, "{material}");
        assert_shows(folder.render(&furnace, &["--upgrade", "orders"]).mean(), [1.0; 3]);
    }
}

#[test]
fn the_papers_brdf_takes_the_place_of_diffuse_with_its_texture() {
    let (folder, textured) = (Folder::new(), FLOOR.replace("0.5", "{ checker = [0.2, 0.9] }"));
    let expected = folder.render(&textured.replace("lambertian", "quadratic"), &[]);
    assert_eq!(folder.render(&textured, &["--upgrade", "diffuse,orders"]), expected);
}

#[test]
fn materials_are_picked_by_pattern() {
    let folder = with_two_halves();
    for (pattern, left, right) in [("oak*", 1.0, 0.7), ("*a*l", 0.2, 1.1), ("*", 1.0, 1.1), ("Wall", 0.2, 1.1)] {
        folder.line(0, &format!("scene.toml --material lambertian --only {pattern}"));
        let picture = read_exr(&folder.path("scene.exr"));
        assert_shows(picture.get(1, 4), [left; 3]);
        assert_shows(picture.get(6, 4), [right; 3]);
    }
    assert_mentions(&folder.line(1, "scene.toml --material ggx --only Wal"), &["--only", "did you mean `Wall`"]);
}

#[test]
fn strict_turns_a_warning_into_an_error() {
    let folder = with_two_halves();
    folder.line(0, "scene.toml --strict -o whole.png");
    folder.write("a.mtl", "newmtl Wall\n");
    assert_mentions(&folder.line(1, "scene.toml --strict"), &["Oak.001", "--strict"]);
    assert!(!folder.path("scene.exr").exists());
}

#[test]
fn a_converted_model_is_the_same_render_and_nothing_is_overwritten() {
    let folder = Folder::new();
    folder.write("in/a.obj", SQUARE).write("out/keep", "");
    let edits = "--set image.width=8 --set image.height=8 --material ggx";
    folder.line(0, &format!("convert in/a.obj -o out/a.toml {edits}"));
    folder.line(0, &format!("in/a.obj {edits}"));
    assert_mentions(&folder.line(0, "out/a.toml --resume"), &["already has"]);
    assert_mentions(&folder.line(1, "convert in/a.obj -o out/a.toml"), &["exists"]);
}

#[test]
fn info_lists_size_materials_lights_and_camera() {
    let listing = with_two_halves().line(0, "info scene.toml");
    let expected = ["8 x 8 pixels", "4 triangles", "[2.0000, 2.0000, 0.0000]", "orthographic", "directional"];
    assert_mentions(&listing, &expected);
    assert_mentions(&listing, &["Oak.001  lambertian\n", "Wall     lambertian, and emits"]);
}
