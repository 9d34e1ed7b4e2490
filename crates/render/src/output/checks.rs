//! What is checked of the outputs before any work begins.

use std::path::{Path, PathBuf};

use super::{Claim, Format};
use crate::error::{Error, Result};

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
