//! The material crate through its public interface, as one binary.

mod common;
mod lanes;
mod mistakes;
mod models;
mod ranges;
mod reference;
mod solved;
mod surfaces;
mod textures;
mod theory;
mod validator;
