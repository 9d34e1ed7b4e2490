//! Mitsuba's scenes, and the keys that they brought. Expected values are closed forms, or from Mitsuba 3.9.

use std::f32::consts::PI;

use microflake_render::material::Bitmap;
use microflake_render::material::glam::Vec3;

use crate::support::{Folder, assert_mentions, read_exr};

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

const WHITE_SKY: &str = "<emitter type='constant'/>";

/// With the files in `tests/data/mitsuba`. The last release rendered its EXRs, with 4 samples.
fn with_data() -> Folder {
    let folder = Folder::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/mitsuba")).unwrap() {
        let entry = entry.unwrap();
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    folder
}

/// Renders `a.xml` through a sensor with these properties, and gives the picture and what was printed.
fn picture(folder: &Folder, version: &str, sensor: &str, body: &str, flags: &[&str]) -> (Bitmap, String) {
    let scene = format!(
        "<scene version='{version}'><sensor type='perspective'>{sensor}
         <transform name='to_world'><lookat origin='0 0 4' target='0 0 0' up='0 1 0'/></transform></sensor>{body}</scene>"
    );
    let printed = folder.write("a.xml", scene).run(0, &[&["a.xml", "--output", "a.exr"], flags].concat());
    (read_exr(&folder.path("a.exr")), printed)
}

fn film(width: u32, height: u32, properties: &str) -> String {
    format!(
        "<film type='hdrfilm'><integer name='width' value='{width}'/><integer name='height' value='{height}'/>
         <rfilter type='box'/>{properties}</film>"
    )
}

#[test]
fn renders_that_the_last_release_stored_still_resume() {
    let folder = with_data();
    for (name, flags) in [("new", ""), ("old", ""), ("cropped", " --set image.crop=")] {
        let resume = format!("{name}.xml --output {name}.exr --resume --samples 4{flags}");
        assert_mentions(&folder.line(0, &resume), &["already has"]);
        assert_mentions(&folder.line(1, &format!("{resume} --set camera.fov=50")), &["another scene", "camera.fov"]);
        folder.line(0, &resume.replace("--samples 4", "--samples 8"));
    }
}

#[test]
fn a_films_crop_window_scales_with_the_size() {
    let folder = with_data();
    folder.line(0, "cropped.xml --output small.exr --size 2x2");
    let picture = crate::support::read_exr(&folder.path("small.exr"));
    assert_eq!([picture.width(), picture.height()], [1, 2]);
}

#[test]
fn a_principled_sphere_is_as_bright_as_mitsubas_until_it_is_upgraded() {
    let centre = |properties: &str, flags: &[&str]| {
        let body = format!("{WHITE_SKY}<shape type='sphere'><bsdf type='principled'>{properties}</bsdf></shape>");
        let sensor = format!("<float name='fov' value='0.01'/>{}", film(1, 1, ""));
        picture(&Folder::new(), "3.0.0", &sensor, &body, &[&["--samples", "65536"], flags].concat()).0.get(0, 0)
    };
    let rough = "<float name='base_color' value='1'/><float name='roughness' value='0.8'/>";
    let metal = format!("{rough}<float name='metallic' value='1'/>");
    let glass = format!("{rough}<float name='spec_trans' value='1'/>");
    let tinted = "<rgb name='base_color' value='0.2 0.5 0.8'/><float name='roughness' value='0.1'/>
        <float name='spec_trans' value='1'/>";
    assert_near(centre(&metal, &[]), [0.5555; 3], 0.005);
    assert_near(centre(&glass, &[]), [0.5802; 3], 0.01);
    assert_near(centre(tinted, &[]), [0.232, 0.5199, 0.8081], 0.005);
    assert_near(centre(&metal, &["--upgrade", "orders"]), [1.0; 3], 0.005);
    assert_near(centre(&glass, &["--upgrade", "orders"]), [1.0; 3], 0.01);
}

#[test]
fn our_plug_in_is_the_papers_brdf() {
    // White by default, and then it loses nothing.
    let body = format!("{WHITE_SKY}<shape type='rectangle'><bsdf type='quadratic'/></shape>");
    assert_near(seen(&Folder::new(), "0 3 1", "0 0 0", &body), [1.0; 3], 1e-3);
    assert_near(seen(&Folder::new(), "0 3 -1", "0 0 0", &body), [0.0; 3], 0.0);
}

#[test]
fn a_depth_of_zero_is_black_and_one_shows_the_emitters() {
    let lamp = "<shape type='rectangle'><emitter type='area'/></shape>";
    for (depth, expected) in [(0, 0.0), (1, 1.0)] {
        let integrator = format!("<integrator type='path'><integer name='max_depth' value='{depth}'/></integrator>");
        for emitter in [WHITE_SKY, lamp] {
            assert_near(seen(&Folder::new(), "0 0 5", "0 0 0", &format!("{integrator}{emitter}")), [expected; 3], 1e-4);
        }
    }
}

