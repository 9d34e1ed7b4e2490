//! Resuming, and the header that it rests on.

use std::path::Path;

use crate::stored::SHEET;
use crate::support::{Folder, assert_mentions};

#[test]
fn threads_checkpoints_and_a_distant_deadline_change_no_byte() {
    let folder = Folder::with_sheet();
    folder.line(0, "s.toml -s 20000 -o a.exr --threads 1");
    folder.line(0, "s.toml -s 20000 -o b.exr --threads 3 --save-every 0s --time 100h");
    assert!(folder.bytes("a.exr") == folder.bytes("b.exr"));
}

#[test]
fn a_file_saved_again_in_tiles_resumes() {
    let folder = Folder::with_sheet();
    folder.line(0, "s.toml -o s.exr");
    let mut image = exr::prelude::read_first_flat_layer_from_file(folder.path("s.exr")).unwrap();
    image.layer_data.encoding.blocks = exr::prelude::Blocks::Tiles((5, 5).into());
    exr::prelude::WritableImage::write(&image).to_file(folder.path("tiled.exr")).unwrap();
    folder.line(0, "merge tiled.exr -o m.exr");
    folder.assert_alike("m.exr", "s.exr");
}

#[test]
fn resuming_starts_afresh_goes_on_and_never_goes_back() {
    let folder = Folder::with_sheet();
    folder.line(0, "s.toml --resume --time 0s");
    assert_eq!(folder.samples("s.exr"), 1);
    folder.line(0, "s.toml --resume --samples 37");
    folder.line(0, "s.toml --resume");
    folder.line(0, "s.toml -o whole.exr -o whole.png");
    folder.assert_alike("s.exr", "whole.exr");

    let full = folder.bytes("s.exr");
    assert_mentions(&folder.line(0, "s.toml --resume -s 10 -o s.exr -o again.png"), &["already has 100 samples"]);
    assert!(folder.bytes("s.exr") == full && folder.bytes("again.png") == folder.bytes("s.png"));
}

