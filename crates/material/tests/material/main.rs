//! The material crate through its public interface, as one binary.

mod common;
mod lanes;
mod models;
mod reference;
mod solved;
mod theory;
mod validator;
