//! The `render` command line as a library, so that a program of your own can add materials to all of it.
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

mod cli;
mod courtyard;
mod error;
mod figures;
mod formats;
mod materials;
mod memory;
mod output;
mod plot;
mod registry;
mod run;
mod scene;

pub use cli::main;
pub use error::Error;
pub use microflake_material as material;
pub use registry::Registry;
pub use scene::{Albedo, Alpha, Context};
