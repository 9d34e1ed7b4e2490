//! Microflake as a library: load or construct a scene, render it, and add materials of your own.
//!
//! ```
//! use microflake_render::description::{Description, Table};
//! use microflake_render::{Registry, Render, Scene, Stop};
//!
//! let mut description = Description::default();
//! description.set("environment.radiance", 1)?.set("image.width", 8)?.set("image.height", 8)?;
//! description.push("objects", Table::of_type("sphere").with("material", Table::of_type("quadratic")));
//!
//! let scene = Scene::build(&description, &Registry::default())?;
//! let mut render = Render::new(&scene)?;
//! render.run(&Stop::default(), |_| {});
//! // The paper's BRDF loses no energy, so the sphere vanishes in a white furnace.
//! assert!((render.pixels().mean().x - 1.0).abs() < 1e-5);
//! # Ok::<(), microflake_render::Error>(())
//! ```
//!
//! [`main`] is the whole `render` command line, with the materials of a [`Registry`]:
//!
//! ```no_run
//! use microflake_render::material::{Material, Point, Random, glam::Vec3};
//!
//! #[derive(serde::Deserialize)]
//! struct Grey {
//!     level: f32,
//! }
//!
//! impl Material for Grey {
//!     fn eval(&self, _: &Point, _: Vec3, wo: Vec3, _: &mut Random) -> Vec3 {
//!         Vec3::splat(self.level * wo.z / std::f32::consts::PI)
//!     }
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     let mut registry = microflake_render::Registry::default();
//!     registry.add_material::<Grey>("grey", "A matt grey");
//!     microflake_render::main(&registry)
//! }
//! ```

// These panic if their reader has gone.
#![cfg_attr(not(test), deny(clippy::print_stdout, clippy::print_stderr))]

mod build;
mod cli;
pub mod description;
#[doc(hidden)]
pub mod embedding;
mod error;
mod formats;
mod laboratory;
mod memory;
mod output;
mod run;
mod view;

pub use build::{Albedo, Alpha, Context, MaterialKey, Registry, Scene};
pub use cli::main;
pub use error::Error;
pub use microflake_material as material;
pub use microflake_tracer::Layer;
pub use run::{Ending, Render, Stop};
