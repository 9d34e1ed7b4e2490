//! Portable float maps, colour or grey, in either byte order.

use std::io::{BufReader, Read, Seek, SeekFrom};

use super::input::PictureInput;
use super::raster::{Raster, check_size};
use crate::formats::io::error::FileError;

pub fn read(input: PictureInput) -> Result<Raster, FileError> {
    let channels = if input.head[1] == b'F' { 3 } else { 1 };
    let (width, height, scale, mut start) =
        parse_header(&input.head).ok_or_else(|| FileError::damaged("its header lacks a width, height or scale"))?;
    check_size(width, height)?;
    let mut line = vec![0; 4 * channels * width];
    let data_bytes = line.len() as u64 * height as u64;
    // The header may end in CRLF or spare blanks, but data can look like those too: only the length tells.
    if let Some(exact) = input.length.checked_sub(data_bytes)
        && input.head.get(start..exact as usize).is_some_and(|gap| gap.trim_ascii().is_empty() && gap.ends_with(b"\n"))
    {
        start = exact as usize;
    }
    if input.length < start as u64 + data_bytes {
        return Err(FileError::cut_short());
    }

    let mut reader = BufReader::with_capacity(1 << 16, input.file);
    reader.seek(SeekFrom::Start(start as u64))?;
    let mut raster = Raster::black(width, height)?;
    let value = |bytes| scale.abs() * if scale < 0.0 { f32::from_le_bytes(bytes) } else { f32::from_be_bytes(bytes) };
    for y in (0..height).rev() {
        reader.read_exact(&mut line)?;
        let row = raster.row_mut(y);
        let values = line.as_chunks().0.iter().copied().map(value);
        if channels == 3 {
            for (channel, value) in row.as_flattened_mut().iter_mut().zip(values) {
                *channel = value;
            }
        } else {
            for (texel, value) in row.iter_mut().zip(values) {
                *texel = [value; 3];
            }
        }
    }
    Ok(raster)
}

/// The width, the height, the scale (negative for little-endian data) and where the data start.
fn parse_header(head: &[u8]) -> Option<(usize, usize, f32, usize)> {
    let mut rest = &head[2..];
    let mut word = || {
        rest = rest.trim_ascii_start();
        while rest.starts_with(b"#") {
            rest = rest[rest.iter().position(|&byte| byte == b'\n')?..].trim_ascii_start();
        }
        str::from_utf8(rest.split_off(..rest.iter().position(u8::is_ascii_whitespace)?)?).ok()
    };
    let width = word()?.parse().ok()?;
    let height = word()?.parse().ok()?;
    let scale: f32 = word()?.parse().ok()?;
    scale.is_normal().then_some((width, height, scale, head.len() - rest.len() + 1))
}
