//! Readers for the files that users bring. `docs/files.md` lists what they repair and what they refuse.

mod error;
pub(crate) mod gltf;
mod listing;
mod mesh;
mod misnamed;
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
mod signature;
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
pub use model::{Assembly, ModelOptions, Part, SurfaceDescription, is_model, read_model};
pub use paths::find;
pub(crate) use paths::respell;
pub use picture::{Encoding, Meaning, TextureFile, read_picture, read_texture};
pub use primitive::{Primitive, cube_faces};
pub use probe::{Layout, read_probe};
pub(crate) use scene::path_text;
use text::read_text;
pub use udim::list_tiles;

pub(crate) use self::toml::{inline, parse_assignment, quoted};
