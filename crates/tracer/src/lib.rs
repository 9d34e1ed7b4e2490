//! Tracer.

mod mesh;

pub use mesh::Mesh;
