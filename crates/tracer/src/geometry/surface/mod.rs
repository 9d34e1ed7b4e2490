//! From hits to points with normals and texture coordinates.

mod mapping;
mod primitives;
mod triangle;
mod triangle_batch;

pub(crate) use mapping::UvMapping;
pub(crate) use primitives::Primitive;
pub(crate) use triangle_batch::TriangleBatch;
