//! What the readers of meshes share.

mod assembly;
mod limits;
mod options;
mod orient;
pub mod origin;
pub mod polygon;
mod primitive;
pub mod smooth;
mod soup;
pub mod weld;

pub use assembly::{Assembly, Part, SurfaceDescription};
pub use limits::{MAX_BYTES, MAX_CORNERS, MAX_TRIANGLES, MAX_VERTICES, check_count};
pub use options::{Flips, ModelOptions, Normals};
pub use primitive::{Primitive, cube_faces};
pub use soup::Soup;
