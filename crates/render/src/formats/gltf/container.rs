//! Finds the JSON and the binary chunk in a file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use encoding_rs::Encoding;

use crate::formats::io::error::Fault;
use crate::formats::io::input::{Source, empty, impostor};
use crate::formats::io::text::decode;

const MAX_JSON_BYTES: u64 = 2 << 30;
const HEADER_BYTES: u64 = 12;
const CHUNK_HEADER_BYTES: u64 = 8;

pub struct Container {
    pub json: String,
    pub is_binary: bool,
    /// Where in the file the buffer without a URI lies.
    pub chunk: Option<Range<u64>>,
    pub length: u64,
}

impl Container {
    /// The content tells the form, whatever the extension.
    pub fn read(path: &Path) -> Result<Self, Fault> {
        let Source { mut file, length, head } = Source::open(path)?;
        if !head.starts_with(b"glTF") {
            return match impostor(&head) {
                Some(fault) => Err(fault),
                None if length == 0 => Err(empty()),
                None => Ok(Self { json: text(&mut file, 0..length)?, is_binary: false, chunk: None, length }),
            };
        }
        let [_, version, declared, ..] = *head.as_chunks().0 else { return Err(Fault::cut_short()) };
        if u32::from_le_bytes(version) != 2 {
            return Err(other_version(&u32::from_le_bytes(version).to_string()));
        } else if u64::from(u32::from_le_bytes(declared)) > length {
            return Err(Fault::cut_short());
        }
        let json = chunk(&mut file, HEADER_BYTES, length, *b"JSON")?;
        let json = json.ok_or_else(|| Fault::damaged("it does not start with its JSON"))?;
        let has_more = json.end + CHUNK_HEADER_BYTES <= length;
        let chunk = if has_more { chunk(&mut file, json.end, length, *b"BIN\0")? } else { None };
        Ok(Self { json: text(&mut file, json)?, is_binary: true, chunk, length })
    }
}

pub fn other_version(version: &str) -> Fault {
    Fault::new(format!("this is glTF {version}, and only 2.0 is read"), "convert it, or export it as glTF 2.0")
}

/// The data of the chunk at `start`, if it is of this kind.
fn chunk(file: &mut File, start: u64, length: u64, kind: [u8; 4]) -> Result<Option<Range<u64>>, Fault> {
    let data = start + CHUNK_HEADER_BYTES;
    let header = read_range(file, start..data)?;
    let words = header.as_chunks().0;
    match data + u64::from(u32::from_le_bytes(words[0])) {
        _ if words[1] != kind => Ok(None),
        end if end > length => Err(Fault::cut_short()),
        end => Ok(Some(data..end)),
    }
}

fn text(file: &mut File, range: Range<u64>) -> Result<String, Fault> {
    if range.end - range.start > MAX_JSON_BYTES {
        return Err(Fault::new("its JSON is over 2 GiB", "export it as .glb, or with a separate buffer"));
    }
    let bytes = read_range(file, range)?;
    let mut text = match Encoding::for_bom(&bytes) {
        Some((encoding, _)) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| decode(error.as_bytes()).into_owned()),
    };
    // Some exporters pad with zeros.
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    Ok(text)
}

pub fn read_range(file: &mut File, range: Range<u64>) -> Result<Vec<u8>, Fault> {
    let (mut bytes, length) = (Vec::new(), range.end - range.start);
    let no_memory = |_| Fault::new(format!("there is not enough memory for {length} bytes of it"), "split the model");
    bytes.try_reserve_exact(usize::try_from(length).unwrap_or(usize::MAX)).map_err(no_memory)?;
    file.seek(SeekFrom::Start(range.start))?;
    if file.take(length).read_to_end(&mut bytes)? as u64 == length { Ok(bytes) } else { Err(Fault::cut_short()) }
}
