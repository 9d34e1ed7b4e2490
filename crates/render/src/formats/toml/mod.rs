//! Our own scene format.

mod objects;
mod packed;
mod read;
mod write;

pub(crate) use read::parse_assignment;
pub(super) use read::read;
pub(crate) use write::{inline, quoted};
