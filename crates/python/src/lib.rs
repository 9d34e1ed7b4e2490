//! The compiled half of the Python package. The half in `python/` checks and broadcasts the arguments.
#![cfg(feature = "module")]

mod arrays;
mod caller;
mod error;
mod host;
mod material;
mod picture;
mod pools;
mod theory;
mod values;

use std::ffi::OsString;
use std::process::ExitCode;

use microflake_render::{Registry, embedding};
use pyo3::prelude::*;

/// Runs the command line, and returns its status.
#[pyfunction]
fn main(py: Python, words: Vec<OsString>) -> u8 {
    let status = py.detach(|| embedding::hosted_main(&Registry::default(), words));
    (0..=u8::MAX).find(|&number| ExitCode::from(number) == status).unwrap_or(1)
}

#[pyfunction]
fn material_types() -> Vec<(String, Vec<&'static str>)> {
    embedding::material_types(&Registry::default()).map(|(name, keys)| (name.to_owned(), keys.to_vec())).collect()
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::error::Error;
    #[pymodule_export]
    use super::material::{Compiled, plot};
    #[pymodule_export]
    use super::picture::render;
    #[pymodule_export]
    use super::theory::{amplitude, amplitude_sum, escape_probability, h, harmonic_radiance, order_energies};
    #[pymodule_export]
    use super::{main, material_types};
}
