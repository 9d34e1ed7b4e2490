//! The `render` binary, run as its users run it.

mod diff;
mod interrupt;
mod laboratory;
mod long;
mod parts;
mod scenes;
mod stored;
mod support;
