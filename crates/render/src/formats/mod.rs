//! Readers for the files that users bring. `docs/files.md` lists what they repair and what they refuse.

mod error;
mod obj;
mod origin;
mod paths;
mod picture;
mod probe;
mod source;
#[cfg(test)]
mod tests;
mod text;

pub use error::{FileError, Log};
pub use obj::{Map, Model, Mtl, Normals, read_obj};
pub use paths::resolve;
pub use picture::{Encoding, read_picture};
pub use probe::{Layout, read_probe};
pub use text::read_text;
