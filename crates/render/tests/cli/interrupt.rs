//! Real processes are stopped, killed and run out of disk.
#![cfg(unix)]

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::support::{Folder, assert_mentions};

/// A render that would take hours.
struct Endless(Child);

impl Endless {
    /// Returns after the first checkpoint.
    fn start(folder: &Folder) -> Self {
        Self::ignoring(folder, "PIPE")
    }

    fn ignoring(folder: &Folder, signals: &str) -> Self {
        let script = format!(r#"trap '' {signals}; exec "$0" s.toml --samples 1000000000 --save-every 0s --threads 1"#);
        // The tests themselves may run under nohup.
        let mut command = Command::new("env");
        command.args(cfg!(target_os = "linux").then_some("--default-signal"));
        command.args(["sh", "-c", &script, env!("CARGO_BIN_EXE_render")]).current_dir(folder.path(""));
        let mut render = Self(command.stderr(Stdio::piped()).spawn().unwrap());
        while !folder.path("s.png").exists() {
            assert!(render.0.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(10));
        }
        render
    }

    fn signal(&self, name: &str) {
        assert!(Command::new("sh").arg("-c").arg(format!("kill -{name} {}", self.0.id())).status().unwrap().success());
    }
}

impl Drop for Endless {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).ok();
    }
}

fn assert_resumes(folder: &Folder) {
    let total = folder.samples("s.exr") + 100;
    assert_mentions(&folder.line(0, &format!("s.toml --samples {total} --resume")), &["Resuming s.exr"]);
    folder.line(0, &format!("s.toml --samples {total} --output whole.exr"));
    assert_eq!(folder.samples("s.exr"), total);
    folder.assert_alike("s.exr", "whole.exr");
    assert_eq!(folder.listing(), ["s.exr", "s.png", "s.toml", "whole.exr"]);
}

#[test]
fn a_signal_saves_and_says_how_to_go_on() {
    for signal in ["INT", "TERM", "HUP", "USR1", "USR2", "XCPU"] {
        let folder = Folder::with_sheet();
        let mut render = Endless::start(&folder);
        let checkpoint = folder.samples("s.exr");
        render.signal(signal);
        let message = std::io::read_to_string(render.0.stderr.take().unwrap()).unwrap();
        assert_eq!(render.0.wait().unwrap().code(), Some(1));
        assert!(folder.samples("s.exr") >= checkpoint);
        assert_mentions(&message, &[&format!("{} of 1000000000", folder.samples("s.exr")), "--threads 1 --resume"]);
        assert_resumes(&folder);
    }
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let folder = Folder::with_sheet();
    let mut render = Endless::ignoring(&folder, "HUP INT USR1");
    ["HUP", "INT", "USR1"].into_iter().for_each(|signal| render.signal(signal));
    // A render that had heard would save twice more at most.
    for _ in 0..3 {
        let saved = folder.samples("s.exr");
        while folder.samples("s.exr") == saved {
            assert!(render.0.try_wait().unwrap().is_none());
            std::thread::sleep(Duration::from_millis(10));
        }
    }
    render.signal("TERM");
    assert_eq!(render.0.wait().unwrap().code(), Some(1));
}

#[test]
fn a_second_writer_to_an_output_is_refused() {
    let folder = Folder::with_sheet();
    folder.line(0, "s.toml -s 1 -o other.exr");
    std::os::unix::fs::symlink("s.exr", folder.path("link.exr")).unwrap();
    let mut render = Endless::start(&folder);
    render.signal("STOP");
    for line in [
        "s.toml --resume",
        "s.toml -o new.png -o link.exr",
        "merge other.exr -o s.exr",
        "diff other.exr other.exr -o s.png",
        "plot lambertian -o s.png",
    ] {
        assert_mentions(&folder.line(1, line), &["another render is writing"]);
    }
    folder.line(0, "s.toml -s 1 -o other.exr");
    render.signal("TERM");
    render.signal("CONT");
    render.0.wait().unwrap();
    assert_eq!(folder.listing(), ["link.exr", "other.exr", "s.exr", "s.png", "s.toml"]);
}

#[cfg(target_os = "linux")]
#[test]
fn saving_starts_no_threads() {
    let folder = Folder::with_sheet();
    let render = Endless::start(&folder);
    let mut threads = std::collections::BTreeSet::new();
    for _ in 0..5 {
        let saved = folder.samples("s.exr");
        while folder.samples("s.exr") == saved {
            let tasks = std::fs::read_dir(format!("/proc/{}/task", render.0.id())).unwrap();
            threads.extend(tasks.map(|task| task.unwrap().file_name()));
        }
    }
    // The main thread and the one that waits for a signal are idle.
    assert_eq!(threads.len(), 3);
}

