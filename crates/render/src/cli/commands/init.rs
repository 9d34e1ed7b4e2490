//! `render init`.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use crate::cli::terminal::{piped, print};
use crate::error::{Error, Result};
use crate::output::{say, write_atomically};

const STARTER: &str = include_str!("starter.toml");

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The file to write, or - for standard output
    #[arg(default_value = "scene.toml")]
    file: PathBuf,
}

pub(crate) fn run(Arguments { file }: &Arguments) -> Result<ExitCode> {
    if piped::format_of(file).is_some() {
        return print(STARTER).map(|()| ExitCode::SUCCESS);
    }
    if file.symlink_metadata().is_ok() {
        return Err(Error::new(format!("{} already exists", file.display()), "name another file, or remove this one"));
    }
    write_atomically(file, |writer| writer.write_all(STARTER.as_bytes()))?;
    say(format_args!("Wrote {}; give it to `render` to see it", file.display()));
    Ok(ExitCode::SUCCESS)
}
