//! `render denoise`.

use std::path::PathBuf;
use std::process::ExitCode;

use indicatif::ProgressBar;
use microflake_tracer::Layer;

use crate::cli::terminal::{signals, warn};
use crate::cli::values::input_path;
use crate::error::Result;
use crate::output::{self, Denoiser, Saver, Stored};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// An EXR that `render` wrote
    #[arg(value_parser = input_path())]
    file: PathBuf,
    /// A file to write; may be repeated [default: the EXR itself, with one more layer, and a PNG beside it]
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
}

pub(crate) fn run(Arguments { file, output }: &Arguments) -> Result<ExitCode> {
    let outputs = if output.is_empty() { vec![file.clone(), file.with_extension("png")] } else { output.clone() };
    let _claim = output::claim_pictures(&outputs)?;
    let stored = Stored::open(file)?;
    let denoiser = Denoiser::find()?;
    if ![Layer::Albedo, Layer::Normal].iter().all(|layer| stored.record.layers.contains(layer)) {
        let remedy = "render with --denoise, or with --set 'image.layers=[\"albedo\", \"normal\"]'";
        warn(format_args!("{} has no albedo or no normals, so detail is blurred; {remedy}", file.display()));
    }
    let films = stored.films()?;
    let denoiser = denoiser.cancelled_by(&signals::listen(ProgressBar::hidden())?.requested);
    let mut saver = Saver::new(&outputs);
    saver.save_denoised(&stored.record, &films, Some(&denoiser))?;
    output::say(format_args!("Wrote {}", saver.names()));
    Ok(ExitCode::SUCCESS)
}
