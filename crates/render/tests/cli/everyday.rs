//! Sizes, crops, sweeps, turntables, the other formats, JSON and suggestions.

use microflake_render::material::Bitmap;
use serde_json::{Value, json};

use crate::support::{Folder, assert_mentions, read_exr};

const BALL: &str = r#"
camera = { position = [0, 1, 6], look_at = [0, 0, 0], aperture = 0.1 }
image = { width = 40, height = 30 }
render = { samples = 8 }
environment = { radiance = 0.2 }
lights = [{ type = "sun", direction = [1, -1, -1] }]
materials.clay = { type = "quadratic", albedo = 0.5 }
objects = [{ type = "sphere", center = [0.5, 0, 0], material = "clay" }]
"#;

fn part(picture: &Bitmap, [left, top, width, height]: [usize; 4]) -> Vec<[f32; 3]> {
    (0..width * height).map(|i| picture.get(left + i % width, top + i / width).to_array()).collect()
}

fn whole(picture: &Bitmap) -> Vec<[f32; 3]> {
    part(picture, [0, 0, picture.width(), picture.height()])
}

fn printed(folder: &Folder, arguments: &[&str]) -> Vec<u8> {
    folder.command(arguments).output().unwrap().stdout
}

#[test]
fn a_crop_has_the_pixels_of_the_full_picture() {
    let folder = Folder::new();
    let full = folder.render(BALL, &["--size", "90x50", "--samples", "70"]);
    assert_eq!([full.width(), full.height()], [90, 50]);
    for crop in [[37, 11, 30, 25], [0, 20, 90, 9], [89, 49, 1, 1]] {
        let text = crop.map(|number| number.to_string()).join(",");
        assert_eq!(whole(&folder.render(BALL, &["--size=90x50", "-s70", "--crop", &text])), part(&full, crop));
    }
    assert_mentions(&folder.run(1, &["scene.toml", "--crop", "30,0,11,5"]), &["--crop", "40 x 30"]);
    assert_mentions(&folder.run(2, &["scene.toml", "--size", "720p"]), &["1280x720"]);
}

#[test]
fn a_files_crop_keeps_its_pixels_at_another_size() {
    let folder = Folder::new();
    let scene =
        |image: &str| format!("image = {{ {image} }}\nenvironment.radiance = 1\nobjects = [{{ type = 'sphere' }}]");
    let cropped = scene("width = 40, height = 30, crop = [9, 3, 8, 6]");
    let full = folder.render(&scene(""), &["--size=20x10"]);
    assert_eq!(whole(&folder.render(&cropped, &["--size=20x10"])), part(&full, [9, 3, 8, 6]));
    assert_eq!(whole(&folder.render(&cropped, &["--size=20x10", "--crop=8,2,3,4"])), part(&full, [8, 2, 3, 4]));
}

#[test]
fn each_cell_of_a_sweep_is_that_values_own_render() {
    let folder = Folder::new();
    for (key, values) in [
        ("camera.fov", ["20", "50"]),
        ("materials.clay.albedo", ["[1, 0.5, 0]", "{ checker = [0, 1] }"]),
        ("objects.0.radius", ["0.5", "1.5"]),
        ("render.samples", ["2", "16"]),
    ] {
        let sheet = folder.render(BALL, &["--sweep", &format!("{key}={}", values.join(","))]);
        for (column, value) in values.into_iter().enumerate() {
            let alone = folder.render(BALL, &["--set", &format!("{key}={value}")]);
            assert_eq!(part(&sheet, [40 * column, 0, 40, 30]), whole(&alone), "{key} = {value}");
        }
    }
    let turned = ["--set", "sheet.turn_lights=[0, 90]"];
    let sheet = folder.render(BALL, &[&turned[..], &["--sweep", "material=ggx,lambertian,mirror"]].concat());
    assert_eq!(
        part(&sheet, [40, 0, 40, 60]),
        whole(&folder.render(BALL, &[&turned[..], &["-m", "lambertian"]].concat()))
    );

    folder.render(BALL, &["--sweep", "camera.fov=20,30"]);
    assert_mentions(
        &folder.run(1, &["scene.toml", "-oout.exr", "--resume", "--sweep", "camera.fov=20,31"]),
        &["another"],
    );
    assert_mentions(&folder.run(1, &["scene.toml", "--sweep", "image.width=8,9"]), &["share their size"]);
}

#[test]
fn a_turntable_goes_round_what_the_camera_looks_at() {
    let folder = Folder::new();
    let behind = folder.render(BALL, &["--set", "camera.position=[0, 1, -6]"]);
    let beside = folder.render(BALL, &["--set", "camera.position=[6, 1, 0]"]);
    folder.run(0, &["scene.toml", "--turntable", "4", "--output", "turn.exr"]);
    for (name, expected) in [("turn-0002.exr", beside), ("turn-0003.exr", behind)] {
        let found = read_exr(&folder.path(name));
        assert!(found.pixels().iter().zip(expected.pixels()).all(|(a, b)| a.abs_diff_eq(*b, 1e-3)), "{name}");
    }
    assert_mentions(
        &folder.run(0, &["scene.toml", "--turntable=4", "-oturn.exr", "--resume"]),
        &["turn-0004.exr already"],
    );
    assert_mentions(&folder.run(1, &["scene.toml", "--turntable=5", "-oturn.exr", "--resume"]), &["another scene"]);
}

