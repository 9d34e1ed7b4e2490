//! The bytes of buffer views. Of a file, only the stretch that a view covers is read.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use super::container::read_range;
use super::json::Json;
use super::{meshopt, uri};
use crate::error::Result;
use crate::formats::source::{Source, impostor};

pub type Bytes = Arc<Vec<u8>>;

/// What has been read or decoded, by the address of its JSON.
#[derive(Default)]
pub struct Buffers(Mutex<HashMap<usize, Arc<Mutex<Option<Bytes>>>>>);

/// Threads that want the same bytes wait for the first.
fn once(json: Json, load: impl FnOnce() -> Result<Vec<u8>>) -> Result<Bytes> {
    let address = std::ptr::from_ref(json.value).addr();
    let slot =
        json.document.buffers.0.lock().unwrap_or_else(PoisonError::into_inner).entry(address).or_default().clone();
    let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
    match &*slot {
        Some(bytes) => Ok(bytes.clone()),
        None => Ok(slot.insert(Arc::new(load()?)).clone()),
    }
}

/// For a view that many accessors may share.
pub fn shared_view(view: Json) -> Result<Bytes> {
    once(view, || read_view(view))
}

pub fn read_view(view: Json) -> Result<Vec<u8>> {
    let names = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
    match names.into_iter().find_map(|name| view.extension(name).present()) {
        Some(packed) => meshopt::decode(packed, &stretch(packed)?),
        None => stretch(view),
    }
}

/// What the `buffer`, `byteOffset` and `byteLength` of `view` say.
fn stretch(view: Json) -> Result<Vec<u8>> {
    let (document, buffer) = (view.document, view.need("buffer")?.follow("buffers")?);
    let start = view.get("byteOffset").whole()?;
    let end = start.saturating_add(view.need("byteLength")?.whole()?);
    let check = |length: u64| {
        if end as u64 <= length {
            return document.spend(end - start, 1);
        }
        Err(match buffer.get("byteLength").whole()? {
            declared if declared as u64 > length => buffer.error(
                format!("it is cut short: it has {length} of its {declared} bytes"),
                "download, copy or export it again",
            ),
            _ => view.invalid(format!("it ends at byte {end}, and its buffer has {length}")),
        })
    };
    let open = |path: &Path| Source::open(path).map_err(|fault| fault.in_file(path));
    let read = |mut source: Source, path: &Path, first: u64| {
        Ok(read_range(&mut source.file, first + start as u64..first + end as u64)
            .map_err(|fault| fault.in_file(path))?)
    };
    match (buffer.get("uri").present(), &document.chunk) {
        (Some(uri), _) if uri::holds_data(uri) => {
            let whole = once(uri, || uri::data(uri))?;
            check(whole.len() as u64)?;
            Ok(whole[start..end].to_vec())
        }
        (Some(uri), _) => {
            let path = uri::find(uri).ok_or_else(|| uri::missing(uri))?;
            let source = open(&path)?;
            // Numbers may start with any bytes, so only a file of the wrong length is suspect.
            if let Some(fault) = impostor(&source.head)
                && buffer.get("byteLength").whole()? as u64 != source.length
            {
                return Err(fault.in_file(&path).into());
            }
            check(source.length)?;
            read(source, &path, 0)
        }
        (None, Some(chunk)) if view.get("buffer").whole()? == 0 => {
            check(chunk.end - chunk.start)?;
            read(open(&document.path)?, &document.path, chunk.start)
        }
        (None, _) => Err(buffer.invalid("it has no `uri`, and the file has no binary chunk for it")),
    }
}
