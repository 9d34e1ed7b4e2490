//! `render figures`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use crate::cli::terminal::piped;
use crate::cli::values::input_path;
use crate::error::{Error, Result};
use crate::formats::Log;
use crate::laboratory::figures::{self, Studio};
use crate::output::{Claim, say};

/// Where a clone of the project keeps the paper's probe.
const PAPER_PROBE: &str = "assets/uffizi.hdr";

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The folder to write to, which is made if need be
    #[arg(short, long, value_name = "FOLDER", default_value = "figures")]
    output: PathBuf,
    /// The light probe [default: assets/uffizi.hdr if it is there, or else the built-in courtyard]
    #[arg(short, long, value_name = "FILE", value_parser = input_path())]
    environment: Option<PathBuf>,
    /// Smaller pictures and fewer samples
    #[arg(long)]
    quick: bool,
}

pub(crate) fn run(Arguments { output, environment, quick }: &Arguments) -> Result<ExitCode> {
    if piped::format_of(output).is_some() {
        return Err(Error::new("the figures are many files, and cannot go to standard output", "name a folder"));
    }
    let start = Instant::now();
    let mut log = Log::default();
    let index = output.join("index.html");
    let probe = environment.as_deref().or(Some(Path::new(PAPER_PROBE)).filter(|path| path.exists()));
    let studio = Studio::new(probe, *quick, &mut log)?;
    log.warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
    std::fs::create_dir_all(output).map_err(|error| {
        Error::new(format!("{}: cannot make the folder: {error}", output.display()), "choose another --output")
    })?;
    // The page stands for the whole folder.
    let _claim = Claim::new(std::slice::from_ref(&index))?;
    say(format_args!("Lit by {}", studio.probe_name()));
    figures::write(&studio, output, |name| say(format_args!("Drawing {name}")))?;
    say(format_args!("Wrote {} and its figures in {:.1} s", index.display(), start.elapsed().as_secs_f64()));
    Ok(ExitCode::SUCCESS)
}
