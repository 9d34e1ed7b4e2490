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
        let line = "s.toml --samples 1000000000 --save-every 0s --threads 1";
        let mut render =
            Self(folder.command(&line.split(' ').collect::<Vec<_>>()).stderr(Stdio::piped()).spawn().unwrap());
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
    for signal in ["INT", "TERM"] {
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
