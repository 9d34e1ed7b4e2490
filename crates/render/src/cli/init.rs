//! `render init`.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use crate::error::{Error, Result};
use crate::output::{say, write_atomically};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The file to write
    #[arg(default_value = "scene.toml")]
    file: PathBuf,
}

pub(super) fn run(Arguments { file }: &Arguments) -> Result<ExitCode> {
    if file.symlink_metadata().is_ok() {
        return Err(Error::new(format!("{} already exists", file.display()), "name another file, or remove this one"));
    }
    write_atomically(file, |writer| writer.write_all(include_bytes!("starter.toml")))?;
    say(format_args!("Wrote {}; give it to `render` to see it", file.display()));
    Ok(ExitCode::SUCCESS)
}
