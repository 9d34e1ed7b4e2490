//! Decodes the buffer views of `EXT_meshopt_compression` and `KHR_meshopt_compression`.
//!
//! The format is that of Arseny Kapoulkine's meshoptimizer. The tests compare with `meshoptimizer-rs`, which is too
//! slow to compile to be a dependency of the program.

mod attributes;
mod filters;
mod indices;
mod stream;
#[cfg(test)]
mod tests;

use super::json::Json;
use crate::error::Result;

/// `extension` is the view's, and `compressed` the bytes that it points at.
pub fn decode(extension: Json, compressed: &[u8]) -> Result<Vec<u8>> {
    let count = extension.require("count")?.integer()?;
    let stride = extension.require("byteStride")?.integer()?;
    extension.document.reserve(count, stride)?;
    let damaged =
        |cause| extension.error(format!("the compressed data are damaged: {cause}"), "export the model again");

    let decode = match extension.require("mode")?.text("")? {
        "ATTRIBUTES" => attributes::decode,
        "TRIANGLES" => indices::decode_triangles,
        "INDICES" => indices::decode_sequence,
        _ => return Err(extension.get("mode").unknown()),
    };
    let mut bytes = decode(compressed, count, stride).map_err(damaged)?;
    let filter = match extension.get("filter").text("NONE")? {
        "NONE" => return Ok(bytes),
        "OCTAHEDRAL" => filters::octahedral,
        "QUATERNION" => filters::quaternion,
        "EXPONENTIAL" => filters::exponential,
        "COLOR" => filters::colour,
        _ => return Err(extension.get("filter").unknown()),
    };
    filter(&mut bytes, stride).map_err(damaged)?;
    Ok(bytes)
}
