//! The paper's BRDF for engines. The Python tests run all three against the Rust code.

pub(crate) const GLSL: &str = include_str!("quadratic.glsl");
pub(crate) const WGSL: &str = include_str!("quadratic.wgsl");
pub(crate) const HLSL: &str = include_str!("quadratic.hlsl");
