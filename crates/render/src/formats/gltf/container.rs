//! Finds the JSON and the binary chunk in a file.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use encoding_rs::Encoding;

use crate::formats::io::error::FileError;
use crate::formats::io::input::{InputFile, empty, impostor};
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
    pub fn read(path: &Path) -> Result<Self, FileError> {
        let InputFile { mut file, length, head } = InputFile::open(path)?;
        if !head.starts_with(b"glTF") {
            return match impostor(&head) {
                Some(error) => Err(error),
                None if length == 0 => Err(empty()),
                None => Ok(Self { json: text(&mut file, 0..length)?, is_binary: false, chunk: None, length }),
            };
        }
        let [_, version, declared, ..] = *head.as_chunks().0 else { return Err(FileError::cut_short()) };
        if u32::from_le_bytes(version) != 2 {
            return Err(other_version(&u32::from_le_bytes(version).to_string()));
        } else if u64::from(u32::from_le_bytes(declared)) > length {
            return Err(FileError::cut_short());
        }
        let json = chunk(&mut file, HEADER_BYTES, length, *b"JSON")?;
        let json = json.ok_or_else(|| FileError::damaged("it does not start with its JSON"))?;
        let has_more = json.end + CHUNK_HEADER_BYTES <= length;
        let chunk = if has_more { chunk(&mut file, json.end, length, *b"BIN\0")? } else { None };
        Ok(Self { json: text(&mut file, json)?, is_binary: true, chunk, length })
    }
}

pub fn other_version(version: &str) -> FileError {
    FileError::new(format!("this is glTF {version}, and only 2.0 is read"), "convert it, or export it as glTF 2.0")
}

/// The data of the chunk at `start`, if it is of this kind.
fn chunk(file: &mut File, start: u64, length: u64, kind: [u8; 4]) -> Result<Option<Range<u64>>, FileError> {
    let data = start + CHUNK_HEADER_BYTES;
    let header = read_range(file, start..data)?;
    let words = header.as_chunks().0;
    match data + u64::from(u32::from_le_bytes(words[0])) {
        _ if words[1] != kind => Ok(None),
        end if end > length => Err(FileError::cut_short()),
        end => Ok(Some(data..end)),
    }
}

fn text(file: &mut File, range: Range<u64>) -> Result<String, FileError> {
    if range.end - range.start > MAX_JSON_BYTES {
        return Err(FileError::new("its JSON is over 2 GiB", "export it as .glb, or with a separate buffer"));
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

pub fn read_range(file: &mut File, range: Range<u64>) -> Result<Vec<u8>, FileError> {
    let mut bytes = Vec::new();
    let length = range.end - range.start;
    let no_memory =
        |_| FileError::new(format!("there is not enough memory for {length} bytes of it"), "split the model");
    bytes.try_reserve_exact(usize::try_from(length).unwrap_or(usize::MAX)).map_err(no_memory)?;
    file.seek(SeekFrom::Start(range.start))?;
    if file.take(length).read_to_end(&mut bytes)? as u64 == length { Ok(bytes) } else { Err(FileError::cut_short()) }
}
