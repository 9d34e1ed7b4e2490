//! What happens to the files and streams that the commands write to.

use std::process::Stdio;

use crate::support::Folder;

/// Each kind of output, and a command that writes it. They need `s.exr`.
const WRITERS: [(&str, &str); 8] = [
    ("render.exr", "s.toml -s 1 -o"),
    ("render.png", "s.toml -s 1 -o"),
    ("merge.exr", "merge s.exr -o"),
    ("merge.png", "merge s.exr -o"),
    ("diff.png", "diff s.exr s.exr -o"),
    ("plot.png", "plot lambertian --angles 0 -o"),
    ("plot.svg", "plot lambertian --angles 0 -o"),
    ("plot.csv", "plot lambertian --angles 0 -o"),
];

fn with_render() -> Folder {
    let folder = Folder::with_sheet();
    folder.line(0, "s.toml -s 1 -o s.exr");
    folder
}

#[test]
fn every_png_is_tagged_as_srgb() {
    let folder = with_render();
    for (name, command) in WRITERS.iter().filter(|(name, _)| name.ends_with("png")) {
        folder.line(0, &format!("{command} {name}"));
        let reader = png::Decoder::new(std::io::Cursor::new(folder.bytes(name))).read_info().unwrap();
        assert!(reader.info().srgb.is_some(), "{name}");
    }
}

#[cfg(unix)]
#[test]
fn a_replaced_output_keeps_its_mode_its_group_and_its_links() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
    let folder = with_render();
    for (name, command) in WRITERS {
        let target = folder.path(&format!("store/{name}"));
        folder.write(&format!("store/{name}"), "");
        std::fs::set_permissions(&target, PermissionsExt::from_mode(0o664)).unwrap();
        // Only root may choose any group.
        chown(&target, Some(4321), Some(1234)).ok();
        let before = target.metadata().unwrap();
        symlink(format!("store/{name}"), folder.path(name)).unwrap();
        folder.shell(0, &format!("umask 077; render {command} {name}"));
        let after = target.metadata().unwrap();
        assert_eq!([after.mode(), after.uid(), after.gid()], [before.mode(), before.uid(), before.gid()], "{name}");
        assert!(after.len() > 0 && folder.path(name).is_symlink());
    }
}

#[cfg(unix)]
#[test]
fn a_dangling_link_is_followed() {
    let folder = Folder::with_sheet();
    folder.shell(
        0,
        "mkdir sub; ln -s sub/next s.exr; ln -s end.exr sub/next; render s.toml -s 1 -o s.exr -o sub/end.exr",
    );
    assert!(folder.path("s.exr").is_symlink() && folder.path("sub/next").is_symlink());
    assert_eq!(folder.samples("sub/end.exr"), 1);
    folder.shell(0, "ln -s absent/a.png a.png; ln -s circle.png circle.png");
    folder.assert_refuses("s.toml -o a.png", &["folder does not exist"]);
    folder.assert_refuses("s.toml -o circle.png", &["cannot be written"]);
}

#[test]
fn a_closed_pipe_changes_no_status() {
    let folder = with_render();
    for (status, line) in [
        (0, "init"),
        (0, "materials"),
        (0, "--help"),
        (0, "s.toml"),
        (0, "merge s.exr -o m.png"),
        (0, "diff s.exr s.exr"),
        (0, "plot lambertian --angles 0 -o p.csv"),
        (1, "absent.toml"),
        (2, "--absent"),
    ] {
        let closed = || Stdio::from(std::io::pipe().unwrap().1);
        let done = folder.command(&line.split(' ').collect::<Vec<_>>()).stdout(closed()).stderr(closed()).status();
        assert_eq!(done.unwrap().code(), Some(status), "{line}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_standard_output_is_an_error() {
    let folder = with_render();
    for line in ["diff s.exr s.exr", "materials", "check mirror", "submit s.toml --parts 2 --dry-run", "-h", "-V"] {
        assert!(folder.shell(1, &format!("render {line} >/dev/full")).contains("standard output cannot be written"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_png_that_does_not_fit_on_the_disk_says_so() {
    let folder = Folder::with_sheet();
    let message = folder.shell(1, "ulimit -f 1; render s.toml -s 1 --set image.width=200 -o s.png");
    assert!(message.contains("free some space") && folder.listing() == ["s.toml"], "{message}");
}