#[test]
fn a_signal_needs_nobody_to_read_the_messages() {
    let folder = Folder::with_sheet();
    let mut render = Endless::start(&folder);
    drop(render.0.stderr.take());
    render.signal("INT");
    assert_eq!(render.0.wait().unwrap().code(), Some(1));
}

#[test]
fn a_killed_render_resumes_from_its_last_checkpoint() {
    let folder = Folder::with_sheet();
    let mut render = Endless::start(&folder);
    render.signal("KILL");
    assert_eq!(render.0.wait().unwrap().signal(), Some(9));
    assert_resumes(&folder);
}

#[test]
fn a_dead_writers_temporary_file_goes_and_a_live_ones_stays() {
    let folder = Folder::with_sheet();
    let [dead, live] =
        ["dead", "live"].map(|tag| format!(".render-{}-{tag}.tmp", &blake3::hash(b"s.exr").to_hex()[..12]));
    folder.write(&dead, "half a picture").write(&live, "half a picture");
    let writer = std::fs::File::options().append(true).open(folder.path(&live)).unwrap();
    writer.lock().unwrap();
    folder.line(0, "s.toml --output s.exr");
    assert_eq!(folder.listing(), [&live, "s.exr", "s.toml"]);
}

#[test]
fn a_time_limit_ends_a_render_that_then_resumes() {
    let folder = Folder::with_sheet();
    assert_mentions(&folder.line(0, "s.toml --samples 1000000000 --time 300ms"), &["of 1000000000", "--resume"]);
    assert_resumes(&folder);
}

#[test]
fn a_time_limit_ends_a_load_that_would_take_minutes() {
    let folder = Folder::new();
    let sphere = |index| format!("[[objects]]\ntype = 'sphere'\nmaterial = {{ type = 'solved', alpha = 0.{index} }}\n");
    folder.write("s.toml", (1000..9999).map(sphere).collect::<String>());
    folder.assert_refuses("s.toml --time 0s --threads 1", &["ran out while the scene loaded", "more --time"]);
}

#[test]
fn a_time_limit_ends_a_turntable_of_quick_frames() {
    let folder = Folder::with_sheet();
    let line = "s.toml -s 1 --turntable 100 --time 0s -o s.exr --resume";
    assert_mentions(&folder.line(0, line), &["To go on"]);
    folder.line(0, line);
    assert_eq!(folder.listing(), ["s-0001.exr", "s-0002.exr", "s.toml"]);
}

/// The stand-in copies the first picture that it is given. At the next one it signals the render, and hangs.
#[test]
fn a_signal_ends_the_denoiser_and_keeps_the_samples() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with_sheet();
    let script = "#!/bin/sh\nif mkdir tried; then cp \"$8\" \"$6\"; else kill -TERM $PPID; exec sleep 3600; fi\n";
    folder.write("oidn", script);
    std::fs::set_permissions(folder.path("oidn"), std::fs::Permissions::from_mode(0o755)).unwrap();
    for line in ["s.toml --denoise", "s.toml --denoise --resume", "denoise s.exr"] {
        let message = folder.shell(1, &format!("rm -rf tried; export MICROFLAKE_OIDN=./oidn; render {line}"));
        assert_mentions(&message, &["denoising was stopped"]);
        assert_eq!(folder.samples("s.exr"), 100);
    }
}

#[test]
fn a_full_disk_leaves_the_last_good_file() {
    let folder = Folder::with_sheet();
    folder.line(0, "s.toml --output s.exr");
    let good = folder.bytes("s.exr");
    let script = r#"ulimit -f 2; exec "$0" s.toml --output s.exr --resume --samples 9000 --save-every 0s"#;
    let mut shell = Command::new("sh");
    let done = shell.args(["-c", script, env!("CARGO_BIN_EXE_render")]).current_dir(folder.path("")).output().unwrap();
    assert_eq!(done.status.code(), Some(1));
    assert_mentions(&String::from_utf8_lossy(&done.stderr), &["s.exr: cannot be written", "free some", "goes on"]);
    assert!(folder.bytes("s.exr") == good);
    assert_eq!(folder.listing(), ["s.exr", "s.toml"]);
}
