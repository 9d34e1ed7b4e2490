//! Readers for the files that users bring. `docs/files.md` lists what they repair and what they refuse.
//!
//! Each line imports only from those above it:
//!
//! | Module | Job |
//! |---|---|
//! | `io` | Finding and opening files, text, errors and warnings |
//! | `picture`, `mesh`, `translate` | Decoding pictures; building meshes; writing our scene keys |
//! | `gltf`, `mitsuba`, `obj`, `ply`, `probe`, `serialized`, `stl`, `toml` | The readers |
//! | `open` | Chooses the reader for a scene or a model |

pub(crate) mod gltf;
mod io;
mod mesh;
mod mitsuba;
mod obj;
mod open;
mod picture;
mod ply;
mod probe;
mod serialized;
mod stl;
#[cfg(test)]
mod tests;
mod toml;
mod translate;

pub use io::error::Log;
pub use io::find::find;
pub use io::paths::{is_model, path_text, respell};
pub use io::udim::list_tiles;
pub use mesh::origin::Region;
pub use mesh::{Assembly, Flips, ModelOptions, Normals, Primitive, SurfaceDescription, cube_faces};
pub use open::read_model;
pub use picture::{Encoding, Meaning, TextureFile, read_picture, read_texture};
pub use probe::{Layout, read_probe};
pub use translate::sunlight;

pub(crate) use self::toml::{inline, parse_assignment, quoted};
