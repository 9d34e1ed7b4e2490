//! Microflake and microfacet BRDFs, after Jonathan Dupuy's "An Elementary Expression for Multiple Scattering in
//! Homogeneous Microflake Media" (2026), called "the paper" throughout.
//!
//! Implement [`Material`] for a new BRDF, or just [`Ndf`] for a new kind of flake.
//!
//! ```
//! use microflake_material::{Material, Point, Quadratic, Random, glam::Vec3};
//!
//! // At normal incidence the paper's BRDF is Lambertian.
//! let wo = Vec3::new(0.6, 0.0, 0.8);
//! let value = Quadratic::new(1.0).eval(&Point::default(), Vec3::Z, wo, &mut Random::new(0));
//! assert!((value.x - wo.z / std::f32::consts::PI).abs() < 1e-6);
//! ```

mod amplitude;
mod batch;
mod bitmap;
mod combine;
mod fresnel;
#[doc(hidden)]
#[allow(missing_docs)]
pub mod lanes;
mod material;
mod model;
mod models;
mod ndf;
mod orders;
mod parameter;
mod point;
mod random;
mod range;
mod sample;
#[doc(hidden)]
pub mod shading_normal;
mod solver;
mod texture;
pub mod theory;
pub mod validate;
mod warp;

#[doc(hidden)]
pub use batch::Batch;
pub use bitmap::Bitmap;
pub use fresnel::Conductor;
pub use glam;
pub use lanes::Simd;
pub use material::{Interior, Material};
pub use models::*;
pub use ndf::{BeckmannNdf, GgxNdf, IsotropicNdf, Ndf, QuadraticNdf, Shadowing, Slopes, Stretched};
pub use orders::Orders;
pub use parameter::Parameter;
pub use point::Point;
#[doc(hidden)]
pub use point::{BATCH, Points};
pub use random::Random;
pub use sample::Sample;
pub use solver::{Solution, Unsolvable};
pub use texture::{
    Channel, Checker, Interpolation, Picture, Placement, Samples, Texels, Texture, Tiles, VertexColour, Wrap,
};