#[test]
fn hidden_emitters_still_light_what_is_behind_them() {
    let hidden = "<integrator type='path'><boolean name='hide_emitters' value='true'/></integrator>";
    let bulb =
        "<shape type='sphere'><point name='center' z='2'/><emitter type='area'/></shape><shape type='rectangle'/>";
    // The albedo, times the squared sine of the sphere's angular radius.
    assert_near(seen(&Folder::new(), "0 0 5", "0 0 0", &format!("{hidden}{bulb}")), [0.125; 3], 0.001);
    let sun = "<emitter type='sun'><vector name='sun_direction' value='1 0 1'/></emitter>";
    assert!(seen(&Folder::new(), "0 0 0", "1 0 1", sun).x > 1000.0);
    assert_near(seen(&Folder::new(), "0 0 0", "1 0 1", &format!("{hidden}{sun}")), [0.0; 3], 0.0);
}

#[test]
fn a_mask_does_not_dim_its_lamp() {
    let lamp = "<shape type='rectangle'><emitter type='area'><rgb name='radiance' value='3'/></emitter>
        <bsdf type='mask'><float name='opacity' value='0.3'/>
        <bsdf type='diffuse'><rgb name='reflectance' value='0'/></bsdf></bsdf></shape>";
    assert_near(seen(&Folder::new(), "0 0 5", "0 0 0", &format!("{WHITE_SKY}{lamp}")), [3.7; 3], 0.06);
}

#[test]
fn a_normal_map_within_twosided_is_mirrored_behind() {
    let mapped = |inner: &str| {
        format!(
            "<bsdf type='normalmap'><texture name='normalmap' type='bitmap'><string name='filename' value='tilt.pfm'/>
             </texture>{inner}</bsdf>"
        )
    };
    let two_sided = |inner: &str| format!("<bsdf type='twosided'>{inner}</bsdf>");
    let behind = |bsdf: String| {
        let light = "<integrator type='direct'/>
            <emitter type='directional'><vector name='direction' value='-1 -2 2'/></emitter>";
        seen(&with_data(), "0 0 -5", "0 0 0", &format!("{light}<shape type='rectangle'>{bsdf}</shape>"))
    };
    // The map's normal is (0.28, 0.36, 0.89), and the way to the light (1, 2, -2) / 3.
    let lit = |tilt: f32| [0.5 / PI * (tilt * (0.28 + 2.0 * 0.36) + 2.0 * 0.89) / 3.0; 3];
    let diffuse = "<bsdf type='diffuse'/>";
    assert_near(behind(two_sided(&mapped(diffuse))), lit(1.0), 0.001);
    assert_near(behind(mapped(&two_sided(diffuse))), lit(-1.0), 0.001);
}

#[test]
fn a_crop_and_a_shifted_principal_point_move_the_view() {
    // The ramp fills the plane that a centred view of 90 degrees sees.
    let body = "<shape type='rectangle'><transform name='to_world'><scale value='4'/></transform><emitter type='area'>
        <texture name='radiance' type='bitmap'><string name='filename' value='uv.pfm'/></texture></emitter></shape>";
    let view = |sensor: String| picture(&with_ramp(), "3.0.0", &sensor, body, &["--samples", "256"]).0;
    let fov = "<float name='fov' value='90'/>";
    let window = "<integer name='crop_offset_x' value='5'/><integer name='crop_offset_y' value='1'/>
        <integer name='crop_width' value='2'/><integer name='crop_height' value='3'/>";
    let cropped = view(format!("{fov}{}", film(8, 8, window)));
    assert_eq!([cropped.width(), cropped.height()], [2, 3]);
    assert_near(cropped.get(0, 0), [5.5 / 8.0, 6.5 / 8.0, 0.0], 0.002);

    let offsets =
        "<float name='principal_point_offset_x' value='0.2'/><float name='principal_point_offset_y' value='0.1'/>";
    let shifted = view(format!("{fov}{offsets}{}", film(8, 4, "")));
    assert_near(shifted.get(0, 0), [0.5 / 8.0 + 0.2, 5.5 / 8.0 - 0.05, 0.0], 0.002);
}

