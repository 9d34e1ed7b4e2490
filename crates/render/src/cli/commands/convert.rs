//! `render convert`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use crate::cli::args::Edits;
use crate::cli::terminal::{loading, piped, print};
use crate::error::{Error, Result};
use crate::output::{say, write_atomically};
use crate::{Registry, Scene};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Any scene or model that can be rendered
    file: PathBuf,
    /// The scene file to write, or - for standard output [default: FILE.toml, in the current folder]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    edits: Edits,
}

pub(crate) fn run(Arguments { file, output, edits }: &Arguments, registry: &Registry) -> Result<ExitCode> {
    let output =
        output.clone().unwrap_or_else(|| Path::new(file.file_name().unwrap_or_default()).with_extension("toml"));
    let is_piped = piped::format_of(&output).is_some();
    if !is_piped && output.symlink_metadata().is_ok() {
        return Err(Error::new(
            format!("{} already exists", output.display()),
            "choose another --output, or remove it",
        ));
    }
    let description = edits.open(file)?;
    let scene = loading::with_spinner(false, || Scene::build(&description, registry))?;
    loading::report(scene.warnings(), edits.strict)?;
    drop(scene);
    let text = description.to_toml(output.parent().unwrap_or(Path::new("")));
    if is_piped {
        return print(&text).map(|()| ExitCode::SUCCESS);
    }
    write_atomically(&output, |writer| writer.write_all(text.as_bytes()))?;
    say(format_args!("Wrote {}, which reads its meshes and pictures from where they are", output.display()));
    Ok(ExitCode::SUCCESS)
}
