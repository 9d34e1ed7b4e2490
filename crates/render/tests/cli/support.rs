//! A scratch folder to run the binary in.

use std::path::{Path, PathBuf};
use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use microflake_render::material::Bitmap;
use microflake_render::material::glam::Vec3;

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_render"));
        command.current_dir(self.0.path()).args(arguments);
        command
    }

    /// Expects this exit status, and returns standard output followed by standard error.
    pub fn run(&self, status: i32, arguments: &[&str]) -> String {
        let done = self.command(arguments).assert().code(status);
        let output = done.get_output();
        String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned()
    }

    /// Like `run`, for a shell script in which `render` is the binary.
    #[cfg(unix)]
    pub fn shell(&self, status: i32, script: &str) -> String {
        let script = format!(r#"program=$0; render() {{ "$program" "$@"; }}; {script}"#);
        let mut shell = Command::new("sh");
        let done = shell.args(["-c", &script, env!("CARGO_BIN_EXE_render")]).current_dir(&self.0).assert().code(status);
        String::from_utf8_lossy(&[&done.get_output().stdout[..], &done.get_output().stderr].concat()).into_owned()
    }

    /// Renders a scene's text, with further flags.
    pub fn render(&self, scene: &str, flags: &[&str]) -> Bitmap {
        self.write("scene.toml", scene).run(0, &[&["scene.toml", "--output", "out.exr"], flags].concat());
        read_exr(&self.path("out.exr"))
    }
}

pub fn read_exr(path: &Path) -> Bitmap {
    let blank = |size: exr::math::Vec2<usize>, _: &_| Bitmap::from_fn(size.x(), size.y(), |_, _| Vec3::NAN);
    let fill = |bitmap: &mut Bitmap, at: exr::math::Vec2<usize>, (r, g, b, _): (f32, f32, f32, f32)| {
        let index = at.y() * bitmap.width() + at.x();
        bitmap.pixels_mut()[index] = Vec3::new(r, g, b);
    };
    exr::prelude::read_first_rgba_layer_from_file(path, blank, fill).unwrap().layer_data.channel_data.pixels
}

#[track_caller]
pub fn assert_mentions(message: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(message.contains(phrase), "`{phrase}` is missing from:\n{message}");
    }
}
