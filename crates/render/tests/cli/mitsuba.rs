//! Mitsuba's scenes, and the keys that they brought. Expected values are closed forms, or from Mitsuba 3.9.

use std::f32::consts::PI;

use microflake_render::material::Bitmap;
use microflake_render::material::glam::Vec3;

use crate::support::{Folder, read_exr};

/// The light along one ray, which comes from `origin`.
fn seen(folder: &Folder, origin: &str, target: &str, body: &str) -> Vec3 {
    let scene = format!(
        "<scene version='3.0.0'><sensor type='perspective'><float name='fov' value='0.01'/>
         <transform name='to_world'><lookat origin='{origin}' target='{target}'/></transform><film type='hdrfilm'>
         <integer name='width' value='1'/><integer name='height' value='1'/></film></sensor>{body}</scene>"
    );
    folder.write("a.xml", scene).run(0, &["a.xml", "--samples", "8192", "--output", "a.exr"]);
    read_exr(&folder.path("a.exr")).get(0, 0)
}

/// Its red and green are Mitsuba's u and v.
fn with_ramp() -> Folder {
    const SIDE: usize = 128;
    let coordinate = |texel: usize| (texel as f32 + 0.5) / SIDE as f32;
    let texels = (0..SIDE * SIDE).flat_map(|i| [coordinate(i % SIDE), 1.0 - coordinate(i / SIDE), 0.0]);
    let folder = Folder::new();
    folder.write(
        "uv.pfm",
        format!("PF\n{SIDE} {SIDE}\n-1\n").bytes().chain(texels.flat_map(f32::to_le_bytes)).collect::<Vec<_>>(),
    );
    folder
}

#[track_caller]
fn assert_near(found: Vec3, expected: [f32; 3], tolerance: f32) {
    assert!(found.abs_diff_eq(expected.into(), tolerance), "{found} is not {expected:?}");
}

#[test]
fn shapes_have_mitsubas_texture_coordinates() {
    let folder = with_ramp();
    folder.write("a.obj", "v -1 -1 0\nv 3 -1 0\nv -1 3 0\nvt 0 0\nvt 1 0\nvt 0 1\nf 1/1 2/2 3/3\n");
    let glow = "<emitter type='area'><texture name='radiance' type='bitmap'>
        <string name='filename' value='uv.pfm'/></texture></emitter>";
    let cases = [
        ("rectangle", "", [0.65, 0.75]),
        ("disk", "", [0.5831, 0.164]),
        ("sphere", "", [0.164, 0.1982]),
        ("cube", "", [0.75, 0.65]),
        ("obj", "<string name='filename' value='a.obj'/>", [0.325, 0.625]),
        ("rectangle", "<transform name='to_world'><scale x='-1'/></transform>", [0.35, 0.75]),
        ("rectangle", "<boolean name='flip_normals' value='true'/>", [0.0, 0.0]),
    ];
    for (kind, keys, [u, v]) in cases {
        let shape = format!("<shape type='{kind}'>{keys}{glow}</shape>");
        assert_near(seen(&folder, "0.3 0.5 5", "0.3 0.5 0", &shape), [u, v, 0.0], 0.002);
    }
    let cylinder = format!("<shape type='cylinder'><point name='p1' y='2'/>{glow}</shape>");
    assert_near(seen(&folder, "5 0.5 0.3", "0 0.5 0.3", &cylinder), [0.9515, 0.25, 0.0], 0.002);
}

#[test]
fn surfaces_are_black_from_behind_unless_two_sided() {
    let from = |origin, bsdf| {
        seen(
            &Folder::new(),
            origin,
            "0 0 0",
            &format!("<emitter type='constant'/><shape type='rectangle'>{bsdf}</shape>"),
        )
    };
    assert_near(from("0 0 5", ""), [0.5; 3], 1e-3);
    assert_near(from("0 0 -5", ""), [0.0; 3], 0.0);
    assert_near(from("0 0 -5", "<bsdf type='twosided'><bsdf type='diffuse'/></bsdf>"), [0.5; 3], 1e-3);
}

#[test]
fn an_environment_turns_about_any_axis() {
    let map = "<emitter type='envmap'><string name='filename' value='uv.pfm'/>
        <transform name='to_world'><rotate z='1' angle='90'/></transform></emitter>";
    let folder = with_ramp();
    assert_near(seen(&folder, "0 0 0", "0 1 0", map), [0.25, 0.5, 0.0], 0.002);
    assert_near(seen(&folder, "0 0 0", "-1 0 1", map), [0.5, 0.25, 0.0], 0.002);
}

#[test]
fn daylight_is_as_bright_as_mitsubas() {
    let sky = |keys| format!("<emitter type='sunsky'><vector name='sun_direction' value='1 0 1'/>{keys}</emitter>");
    assert_near(seen(&Folder::new(), "0 0 0", "0 0.8 0.6", &sky("")), [0.0346, 0.0629, 0.1197], 3e-4);
    let sunlit = sky("<float name='sky_scale' value='0'/>") + "<shape type='rectangle'/>";
    let irradiance = seen(&Folder::new(), "0 0 5", "0 0 0", &sunlit) * 2.0 * PI * 2f32.sqrt();
    assert_near(irradiance, [1.4677, 1.2055, 0.8879], 0.015);
}

#[test]
fn a_matrix_comes_before_the_other_keys_and_a_filter_has_a_size() {
    // The cube's face covers all that is left of the line between the second pixel and the third.
    let picture = |filter: &str| -> Bitmap {
        let scene = format!(
            "camera = {{ type = 'orthographic', position = [0, 0, 20], look_at = [0, 0, 0], height = 1 }}
             image = {{ width = 4, height = 1, filter = {filter} }}
             [[objects]]
             type = 'cube'
             emission = 1
             scale = 9
             transform = [[1, 0, 0, -1], [0, 1, 0, 0], [0, 0, 1, 0]]"
        );
        Folder::new().render(&scene, &["--samples", "4096"])
    };
    assert_near(picture("'box'").get(2, 0), [0.0; 3], 0.0);
    assert_near(picture("{ type = 'box', radius = 1 }").get(2, 0), [0.25; 3], 0.005);
    assert_near(picture("{ type = 'tent', radius = 2 }").get(2, 0), [0.28125; 3], 0.005);
    assert_near(picture("{ type = 'gaussian', deviation = 0.5 }").get(2, 0), [0.1587; 3], 0.005);
}
