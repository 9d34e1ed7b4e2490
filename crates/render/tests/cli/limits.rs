//! Too little memory, and input that would take too much.

use crate::support::{Folder, assert_mentions};

#[cfg(target_os = "linux")]
mod memory {
    use super::*;

    /// The films of this scene take 107 MiB.
    const LARGE: &str = r#"
        image = { width = 1000, height = 1000, layers = ["albedo", "normal", "depth", "alpha", "variance"] }
        environment.radiance = 1"#;

    fn within(folder: &Folder, limit: &str, status: i32, line: &str) -> String {
        folder.shell(status, &format!("ulimit {limit}; render {line} --threads 1"))
    }

    #[test]
    fn a_render_that_cannot_fit_is_refused_before_it_starts() {
        let folder = Folder::new();
        folder.write("s.toml", "image = { width = 16384, height = 16384 }\nenvironment.radiance = 1");
        for (limit, name) in [("-v 1000000", "ulimit -v"), ("-d 1000000", "ulimit -d")] {
            assert_mentions(&within(&folder, limit, 1, "s.toml"), &["not enough memory", "16384 x 16384", "6.0", name]);
        }
        assert_eq!(folder.listing(), ["s.toml"]);
    }

    #[test]
    fn saving_and_resuming_take_no_copy_of_the_films() {
        let folder = Folder::new();
        folder.write("s.toml", LARGE);
        within(&folder, "-d 170000", 0, "s.toml --part 1/64 -o a.exr -o a.png");
        within(&folder, "-d 170000", 0, "s.toml --part 1/64 -o a.exr --resume");
        for line in ["s.toml --resume -o a.exr", "merge a.exr --partial -o m.png"] {
            assert_mentions(&within(&folder, "-d 100000", 1, line), &["not enough memory"]);
        }
        assert_mentions(&within(&folder, "-d 170000", 1, "merge a.exr a.exr -o m.png"), &["a merge of 1000 x 1000"]);
        assert_mentions(&within(&folder, "-d 40000", 1, "diff a.exr a.png"), &["a comparison of 1000 x 1000"]);
    }

    #[test]
    fn a_mesh_that_cannot_fit_is_no_crash() {
        let folder = Folder::new();
        let corners = format!("f{}\n", " 1 2 3".repeat(30));
        folder.write("m.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\n".repeat(1_000_000) + &corners);
        assert_mentions(&within(&folder, "-d 40000", 1, "m.obj"), &["memory"]);
    }

    #[test]
    fn a_scene_that_cannot_be_parsed_in_memory_is_no_crash() {
        let folder = Folder::new();
        folder.write("s.xml", format!("<scene version='3.0.0'>{}</scene>", "<shape type='sphere'/>".repeat(200_000)));
        folder.write("s.toml", "[[objects]]\ntype = 'sphere'\n".repeat(200_000));
        folder.write(
            "s.gltf",
            format!(r#"{{"asset": {{"version": "2.0"}}, "nodes": [{}{{}}]}}"#, r#"{"name": "a"},"#.repeat(400_000)),
        );
        for line in ["s.xml", "s.toml", "s.gltf", "info s.xml", "convert s.xml -o t.toml"] {
            assert_mentions(&within(&folder, "-d 40000", 1, line), &["memory"]);
        }
    }
}

#[test]
fn cells_and_parts_are_limited() {
    let folder = Folder::with_sheet();
    let turns = |rows: usize| format!("s.toml -s 1 --set sheet.turn_lights=[{}]", "0,".repeat(rows));
    folder.assert_refuses(&turns(2049), &["2 x 2049 cells", "4096"]);
    assert_mentions(&folder.line(2, "submit s.toml -s 10000 --parts 4097 --dry-run"), &["4096"]);
    folder.line(0, "submit s.toml -s 10000 --parts 4096 --dry-run");
}

#[test]
fn deep_keys_and_values_are_refused() {
    let folder = Folder::with_sheet();
    folder.assert_refuses(&format!("s.toml --set {}a=1", "a.".repeat(15_000)), &["nested too deeply"]);
    // The parser limits brackets and dots, but each apart from the other.
    let tables = format!("{}1{}", format!("{{{}a=", "a.".repeat(70)).repeat(70), "}".repeat(70));
    folder.assert_refuses(&format!("s.toml --set materials.clay.albedo={tables}"), &["nested too deeply"]);
    folder.assert_refuses(&format!("check {tables}"), &["nested too deeply"]);
    folder.write("t.toml", format!("camera = {tables}")).assert_refuses("t.toml", &["nested too deeply"]);
    folder.assert_refuses(&format!("s.toml --set camera.fov={}", "[".repeat(30_000)), &["--set"]);
}
