//! Pictures and names, from the command line to the render.

use microflake_render::material::glam::Vec3;

use crate::support::{Folder, assert_mentions};

const KTX2: &[u8] = include_bytes!("../data/textures/uastc-zstd-alpha.ktx2");

const VIEW: &str = r#"
image = { width = 4, height = 4 }
camera = { type = "orthographic", position = [0.25, 0.25, 1], look_at = [0.25, 0.25, 0], height = 0.1 }
"#;

/// A triangle for each of the `images`, which it emits through `KHR_texture_basisu`.
fn gltf(images: &[String]) -> String {
    let list = |entry: &dyn Fn(usize) -> String| (0..images.len()).map(entry).collect::<Vec<_>>().join(",\n");
    format!(
        r#"{{"asset": {{"version": "2.0"}}, "extensionsRequired": ["KHR_texture_basisu"],
        "buffers": [{{"uri": "data:;base64,AAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAAAAAAAAgD8AAAAA", "byteLength": 36}}],
        "bufferViews": [{{"buffer": 0, "byteLength": 36}}],
        "accessors": [{{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}},
            {{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC2"}}],
        "images": [{}], "textures": [{}], "materials": [{}], "meshes": [{}], "nodes": [{}]}}"#,
        list(&|i| format!(r#"{{"uri": "{}"}}"#, images[i])),
        list(&|i| format!(r#"{{"extensions": {{"KHR_texture_basisu": {{"source": {i}}}}}}}"#)),
        list(&|i| format!(r#"{{"emissiveFactor": [1, 1, 1], "emissiveTexture": {{"index": {i}}}}}"#)),
        list(&|i| format!(
            r#"{{"primitives": [{{"attributes": {{"POSITION": 0, "TEXCOORD_0": 1}}, "material": {i}}}]}}"#
        )),
        list(&|i| format!(r#"{{"mesh": {i}, "translation": [{i}, 0, 0]}}"#)),
    )
}

#[test]
fn a_gltf_shows_its_ktx2_image() {
    let folder = Folder::new();
    folder.write("a.ktx2", KTX2).write("a.gltf", gltf(&["a.ktx2".to_owned()]));
    let scene = format!("{VIEW}objects = [{{ type = 'mesh', file = 'a.gltf' }}]");
    let blue = folder.render(&scene, &["--strict"]).mean().z;
    // The picture's blue is 200 throughout, in sRGB.
    assert!((blue - 0.578).abs() < 0.02, "{blue}");
}

#[test]
fn many_missing_pictures_give_few_warnings() {
    let folder = Folder::new();
    folder.write("a.gltf", gltf(&(0..100).map(|i| format!("gone{i}.png")).collect::<Vec<_>>()));
    let said = folder.run(0, &["info", "a.gltf"]);
    assert_mentions(&said, &["a.gltf:7: images[1].uri: there is no file `gone1.png`", "97 more warnings like this"]);
    assert_eq!(said.matches("there is no file").count(), 3);
}

#[test]
fn one_premultiplied_picture_serves_as_colour_and_as_data() {
    let folder = Folder::new();
    exr::prelude::write_rgba_file(folder.path("a.exr"), 1, 1, |_, _| (0.125f32, 0.125f32, 0.125f32, 0.5f32)).unwrap();
    let quad =
        "type = 'quad', corner = [0, 0, 0], edge_u = [1, 0, 0], edge_v = [0, 1, 0], emission = { file = 'a.exr' }";
    for (opacity, expected) in [("", 0.25 * 0.5), (", channel = 'red'", 0.25 * 0.125)] {
        let scene = format!("{VIEW}objects = [{{ {quad}, opacity = {{ file = 'a.exr'{opacity} }} }}]");
        let mean = folder.render(&scene, &["--samples", "4096"]).mean();
        assert!(mean.abs_diff_eq(Vec3::splat(expected), 0.05 * expected), "{mean} is not {expected}");
    }
}

/// Mitsuba's bitmaps rely on this, since it ignores what a file states.
#[test]
fn a_stated_encoding_overrides_the_file_s_colour_space() {
    let folder = Folder::new();
    let mut encoder = png::Encoder::new(std::fs::File::create(folder.path("a.png")).unwrap(), 1, 1);
    encoder.set_source_gamma(png::ScaledFloat::new(0.5));
    encoder.write_header().unwrap().write_image_data(&[51]).unwrap();
    let quad = "type = 'quad', corner = [0, 0, 0], edge_u = [1, 0, 0], edge_v = [0, 1, 0]";
    for (encoding, expected) in [("", 0.04), (", encoding = 'srgb'", 0.033_105), (", encoding = 'linear'", 0.2)] {
        let scene = format!("{VIEW}objects = [{{ {quad}, emission = {{ file = 'a.png'{encoding} }} }}]");
        let found = folder.render(&scene, &[]).mean().x;
        assert!((found - expected).abs() < 1e-4, "{found} is not {expected}");
    }
}

#[test]
fn a_dash_is_standard_output_or_an_error_and_never_a_file() {
    let folder = Folder::new();
    folder.render(&format!("{VIEW}environment = {{ radiance = 1 }}"), &[]);
    assert!(folder.run(0, &["convert", "scene.toml", "-o", "-"]).starts_with("[image]\nwidth = 4\n"));
    assert_mentions(&folder.run(0, &["init", "-"]), &["[[objects]]"]);
    for command in ["figures", "plot lambertian", "merge out.exr", "denoise out.exr", "diff out.exr out.exr"] {
        let arguments: Vec<_> = command.split(' ').chain(["-o", "-"]).collect();
        assert!(!folder.command(&arguments).output().unwrap().status.success(), "{command}");
    }
    assert!(!folder.path("-").exists());
}