#[test]
fn an_old_obj_has_its_mtl_and_its_named_bsdfs() {
    let folder = with_data();
    let halves = |version: &str, properties: &str| {
        let body =
            format!("{WHITE_SKY}<shape type='obj'><string name='filename' value='halves.obj'/>{properties}</shape>");
        let sensor = format!("<float name='fov' value='20'/>{}", film(2, 1, ""));
        let (picture, printed) = picture(&folder, version, &sensor, &body, &[]);
        ([picture.get(0, 0), picture.get(1, 0)], printed)
    };
    let grey = |name: &str| format!("<bsdf type='diffuse' {name}><rgb name='reflectance' value='0.25'/></bsdf>");
    let no_mtl = "<boolean name='loadMaterials' value='false'/>";
    // An sRGB value of 0.5 is 0.214.
    let from_mtl = [0.214, 1.0, 0.0];
    let cases = [
        ("0.5.0", String::new(), [from_mtl, [0.0, 0.0, 1.0]]),
        ("0.5.0", grey("name='right'"), [from_mtl, [0.25; 3]]),
        ("0.5.0", format!("<bsdf type='diffuse'/>{}", grey("name='left'")), [[0.25; 3], [0.5; 3]]),
        ("0.5.0", format!("{no_mtl}{}", grey("name='right'")), [[0.5; 3], [0.25; 3]]),
        ("0.5.0", no_mtl.to_owned(), [[0.5; 3]; 2]),
        ("0.5.0", grey("name='bsdf'"), [[0.25; 3]; 2]),
        ("3.0.0", String::new(), [[0.5; 3]; 2]),
    ];
    for (version, properties, expected) in cases {
        let (found, printed) = halves(version, &properties);
        found.into_iter().zip(expected).for_each(|(found, expected)| assert_near(found, expected, 0.001));
        assert!(!printed.contains("warning"), "{printed}");
    }
    assert_mentions(&halves("0.5.0", &grey("name='rihgt'")).1, &["a.xml:", "no material `rihgt`"]);

    // A BSDF also finds a material that no MTL defines.
    folder.write("halves.mtl", "");
    let ([left, right], printed) = halves("0.5.0", &grey("name='right'"));
    assert_near(left, [0.5; 3], 0.001);
    assert_near(right, [0.25; 3], 0.001);
    assert!(printed.contains("`left`") && !printed.contains("`right`"), "{printed}");
}

#[test]
fn a_shape_without_the_colours_that_its_texture_reads_gets_a_warning() {
    let folder = with_data();
    let bsdf = "<bsdf type='diffuse' id='paint'><texture name='reflectance' type='mesh_attribute'>
        <string name='name' value='vertex_color'/></texture></bsdf>";
    folder.write("painted.obj", "v 0 0 0 1 0 0\nv 1 0 0 1 0 0\nv 0 1 0 1 0 0\nf 1 2 3\n");
    for (shape, warns) in [
        ("type='sphere'>", true),
        ("type='obj'><string name='filename' value='halves.obj'/>", true),
        ("type='obj'><string name='filename' value='painted.obj'/>", false),
    ] {
        let body = format!("{WHITE_SKY}<shape {shape}{bsdf}</shape>");
        let printed = picture(&folder, "3.0.0", &film(1, 1, ""), &body, &[]).1;
        assert_eq!(printed.contains("has no vertex colours"), warns, "{printed}");
    }
}

#[test]
fn an_old_file_that_only_mitsuba_3_can_read_has_its_daylight() {
    // The values of `daylight_is_as_bright_as_mitsubas`, turned so that y is up.
    for hint in ["", "<float name='sunAperture' value='0.5358'/>"] {
        let body = format!(
            "<emitter type='sunsky'><vector name='sunDirection' value='1 1 0.001'/>{hint}
             <transform name='toWorld'><rotate x='1' angle='-90'/></transform></emitter>"
        );
        let sensor = format!("<float name='fov' value='0.01'/>{}", film(1, 1, ""));
        let flags = ["--set", "camera.look_at=[0, 0.6, 3.2]"];
        assert_near(
            picture(&Folder::new(), "0.5.0", &sensor, &body, &flags).0.get(0, 0),
            [0.0346, 0.0629, 0.1197],
            3e-4,
        );
    }
}

#[test]
fn a_checkerboard_of_single_numbers_has_its_squares_swapped() {
    let checker = |name: &str| {
        format!(
            "<texture name='{name}' type='checkerboard'><float name='color0' value='1'/>
             <float name='color1' value='0'/></texture>"
        )
    };
    let corner = |bsdf: String| {
        seen(
            &Folder::new(),
            "-0.5 -0.5 5",
            "-0.5 -0.5 0",
            &format!("{WHITE_SKY}<shape type='rectangle'>{bsdf}</shape>"),
        )
    };
    assert_near(corner(format!("<bsdf type='diffuse'>{}</bsdf>", checker("reflectance"))), [1.0; 3], 1e-3);
    // An opacity of 0 shows the sky, where 1 would show 0.5.
    assert_near(
        corner(format!("<bsdf type='mask'>{}<bsdf type='diffuse'/></bsdf>", checker("opacity"))),
        [1.0; 3],
        1e-3,
    );
}
