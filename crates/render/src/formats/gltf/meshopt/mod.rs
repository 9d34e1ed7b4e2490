//! Buffer views that meshoptimizer has compressed.

use meshoptimizer_rs::{Limits, Workspace, codec};

use super::json::Json;
use crate::error::Result;

/// `packed` is the view's extension.
pub fn decode(packed: Json, source: &[u8]) -> Result<Vec<u8>> {
    let count = packed.require("count")?.integer()?;
    let stride = packed.require("byteStride")?.integer()?;
    packed.document.reserve(count, stride)?;
    let workspace = &mut Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX });
    let damaged = |error| packed.error(format!("the compressed data are damaged: {error}"), "export the model again");

    let decode = match packed.require("mode")?.text("")? {
        "ATTRIBUTES" => codec::decode_vertex_buffer,
        "TRIANGLES" => codec::decode_index_buffer,
        "INDICES" => codec::decode_index_sequence,
        _ => return Err(packed.get("mode").unknown()),
    };
    let mut bytes = decode(count, stride, source, workspace).map_err(damaged)?;
    let filter = match packed.get("filter").text("NONE")? {
        "NONE" => return Ok(bytes),
        "OCTAHEDRAL" => codec::decode_filter_oct,
        "QUATERNION" => codec::decode_filter_quat,
        "EXPONENTIAL" => codec::decode_filter_exp,
        "COLOR" => codec::decode_filter_color,
        _ => return Err(packed.get("filter").unknown()),
    };
    filter(&mut bytes, count, stride, workspace).map_err(damaged)?;
    Ok(bytes)
}
