//! The bytes of buffer views. Of a file, only the stretch that a view covers is read.

use std::path::Path;

use super::container::read_range;
use super::document::Bytes;
use super::json::Json;
use super::{meshopt, uri};
use crate::error::Result;
use crate::formats::io::input::{InputFile, impostor};

/// For a view that many accessors may share.
pub fn shared_view(view: Json) -> Result<Bytes> {
    view.document.buffers.get_or_load(view.value, &|| read_view(view))
}

pub fn read_view(view: Json) -> Result<Vec<u8>> {
    let names = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
    match names.into_iter().find_map(|name| view.extension(name).present()) {
        Some(packed) => meshopt::decode(packed, &read_stored(packed)?),
        None => read_stored(view),
    }
}

/// What the `buffer`, `byteOffset` and `byteLength` of `view` say.
fn read_stored(view: Json) -> Result<Vec<u8>> {
    let document = view.document;
    let buffer = view.require("buffer")?.follow("buffers")?;
    let start = view.get("byteOffset").integer()?;
    let end = start.saturating_add(view.require("byteLength")?.integer()?);
    let check = |length: u64| {
        if end as u64 <= length {
            return document.reserve(end - start, 1);
        }
        Err(match buffer.get("byteLength").integer()? {
            declared if declared as u64 > length => buffer.error(
                format!("it is cut short: it has {length} of its {declared} bytes"),
                "download, copy or export it again",
            ),
            _ => view.invalid(format!("it ends at byte {end}, and its buffer has {length}")),
        })
    };
    let open = |path: &Path| InputFile::open(path).map_err(|error| error.in_file(path));
    let read = |mut input: InputFile, path: &Path, first: u64| {
        Ok(read_range(&mut input.file, first + start as u64..first + end as u64)
            .map_err(|error| error.in_file(path))?)
    };
    match (buffer.get("uri").present(), &document.chunk) {
        (Some(uri), _) if uri::holds_data(uri) => {
            let data = document.buffers.get_or_load(uri.value, &|| uri::data(uri))?;
            check(data.len() as u64)?;
            Ok(data[start..end].to_vec())
        }
        (Some(uri), _) => {
            let path = uri::find(uri).ok_or_else(|| uri::missing(uri))?;
            let input = open(&path)?;
            // Numbers may start with any bytes, so only a file of the wrong length is suspect.
            if let Some(error) = impostor(&input.head)
                && buffer.get("byteLength").integer()? as u64 != input.length
            {
                return Err(error.in_file(&path).into());
            }
            check(input.length)?;
            read(input, &path, 0)
        }
        (None, Some(chunk)) if view.get("buffer").integer()? == 0 => {
            check(chunk.end - chunk.start)?;
            read(open(&document.path)?, &document.path, chunk.start)
        }
        (None, _) => Err(buffer.invalid("it has no `uri`, and the file has no binary chunk for it")),
    }
}
