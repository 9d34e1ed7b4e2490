//! The paper's results, one number at a time.

use microflake_render::material::glam::DVec3;
use microflake_render::material::theory::{self, isotropic, quadratic};
use microflake_render::material::{BeckmannNdf, GgxNdf, IsotropicNdf, Ndf, QuadraticNdf};
use pyo3::prelude::*;

use crate::error::Error;

fn unknown(name: &str, known: &str) -> PyErr {
    Error::new_err(format!("unknown NDF `{name}`\nhelp: use {known}"))
}

#[pyfunction]
pub fn amplitude(order: usize, p: f64) -> f64 {
    quadratic::amplitude(order, p)
}

#[pyfunction]
pub fn amplitude_sum(p: f64, albedo: f64) -> f64 {
    quadratic::amplitude_sum(p, albedo)
}

#[pyfunction]
pub fn h(z: f64, albedo: f64) -> f64 {
    isotropic::h(z, albedo)
}

#[pyfunction]
pub fn order_energies(py: Python, ndf: &str, z: f64, count: usize) -> PyResult<Vec<f64>> {
    let energies = match ndf {
        "quadratic" => quadratic::order_energies,
        "isotropic" => isotropic::order_energies,
        _ => return Err(unknown(ndf, "quadratic or isotropic")),
    };
    Ok(py.detach(|| energies(z, count)))
}

#[pyfunction]
pub fn escape_probability(ndf: &str, path: Vec<[f64; 3]>) -> PyResult<f64> {
    let ndf: &dyn Ndf = match ndf {
        "quadratic" => &QuadraticNdf,
        "isotropic" => &IsotropicNdf,
        "ggx" => &GgxNdf,
        "beckmann" => &BeckmannNdf,
        _ => return Err(unknown(ndf, "quadratic, isotropic, ggx or beckmann")),
    };
    Ok(theory::escape_probability(ndf, &path.into_iter().map(DVec3::from).collect::<Vec<_>>()))
}

#[pyfunction]
pub fn harmonic_radiance(coefficients: [f64; 9], normal: [f64; 3], view: [f64; 3], albedo: f64) -> f64 {
    quadratic::harmonic_radiance(&coefficients, normal.into(), view.into(), albedo)
}
