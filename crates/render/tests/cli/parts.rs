//! `--part`, `render merge` and what `render submit` would run. `.ci/slurm` tests against Slurm itself.

use crate::support::{Folder, assert_mentions};

fn in_three_parts() -> Folder {
    let folder = Folder::with_sheet();
    folder.line(0, "s.toml");
    for (part, name) in [(1, "a"), (2, "b"), (3, "c")] {
        folder.line(0, &format!("s.toml --part {part}/3"));
        std::fs::rename(folder.path(&format!("s.part-{part}-of-3.exr")), folder.path(&format!("{name}.exr"))).unwrap();
    }
    folder
}

#[test]
fn merged_parts_are_the_picture_of_one_machine() {
    let folder = in_three_parts();
    folder.line(0, "merge a.exr b.exr c.exr -o m.exr -o m.png");
    folder.assert_alike("m.exr", "s.exr");
    assert_eq!(folder.samples("m.exr"), 100);
    let [merged, whole] = ["m.png", "s.png"].map(|name| image::open(folder.path(name)).unwrap().into_rgb8());
    assert!(merged.dimensions() == whole.dimensions() && merged.height() > 12);
    assert!(merged.iter().zip(whole.iter()).all(|(a, b)| a.abs_diff(*b) <= 1));

    folder.line(0, "merge c.exr a.exr b.exr -o shuffled.exr");
    assert!(folder.bytes("shuffled.exr") == folder.bytes("m.exr"));
}

#[test]
fn a_merged_file_resumes_and_merges_into_itself() {
    let folder = in_three_parts();
    assert_mentions(&folder.line(0, "merge a.exr c.exr --partial -o m.exr -o n.exr"), &["part 2 of 3 is missing"]);
    assert_eq!(folder.ranges("m.exr"), [[0, 33], [66, 100]]);
    folder.assert_refuses("merge m.exr -o x.exr", &["samples 33-65 are missing"]);
    folder.line(0, "merge m.exr b.exr -o m.exr");
    folder.assert_alike("m.exr", "s.exr");
    folder.line(0, "s.toml --resume -o n.exr");
    folder.assert_alike("n.exr", "s.exr");
}

#[test]
fn an_unfinished_part_is_refused_until_it_is_resumed() {
    let folder = in_three_parts();
    folder.line(0, "s.toml --part 2/3 --time 0s -o u.exr");
    folder.assert_refuses("merge a.exr u.exr c.exr -o m.exr", &["68 of 100", "part 2 of 3 is unfinished"]);
    folder.assert_refuses("merge u.exr -o m.exr", &["parts 1, 3 of 3 are missing, and part 2 of 3 is unfinished"]);
    folder.assert_refuses("s.toml --part 2/3 -s 200 --resume -o u.exr", &["give --part 2/3 --samples 100"]);
    folder.line(0, "s.toml --part 2/3 --resume -o u.exr");
    folder.line(0, "merge a.exr u.exr c.exr -o m.exr");
    folder.assert_alike("m.exr", "s.exr");
}

#[test]
fn parts_that_do_not_belong_together_are_refused() {
    let folder = in_three_parts();
    folder.assert_refuses("merge a.exr b.exr b.exr c.exr -o m.exr", &["overlap", "33-65"]);
    folder.assert_refuses("merge a.exr b.exr d.exr -o m.exr", &["d.exr: there is no such file"]);
    for (flags, phrase) in [
        ("--part 3/3 --set camera.fov=36", "different scenes: they differ in `camera.fov`"),
        ("--part 3/3 --seed 4", "seeds 0 and 4"),
        ("--part 3/3 --set image.layers=[]", "layers"),
        ("--part 2/2", "overlap: both hold samples 50-65"),
    ] {
        folder.line(0, &format!("s.toml -o other.exr {flags}"));
        folder.assert_refuses("merge a.exr b.exr other.exr --partial -o m.exr", &["other.exr", phrase]);
    }
}

#[test]
fn impossible_parts_are_refused() {
    let folder = Folder::with_sheet();
    for flags in ["--part 0/3", "--part 4/3", "--part 1", "--part 1/0", "--part 1/3 -o s.png", "--time 10"] {
        folder.line(2, &format!("s.toml {flags}"));
    }
    folder.assert_refuses("s.toml --part 1/101", &["100 samples", "101 parts"]);
    folder.assert_refuses("submit s.toml --parts 101 --dry-run", &["100 samples", "101 parts"]);
}

#[cfg(unix)]
#[test]
fn the_submitted_scripts_keep_names_and_flags_whole() {
    let (folder, name) = (Folder::new(), r#"it's a "$(false)" `x` 5%a \!"#);
    let (scene, output) = (format!("{name}.toml"), format!("{name}.exr"));
    folder.write(&scene, crate::stored::SHEET);
    let flags = [&scene, "--seed", "5", "--material", r#"{ type = "ggx" }"#, "--set", "camera.up=[1, 1, 0]"];
    let plan = folder.run(0, &[&["submit", "--parts", "2", "--dry-run"], &flags[..], &["--", "--time=5"]].concat());
    assert_mentions(&plan, &["--array=1-2", "--time=5", "--dependency=afterok:"]);

    std::fs::create_dir(folder.path(&format!("{name}.parts"))).unwrap();
    let scripts: Vec<_> = plan.split("<<'END'\n").skip(1).map(|rest| rest.split("\nEND").next().unwrap()).collect();
    for (script, task) in [(scripts[0], "1"), (scripts[0], "2"), (scripts[1], "")] {
        let done = std::process::Command::new("sh").args(["-c", script]).env("SLURM_ARRAY_TASK_ID", task).output();
        assert!(done.as_ref().unwrap().status.success(), "{script}\n{done:?}");
    }
    folder.run(0, &[&flags[..], &["-o", "whole.exr"]].concat());
    folder.assert_alike(&output, "whole.exr");
}