#[test]
fn jpeg_pfm_and_standard_output_hold_the_same_picture() {
    let folder = Folder::new();
    let radiance = folder.render(BALL, &["-oa.png", "-oa.jpg", "-oa.pfm"]);
    let [png, jpeg] = ["a.png", "a.jpg"].map(|name| image::open(folder.path(name)).unwrap().into_rgb8().into_raw());
    assert!(png.iter().zip(&jpeg).map(|(a, b)| u32::from(a.abs_diff(*b))).sum::<u32>() < 2 * png.len() as u32);
    let pfm = std::fs::read(folder.path("a.pfm")).unwrap();
    let bottom_row =
        pfm.strip_prefix(b"PF\n40 30\n-1.0\n").unwrap().as_chunks().0.iter().map(|&own| f32::from_le_bytes(own));
    assert_eq!(bottom_row.skip(3 * 40 * 10).take(120).collect::<Vec<_>>(), part(&radiance, [0, 19, 40, 1]).concat());
    assert_eq!(printed(&folder, &["scene.toml", "-o", "-"]), std::fs::read(folder.path("a.png")).unwrap());
    assert_eq!(printed(&folder, &["scene.toml", "-o", "pfm:-"]), pfm);
    assert_mentions(&folder.run(1, &["scene.toml", "-o", "-", "--json"]), &["one picture"]);
}

#[test]
fn a_transparent_png_has_no_fringe() {
    let folder = Folder::new();
    let flags = ["--transparent", "-oa.png", "-s256", "--set=lights=", "--set=materials.clay.albedo="];
    folder.render(BALL, &flags);
    let picture = image::open(folder.path("a.png")).unwrap().into_rgba8();
    assert!(picture.get_pixel(0, 0)[3] == 0 && picture.get_pixel(23, 15)[3] == 255);
    assert!(picture.pixels().any(|pixel| (50..200).contains(&pixel[3])));
    // A white sphere in a radiance of 0.2, which is 124 in sRGB.
    assert!(picture.pixels().filter(|pixel| pixel[3] > 0).all(|pixel| pixel[0].abs_diff(124) <= 1));
    folder.run(0, &["merge", "out.exr", "--output", "b.png"]);
    assert_eq!(image::open(folder.path("b.png")).unwrap().into_rgba8(), picture);
}

#[test]
fn json_holds_the_results() {
    let folder = Folder::new();
    let answer = |arguments: &[&str]| {
        serde_json::from_slice::<Value>(&printed(&folder, &[arguments, &["--json"]].concat())).unwrap()
    };
    folder.write("a.toml", "environment.radiance = 0.5\nimage = { width = 4, height = 2 }").write("b.toml", BALL);
    let summary = answer(&["a.toml", "-s3", "-oa.exr"]);
    assert_eq!(
        [&summary["samples"], &summary["outputs"], &summary["ending"]],
        [&json!(3), &json!(["a.exr"]), &json!("done")]
    );
    answer(&["a.toml", "-ob.exr", "--set=environment.radiance=0.25"]);
    assert_eq!(answer(&["diff", "a.exr", "b.exr"])["rmse"], 0.25);
    let info = answer(&["info", "b.toml"]);
    assert_eq!(
        info["materials"],
        json!([{ "name": "clay", "emits": false, "table": { "type": "quadratic", "albedo": 0.5 } }])
    );
    assert_eq!(info["camera"]["position"], json!([0.0, 1.0, 6.0]));
    assert_eq!(answer(&["check", "lambertian"])["passed"], true);
}

#[test]
fn slips_get_suggestions() {
    let folder = Folder::new();
    folder.write("a.toml", BALL);
    for (status, arguments, meant) in [
        (2, &["chekc", "ggx"][..], "check"),
        (1, &["figurs"], "figures"),
        (1, &["a.toml", "-m", "lambert"], "lambertian"),
        (1, &["a.toml", "--set", "camra.fov=30"], "camera"),
        (1, &["a.toml", "--set", "camera.fvo=30"], "fov"),
        (1, &["a.toml", "--set", "materials.caly.albedo=1"], "clay"),
        (1, &["a.toml", "--set", "camera.apertur="], "aperture"),
    ] {
        assert_mentions(&folder.run(status, arguments), &[&format!("did you mean `{meant}`")]);
    }
    assert_mentions(&folder.run(0, &["completions", "bash"]), &["--turntable", "complete "]);
}

#[test]
fn without_the_denoiser_nothing_is_rendered() {
    let folder = Folder::new();
    let mut command = folder.write("a.toml", BALL).command(&["a.toml", "--denoise"]);
    let done = command.env("PATH", "").env_remove("MICROFLAKE_OIDN").output().unwrap();
    assert_mentions(&String::from_utf8_lossy(&done.stderr), &["pip install pyoidn"]);
    assert!(done.status.code() == Some(1) && !folder.path("a.exr").exists());
}
