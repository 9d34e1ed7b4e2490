//! Writing pictures, and reading a render back.

mod atomic;
mod claim;
mod denoise;
mod exr;
mod films;
mod labels;
mod planes;
mod png;
mod record;
mod samples;
mod saver;
mod shown;
mod stored;
mod writers;

use std::fmt::Display;
use std::io::Write;
use std::path::{Path, PathBuf};

pub(crate) use atomic::write_atomically;
pub(crate) use claim::Claim;
pub(crate) use denoise::Denoiser;
pub(crate) use labels::{Page, labelled};
pub(crate) use png::{encode_png, write_page, write_png};
pub(crate) use record::{Mismatch, Record};
pub(crate) use samples::{Part, Samples};
pub(crate) use saver::Saver;
pub(crate) use shown::radiance_row;
pub(crate) use stored::Stored;
pub(crate) use writers::Writers;

use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Png,
    Exr,
    Jpeg,
    Pfm,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "png" => Ok(Self::Png),
            "exr" => Ok(Self::Exr),
            "jpg" | "jpeg" => Ok(Self::Jpeg),
            "pfm" => Ok(Self::Pfm),
            _ => Err(Error::new(
                format!("{}: cannot tell the format", path.display()),
                "end the name in .png or .exr, or in .jpg or .pfm",
            )),
        }
    }

    pub fn is_exr(path: &Path) -> bool {
        matches!(Self::of(path), Ok(Self::Exr))
    }
}

/// Finds out before the work begins that a picture could not be written.
pub(crate) fn claim_pictures(outputs: &[PathBuf]) -> Result<Claim> {
    outputs.iter().try_for_each(|path| Format::of(path).map(drop))?;
    Claim::new(outputs)
}

/// Keeps a render from overwriting what its scene reads.
pub(crate) fn refuse_inputs(outputs: &[PathBuf], inputs: &[PathBuf]) -> Result<()> {
    match outputs.iter().find(|path| is_among(path, inputs)) {
        Some(path) => {
            Err(Error::new(format!("{}: the scene reads this file", path.display()), "choose another --output"))
        }
        None => Ok(()),
    }
}

/// Whether `output` is one of `inputs`, by any name.
pub(crate) fn is_among(output: &Path, inputs: &[PathBuf]) -> bool {
    output.canonicalize().is_ok_and(|target| inputs.iter().any(|input| input.canonicalize().is_ok_and(|i| i == target)))
}

/// Prints a line on standard error. Ctrl-C also ends a `tee` that reads it, which must not keep us from saving.
pub(crate) fn say(line: impl Display) {
    writeln!(std::io::stderr(), "{line}").ok();
}
