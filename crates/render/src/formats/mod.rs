//! Readers for the files that users bring. `docs/files.md` lists what they repair and what they refuse.

mod error;
pub(crate) mod gltf;
mod mesh;
mod mitsuba;
mod model;
mod obj;
mod origin;
mod paths;
mod picture;
mod ply;
mod primitive;
mod probe;
mod scene;
mod serialized;
mod source;
mod spectrum;
mod stl;
pub(crate) mod sunlight;
#[cfg(test)]
mod tests;
mod text;
mod toml;
mod udim;

pub use error::Log;
pub use mesh::{Flips, Normals};
pub use model::{Assembly, Finish, ModelOptions, Part, is_model, read_model};
pub use paths::find;
pub use picture::{Encoding, read_picture, read_texels};
pub use primitive::{Primitive, cube_faces};
pub use probe::{Layout, read_probe};
pub(crate) use scene::path_text;
use text::read_text;
pub use udim::list_tiles;

pub(crate) use self::toml::{inline, parse_assignment, quoted};
