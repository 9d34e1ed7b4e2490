use std::fmt::Display;
use std::io::Write;

/// Prints a line on standard error. Ctrl-C also ends a `tee` that reads it, which must not keep us from saving.
pub(crate) fn say(line: impl Display) {
    writeln!(std::io::stderr(), "{line}").ok();
}
