//! The `render` binary, run as its users run it.

mod laboratory;
mod support;
