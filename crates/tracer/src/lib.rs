//! An unbiased path tracer that works on waves of paths, on SIMD lanes chosen at run time.
//!
//! ```
//! use std::sync::Arc;
//!
//! use microflake_material::{Quadratic, glam::Vec3};
//! use microflake_tracer::*;
//!
//! let mut shapes = Shapes::default();
//! shapes.add_sphere(Vec3::ZERO, 1.0, 0);
//! let surfaces = vec![Surface::new(Arc::new(Quadratic::new(1.0)))];
//! let scene = Scene::new(Arc::new(shapes.build()?), surfaces, &[], Environment::constant(Vec3::ONE))?;
//! let camera = Camera::perspective(Pose::new(Vec3::Z * 4.0, Vec3::ZERO, Vec3::Y)?, 40.0);
//!
//! let mut film = Film::new(8, 8, &[]);
//! render(&scene, &camera, &Settings::default(), 0..16, &mut film, &|_| {});
//! // The paper's BRDF loses no energy, so the sphere vanishes in a white furnace.
//! assert!(film.picture().mean().abs_diff_eq(Vec3::ONE, 1e-5));
//! # Ok::<(), Error>(())
//! ```

// Each module imports only from those above it, and a test checks that.
mod base;

mod bvh;

mod geometry;

mod camera;
mod film;
mod filter;
mod settings;
mod surface;

mod lights;
mod media;

mod guide;

mod scene;

mod wave;

mod integrator;

pub use base::Error;
pub use camera::{Camera, Pose};
pub use film::{Film, FilmDraft, Layer};
pub use filter::Filter;
pub use geometry::{Geometry, MAX_COORDINATE, Mesh, Shapes};
pub use integrator::{render, train_guides};
pub use lights::{Cone, Environment, Falloff, Light, Probe};
pub use scene::Scene;
pub use settings::{Settings, Window};
pub use surface::{Surface, Visibility};
