//! Sweeps and turntables keep their samples as a plain render does.

use std::path::Path;

use crate::support::{Folder, assert_mentions};

const BALL: &str = r#"
image = { width = 4, height = 4 }
environment = { radiance = 1 }
objects = [{ type = "sphere", material = { type = "ggx" } }]"#;

const OLD_SWEEP: &str = "sweep.toml --sweep environment.radiance=1,2,3 --seed 5";

fn with_ball() -> Folder {
    let folder = Folder::new();
    folder.write("s.toml", BALL);
    folder
}

fn with_old_sweep() -> Folder {
    let folder = Folder::new();
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/long");
    for name in ["sweep.toml", "sweep.exr", "sweep-part.exr"] {
        folder.write(name, std::fs::read(data.join(name)).unwrap());
    }
    folder
}

#[test]
fn a_sweep_resumes_with_more_samples() {
    let folder = with_ball();
    for sweep in ["camera.fov=30,50", "render.seed=1,2", "camera.fov=30"] {
        folder.line(0, &format!("s.toml --sweep {sweep} -s 8"));
        assert_mentions(&folder.line(0, &format!("s.toml --sweep {sweep} -s 16 --resume")), &["at 8 of 16"]);
        folder.line(0, &format!("s.toml --sweep {sweep} -s 16 -o whole.exr"));
        folder.assert_alike("s.exr", "whole.exr");
    }
    folder.assert_refuses("s.toml --sweep camera.fov=40 -s 32 --resume", &["another scene"]);
    folder.assert_refuses("s.toml --sweep camera.fov=30 -s 32 --resume --seed 1", &["its seed is 0"]);
}

#[test]
fn what_is_swept_must_stay_the_same() {
    let folder = with_ball();
    for (stored, other) in [("render.samples=2,8", "render.samples=4,8"), ("render.seed=1,2", "render.seed=1,3")] {
        folder.line(0, &format!("s.toml --sweep {stored}"));
        folder.assert_refuses(&format!("s.toml --sweep {other} --resume"), &["another scene"]);
    }
}

#[test]
fn fewer_samples_do_not_replace_a_sweep_or_a_frame() {
    let folder = with_ball();
    for (flags, name) in
        [("--sweep camera.fov=30,50", "s.exr"), ("--sweep camera.fov=30,50 --turntable 2", "s-0002.exr")]
    {
        folder.line(0, &format!("s.toml {flags} -s 8"));
        assert_mentions(&folder.line(0, &format!("s.toml {flags} -s 2")), &["held 8 samples"]);
        assert_eq!(folder.samples(&format!("kept-1-{name}")), 8);
    }
}

#[test]
fn a_sweep_of_picture_revision_1_resumes_and_is_kept() {
    let folder = with_old_sweep();
    let old_fingerprint = folder.record("sweep.exr")["fingerprint"].clone();
    folder.assert_refuses("sweep.toml --sweep environment.radiance=1,2,4 --seed 5 --resume", &["another scene"]);
    folder.assert_refuses("sweep.toml --sweep environment.radiance=1,2,3 --resume", &["give --seed 5"]);
    assert_mentions(&folder.line(0, &format!("{OLD_SWEEP} -s 2")), &["held 8 samples"]);

    let resume = |samples: u32| folder.line(0, &format!("{OLD_SWEEP} -s {samples} --resume -o kept-1-sweep.exr"));
    assert_mentions(&resume(8), &["already has 8"]);
    assert_mentions(&resume(12), &["at 8 of 12", "picture revision 1"]);
    assert_mentions(&resume(16), &["at 12 of 16"]);
    assert_ne!(folder.record("kept-1-sweep.exr")["fingerprint"], old_fingerprint);
    assert_eq!(folder.channels("kept-1-sweep.exr")["R"][..6], [1.0, 1.0, 2.0, 2.0, 3.0, 3.0]);
}

#[test]
fn old_and_new_parts_of_a_sweep_merge() {
    let folder = with_old_sweep();
    folder.line(0, &format!("{OLD_SWEEP} -s 8 --part 2/2 -o second.exr"));
    folder.line(0, &format!("{OLD_SWEEP} -s 16 --part 2/2 -o more.exr"));
    for parts in ["sweep-part.exr second.exr more.exr", "more.exr sweep.exr"] {
        folder.line(0, &format!("merge {parts} -o all.exr"));
        assert_eq!(folder.samples("all.exr"), 16);
        assert_eq!(folder.record("all.exr")["fingerprint"], folder.record("more.exr")["fingerprint"]);
    }
}

#[test]
fn every_cell_of_a_sweep_gives_its_warnings() {
    let folder = with_ball();
    let line = "s.toml -s 1 --sweep environment.radiance=1,0";
    assert_mentions(&folder.line(0, line), &["nothing lights the scene", "with radiance = 0"]);
    folder.assert_refuses(&format!("{line} --strict"), &["nothing lights the scene"]);
}
