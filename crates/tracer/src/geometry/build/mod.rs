//! From shapes to a geometry with its trees.

mod shapes;
mod slivers;
mod trees;

pub use shapes::{MAX_COORDINATE, Shapes};
