use std::io::{self, Write};

use crate::error::{Error, Result};
use crate::output::say;

pub(crate) fn warn(warning: impl std::fmt::Display) {
    say(format_args!("warning: {warning}"));
}

/// Writes a command's result to standard output.
pub(crate) fn print(text: &str) -> Result<()> {
    printed(io::stdout().write_all(text.as_bytes()))
}

pub(crate) fn print_json(value: &serde_json::Value) -> Result<()> {
    print(&format!("{value}\n"))
}

/// A reader that has gone, such as `head`, is no error, but a full disk is.
pub(crate) fn printed(written: io::Result<()>) -> Result<()> {
    match written.and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::new(
            format!("standard output cannot be written: {error}"),
            "free some space, or send it elsewhere",
        )),
        _ => Ok(()),
    }
}