#[test]
fn what_cannot_be_resumed_is_left_alone() {
    let folder = Folder::with_sheet();
    folder.line(0, "s.toml --samples 10 --seed 18446744073709551615");
    let resume = "s.toml --resume --seed 18446744073709551615";
    folder.assert_refuses("s.toml --resume", &["s.exr", "give --seed 18446744073709551615"]);
    folder.assert_refuses(&format!("{resume} --set camera.fov=36"), &["another scene: they differ in `camera.fov`"]);
    folder.assert_refuses(&format!("{resume} --material lambertian"), &["differ in `--material`"]);
    let changes = "--set materials.metal.alpha=0.5 --set objects.0.radius=2 --set image.exposure=3 --set lights=[]";
    folder.assert_refuses(&format!("{resume} {changes}"), &["in `lights`, `materials.metal`, `objects.0`\n"]);
    folder.assert_refuses(&format!("{resume} --set image.layers=[]"), &[r#"image.layers=["albedo", "normal""#]);
    folder.assert_refuses(&format!("{resume} --part 2/2 -o s.exr"), &["samples 0-9", "samples 50-99"]);
    assert_mentions(&folder.line(2, "s.toml --resume -o s.png"), &[".exr"]);

    let good = folder.bytes("s.exr");
    let edited = |from: &str, to: &str| {
        let at = good.windows(from.len()).position(|window| window == from.as_bytes()).unwrap();
        [&good[..at], to.as_bytes(), &good[at + to.len()..]].concat()
    };
    let mut graded = exr::prelude::read_first_flat_layer_from_file(folder.path("s.exr")).unwrap();
    graded.layer_data.channel_data.list[1].sample_data = exr::prelude::FlatSamples::F32(vec![0.5; 16 * 12]);
    exr::prelude::WritableImage::write(&graded).to_file(folder.path("graded.exr")).unwrap();
    for (bytes, phrase) in [
        (edited("version = 1", "version = 2"), "newer release"),
        (edited("microflake", "otherflake"), "another program"),
        (edited("columns = 2", "columns = 0"), "makes no sense"),
        (edited("[[0, 10]]", "[[10, 0]]"), "makes no sense"),
        (edited("total = 10", "total =  9"), "makes no sense"),
        (folder.bytes("graded.exr"), "pixels have changed"),
        (good[..good.len() - 50].to_vec(), "damaged"),
        (Vec::new(), "damaged"),
    ] {
        folder.write("s.exr", bytes).assert_refuses(resume, &["s.exr", phrase]);
        folder.assert_refuses("merge s.exr -o merged.exr", &["s.exr", phrase]);
    }
}

#[test]
fn a_shorter_render_keeps_the_longer_one_that_it_replaces() {
    let folder = Folder::with_sheet();
    folder.line(0, "s.toml -o s.exr -s 9000");
    let long = folder.bytes("s.exr");
    folder.line(0, "s.toml -o s.exr -s 9000 --save-every 0s");
    assert_eq!(folder.listing(), ["s.exr", "s.toml"]);
    assert_mentions(&folder.line(0, "s.toml -o s.exr -s 20 --quiet"), &["9000 samples", "kept-1-s.exr"]);
    folder.line(0, "s.toml -o s.exr -s 10 --seed 1");
    folder.line(0, "s.toml -o s.exr -s 5 --set camera.fov=20");
    assert_eq!(folder.listing(), ["kept-1-s.exr", "kept-2-s.exr", "s.exr", "s.toml"]);
    assert!(folder.bytes("kept-1-s.exr") == long);
}

fn fingerprint(folder: &Folder, line: &str) -> String {
    folder.line(0, &format!("{line} -s 1 -o f.exr"));
    folder.record("f.exr")["fingerprint"].as_str().unwrap().to_owned()
}

#[test]
fn the_fingerprint_ignores_what_leaves_the_radiance_alone() {
    let folder = Folder::with_sheet();
    let plain = fingerprint(&folder, "s.toml");
    let lines: Vec<_> = SHEET.lines().collect();
    let reordered = [&lines[3..], &["# A comment"], &lines[..3]].concat().join("\n");
    folder.write("sub/t.toml", reordered.replace("fov = 35", "fov = 35.0").replace("samples = 100, ", ""));
    for line in [
        "sub/t.toml",
        "s.toml --seed 3 --simd scalar",
        "s.toml --set render.seed=3 --set render.samples=7 --set image.exposure=2 --set image.tone_map=filmic",
        "s.toml --set render={max_bounces=3} --set image.layers=[] --set sheet.labels=['a','b']",
    ] {
        assert_eq!(fingerprint(&folder, line), plain, "{line}");
    }
    for key in ["render.max_bounces=4", "image.filter=box", "materials.metal.alpha=0.41", "sheet.turn_lights=[90,0]"] {
        assert_ne!(fingerprint(&folder, &format!("s.toml --set {key}")), plain, "{key}");
    }
}

#[test]
fn the_fingerprint_has_the_contents_of_files_and_not_their_paths() {
    let folder = Folder::new();
    let picture = |value: f32| [&b"PF\n2 1\n-1.0\n"[..], &value.to_le_bytes().repeat(6)].concat();
    let mesh = "mtllib m.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nusemtl m\nf 1/1 2/1 3/1\n";
    for place in ["", "copy/"] {
        folder.write(&format!("{place}m.obj"), mesh).write(&format!("{place}m.mtl"), "newmtl m\nmap_Kd t.pfm\n");
        folder.write(&format!("{place}t.pfm"), picture(0.5)).write(&format!("{place}sky.pfm"), picture(1.0));
    }
    let objects = r#"objects = [{ type = "mesh", file = "m.obj" }, { type = "mesh", file = "m.obj", scale = 2 }]"#;
    folder.write("s.toml", format!("image = {{ width = 2, height = 2 }}\nenvironment.file = 'sky.pfm'\n{objects}"));
    let plain = fingerprint(&folder, "s.toml");
    assert_eq!(
        plain, "b072f6fd2547f0e4b565bb991f3dfb59",
        "stored renders of meshes with materials would no longer resume"
    );
    assert_eq!(fingerprint(&folder, "s.toml --environment copy/sky.pfm --set objects.1.file=copy/m.obj"), plain);
    folder.line(0, "s.toml -s 1 -o plain.exr");
    for file in ["sky.pfm", "t.pfm", "m.mtl", "m.obj"] {
        let before = folder.bytes(file);
        folder.write(file, if file.ends_with("pfm") { picture(0.25) } else { [&before[..], b"\n"].concat() });
        folder.assert_refuses("s.toml --resume -o plain.exr", &[&format!("differ in the contents of {file}, `")]);
        assert_ne!(fingerprint(&folder, "s.toml"), plain, "{file}");
        folder.write(file, before);
    }
}

#[test]
fn the_header_of_a_large_scene_stays_small() {
    let folder = Folder::new();
    folder.write(
        "s.toml",
        "image = { width = 1, height = 1 }\n".to_owned() + &"[[objects]]\ntype = 'sphere'\n".repeat(500),
    );
    folder.line(0, "s.toml -s 1");
    assert!(folder.bytes("s.exr").len() < 2000);
    folder.assert_refuses("s.toml --resume --set objects.400.radius=2", &["differ in `objects`"]);
}

fn with_version_1_file() -> Folder {
    let (folder, data) = (Folder::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/long"));
    for name in ["version-1.toml", "version-1.exr", "wall.obj", "sky.pfm"] {
        folder.write(name, std::fs::read(data.join(name)).unwrap());
    }
    folder
}

#[test]
fn mixing_old_and_new_samples_is_recorded_and_warned_of() {
    let folder = with_version_1_file();
    let warns = |line: &str| folder.line(0, line).contains("mixes samples of Microflake 0.1.0 (picture revision 0)");
    let writers = |name: &str| folder.record(name)["writers"].as_array().unwrap().len();
    assert!(!warns("merge version-1.exr --partial -o old.exr") && !warns("version-1.toml --resume -s 9 -o old.exr"));
    assert!(!warns("version-1.toml --part 1/4 -o new.exr") && !warns("version-1.toml --resume -s 513 -o new.exr"));
    assert_eq!([writers("old.exr"), writers("new.exr")], [1, 1]);
    folder.line(0, "version-1.toml --part 3/4 -o third.exr");
    assert!(warns("merge old.exr third.exr --partial -o mixed.exr") && warns("merge mixed.exr --partial -o again.exr"));
    assert!(warns("version-1.toml --resume --quiet -o old.exr"));
    assert_eq!([writers("old.exr"), writers("again.exr")], [2, 2]);
    folder.assert_refuses("version-1.toml --resume --set image.width=5", &["differ in the size (12 x 8 and"]);
}

/// The stored file is part 2 of 4. Nothing here depends on the sample pattern.
#[test]
fn the_version_1_file_resumes() {
    let folder = with_version_1_file();
    let stored = folder.channels("version-1.exr");
    assert_mentions(&folder.line(0, "merge version-1.exr --partial -o old.png"), &["parts 1, 3-4 of 4 are missing"]);
    assert_mentions(&folder.line(0, "version-1.toml --resume"), &["at 512 of 2048 samples"]);
    assert_eq!(folder.samples("version-1.exr"), 2048);
    let size = |name| image::image_dimensions(folder.path(name)).unwrap();
    assert_eq!(size("old.png"), size("version-1.png"));

    let new = [1, 3, 4].map(|part| {
        folder.line(0, &format!("version-1.toml --part {part}/4"));
        folder.channels(&format!("version-1.part-{part}-of-4.exr"))
    });
    let resumed = folder.channels("version-1.exr");
    for i in 0..12 * 8 {
        let albedo = if i % 12 < 6 { [0.75, 0.5, 0.25] } else { [0.125, 0.25, 0.5] };
        for (channel, albedo) in ["R", "G", "B"].into_iter().zip(albedo) {
            let (value, variance) = (resumed[channel][i], resumed[&format!("variance.{channel}")][i]);
            assert!((value - albedo).abs() < 5.0 * variance.sqrt() && variance < 2e-4, "{value} for {albedo}");
            let mean = new.iter().chain([&stored]).map(|part| part[channel][i]).sum::<f32>() / 4.0;
            assert!((value - mean).abs() < 1e-6, "{value} is not the mean of the stored and the new samples, {mean}");
            assert!((resumed[&format!("albedo.{channel}")][i] - albedo).abs() < 1e-5);
        }
        for (channel, expected) in [("A", 1.0), ("Z", 2.0), ("normal.X", 0.0), ("normal.Y", 0.0), ("normal.Z", 1.0)] {
            assert!((resumed[channel][i] - expected).abs() < 1e-5, "{channel} is {}", resumed[channel][i]);
        }
    }
}
