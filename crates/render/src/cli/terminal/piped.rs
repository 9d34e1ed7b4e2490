//! An output that goes to standard output. It is written to a temporary file, like any other, and then copied.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use crate::error::{Error, Result};

pub(crate) struct Piped {
    pub path: PathBuf,
    _folder: TempDir,
}

/// The extension that `-` or `exr:-` asks for.
pub(crate) fn format_of(output: &Path) -> Option<&str> {
    let text = output.to_str()?;
    if text == "-" { Some("png") } else { text.strip_suffix(":-").filter(|name| name.chars().all(char::is_alphabetic)) }
}

impl Piped {
    /// Puts a temporary file in place of a piped output, if there is one. `is_taken` says that standard output has
    /// another use.
    pub fn among(outputs: &mut [PathBuf], is_taken: bool) -> Result<Option<Self>> {
        let mut piped: Vec<_> = outputs.iter_mut().filter(|output| format_of(output).is_some()).collect();
        let Some(output) = piped.pop() else { return Ok(None) };
        if is_taken || !piped.is_empty() {
            return Err(Error::new(
                "standard output can take one picture, and nothing else",
                "name a file in --output",
            ));
        } else if io::stdout().is_terminal() {
            return Err(Error::new("standard output is a terminal", "send it to a file or a program, with > or |"));
        }
        let folder = tempfile::tempdir()
            .map_err(|error| Error::new(format!("cannot make a temporary folder: {error}"), "set TMPDIR"))?;
        *output = folder.path().join("stdout").with_extension(format_of(output).unwrap_or_default());
        Ok(Some(Self { path: output.clone(), _folder: folder }))
    }

    pub fn deliver(self) -> Result<()> {
        super::printed(
            std::fs::File::open(&self.path).and_then(|mut file| io::copy(&mut file, &mut io::stdout())).map(drop),
        )
    }
}
