//! Shapes, and where rays meet them.
//!
//! | Part | Job |
//! |---|---|
//! | `key`, `ray` | Rays, their queue and their hits |
//! | `shapes/` | One shape against rays |
//! | `store` | [`Geometry`], which holds all shapes and their trees |
//! | `build/` | [`Shapes`], which makes a `Geometry` |
//! | `surface/` | From a hit to a point with normals and texture coordinates |
//! | `traverse/` | From rays to hits |

mod build;
mod key;
mod ray;
mod shapes;
mod store;
mod surface;
mod traverse;

pub use build::{MAX_COORDINATE, Shapes};
pub(crate) use key::{ShadingKey, ShapeKind};
pub(crate) use ray::{Hit, Hits, Ray, RayQueue};
pub use shapes::Mesh;
pub(crate) use shapes::{Quad, Sphere, SphereShape, SurfaceInteraction};
pub use store::Geometry;
pub(crate) use surface::{Primitive, TriangleBatch, UvMapping};
pub(crate) use traverse::{ExactHit, TraversalStacks};
