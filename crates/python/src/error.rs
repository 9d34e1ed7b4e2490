use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pyo3::create_exception!(microflake, Error, PyValueError, "Bad input, with the message that the command line gives.");

pub fn raised(error: microflake_render::Error) -> PyErr {
    Error::new_err(error.report().trim_start_matches("error: ").trim_end().to_owned())
}
