//! Renders a job and writes its pictures.

use std::path::{Path, PathBuf};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};

use crate::error::{Error, Result};
use crate::output::{self, Format};
use crate::scene::Job;

pub(crate) fn run(job: &Job, outputs: &[PathBuf], quiet: bool) -> Result<()> {
    for output in outputs {
        refuse_to_overwrite_input(output, &job.inputs)?;
    }
    let paths = (job.width * job.height * job.cells.len()) as u64 * u64::from(job.samples);
    let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(paths) };
    if let Ok(style) = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left") {
        bar.set_style(style);
    }
    let (mut films, start) = (job.films(), Instant::now());
    for (scene, film) in job.cells.iter().zip(&mut films) {
        microflake_tracer::render(scene, &job.camera, &job.settings, 0..job.samples, film, &|done| bar.inc(done));
    }
    let seconds = start.elapsed().as_secs_f64();
    bar.finish_and_clear();

    let picture = output::tiled(&films, &job.sheet);
    for path in outputs {
        match Format::of(path)? {
            Format::Exr => output::write_exr(path, &picture)?,
            Format::Png => output::write_png(path, &output::labelled(job.look.apply(&picture), &job.sheet))?,
        }
    }
    if !quiet {
        let names: Vec<_> = outputs.iter().map(|path| path.display().to_string()).collect();
        eprintln!(
            "Wrote {}: {} x {} pixels, {} samples, {seconds:.2} s, {:.2} million paths/s",
            names.join(" and "),
            picture.width(),
            picture.height(),
            job.samples,
            paths as f64 / seconds / 1e6
        );
    }
    Ok(())
}

fn refuse_to_overwrite_input(output: &Path, inputs: &[PathBuf]) -> Result<()> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    if inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        return Err(Error::new(format!("{}: the scene reads this file", output.display()), "choose another --output"));
    }
    Ok(())
}
