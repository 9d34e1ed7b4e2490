//! Single shapes, and their tests against rays.

mod instance;
mod interaction;
mod mesh;
mod plane;
mod quad;
mod sphere;
mod triangle_leaf;

pub(super) use instance::Instance;
pub(crate) use interaction::SurfaceInteraction;
pub use mesh::Mesh;
pub(super) use plane::{Affine, Plane};
pub(crate) use quad::Quad;
pub(super) use quad::QuadShape;
pub(crate) use sphere::{Sphere, SphereShape};
pub(super) use triangle_leaf::{Shear, TriangleLeaf, pierces};
