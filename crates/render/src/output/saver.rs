//! Writes a render to all its outputs, again and again, without losing the work of an earlier one.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use microflake_tracer::Film;

use super::{Denoiser, Format, Mismatch, Record, Stored, exr, say, shown};
use crate::error::{Error, Result};

pub(crate) struct Saver {
    outputs: Vec<PathBuf>,
    /// The EXRs that may still hold an earlier run's render.
    unchecked: Vec<PathBuf>,
    kept: Vec<Kept>,
}

/// An earlier render under a new name.
struct Kept {
    path: PathBuf,
    record: Record,
}

impl Saver {
    pub fn new(outputs: &[PathBuf]) -> Self {
        let unchecked = outputs.iter().filter(|path| Format::is_exr(path)).cloned().collect();
        Self { outputs: outputs.to_vec(), unchecked, kept: Vec::new() }
    }

    /// Tries every output, the EXRs first as they hold the state, and returns the first error.
    pub fn save(&mut self, record: &Record, films: &[Film]) -> Result<()> {
        self.write(record, films, None)
    }

    /// If the denoiser fails, the render is saved all the same. If it is cancelled, nothing is written.
    pub fn save_denoised(&mut self, record: &Record, films: &[Film], denoiser: Option<&Denoiser>) -> Result<()> {
        let denoised =
            denoiser.map(|denoiser| films.iter().map(|film| denoiser.denoise(film)).collect::<Result<Vec<_>>>());
        if denoiser.is_some_and(Denoiser::is_cancelled) && matches!(denoised, Some(Err(_))) {
            let problem = "denoising was stopped, and the samples are as they were saved";
            return Err(Error::new(problem, "run `render denoise` on the EXR, or this command with --resume"));
        }
        self.write(record, films, denoised.as_ref().and_then(|films| films.as_deref().ok()))?;
        denoised.transpose().map(drop)
    }

    fn write(&mut self, record: &Record, films: &[Film], denoised: Option<&[Film]>) -> Result<()> {
        while let Some(path) = self.unchecked.last() {
            self.kept.extend(keep_if_better(path, record)?);
            self.unchecked.pop();
        }
        let (exrs, others): (Vec<_>, Vec<_>) = self.outputs.iter().partition(|path| Format::is_exr(path));
        let mut results: Vec<_> = exrs.iter().map(|path| exr::write(path, record, films, denoised)).collect();
        results.extend(others.iter().map(|path| shown::write(path, record, films, denoised.unwrap_or(films))));
        results.into_iter().collect::<Result<()>>()?;
        for kept in self.kept.extract_if(.., |kept| supersedes(record, &kept.record)) {
            if fs::remove_file(&kept.path).is_ok() {
                say(format_args!("Removed {}, as the new render now has all its samples", kept.path.display()));
            }
        }
        Ok(())
    }

    /// For a message.
    pub fn names(&self) -> String {
        self.outputs.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(" and ")
    }
}

fn supersedes(new: &Record, old: &Record) -> bool {
    new.mismatch(old).is_none() && new.samples.covers(&old.samples)
}

/// Gives the file at `path` a second name if it shows the same scene with samples that `new` would throw away.
fn keep_if_better(path: &Path, new: &Record) -> Result<Option<Kept>> {
    let Ok(Stored { record: old, .. }) = Stored::open(path) else { return Ok(None) };
    let is_better = match new.mismatch(&old) {
        Some(Mismatch::Scene) => false,
        Some(Mismatch::Seed) => old.samples.count() > new.samples.count(),
        _ => !new.samples.covers(&old.samples),
    };
    if !is_better {
        return Ok(None);
    }
    let name = |number: u32| {
        let mut name = std::ffi::OsString::from(format!("kept-{number}-"));
        name.push(path.file_name().unwrap_or_default());
        path.with_file_name(name)
    };
    let kept = (1..).map(name).find(|kept| kept.symlink_metadata().is_err()).unwrap_or_default();
    let link = || -> io::Result<()> {
        let file = path.canonicalize()?;
        fs::hard_link(&file, &kept).or_else(|_| fs::copy(&file, &kept).map(drop))
    };
    let held = format!("{} held {} samples of this scene", path.display(), old.samples.count());
    link().map_err(|error| Error::new(format!("{held}, and cannot be kept: {error}"), "move it away"))?;
    say(format_args!("warning: {held}, and is kept as {}; --resume adds to a render", kept.display()));
    Ok(Some(Kept { path: kept, record: old }))
}
