//! The `render` binary, run as its users run it.

mod diff;
mod everyday;
mod files;
mod growth;
mod imports;
mod interrupt;
mod laboratory;
mod library;
mod limits;
mod long;
mod mishaps;
mod mitsuba;
mod outputs;
mod parts;
mod scenes;
mod stored;
mod submit;
mod support;
mod surfaces;
mod sweeps;
mod translate;
