//! Portable float maps, colour or grey, in either byte order.

use std::io::{BufReader, Read, Seek, SeekFrom};

use super::input::Input;
use super::raster::{Raster, check_size};
use crate::formats::io::error::Fault;

pub fn read(source: Input) -> Result<Raster, Fault> {
    let channels = if source.head[1] == b'F' { 3 } else { 1 };
    let (width, height, scale, mut start) =
        parse_header(&source.head).ok_or_else(|| Fault::damaged("its header lacks a width, height or scale"))?;
    check_size(width, height)?;
    let mut line = vec![0; 4 * channels * width];
    let data_bytes = line.len() as u64 * height as u64;
    // The header may end in CRLF or spare blanks, but data can look like those too: only the length tells.
    if let Some(exact) = source.length.checked_sub(data_bytes)
        && source.head.get(start..exact as usize).is_some_and(|gap| gap.trim_ascii().is_empty() && gap.ends_with(b"\n"))
    {
        start = exact as usize;
    }
    if source.length < start as u64 + data_bytes {
        return Err(Fault::cut_short());
    }

    let mut reader = BufReader::with_capacity(1 << 16, source.file);
    reader.seek(SeekFrom::Start(start as u64))?;
    let mut raster = Raster::black(width, height)?;
    let value = |bytes| scale.abs() * if scale < 0.0 { f32::from_le_bytes(bytes) } else { f32::from_be_bytes(bytes) };
    for y in (0..height).rev() {
        reader.read_exact(&mut line)?;
        let (row, values) = (raster.row_mut(y), line.as_chunks().0.iter().copied().map(value));
        if channels == 3 {
            row.as_flattened_mut().iter_mut().zip(values).for_each(|(channel, value)| *channel = value);
        } else {
            row.iter_mut().zip(values).for_each(|(texel, value)| *texel = [value; 3]);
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
    let (width, height, scale): (_, _, f32) = (word()?.parse().ok()?, word()?.parse().ok()?, word()?.parse().ok()?);
    scale.is_normal().then_some((width, height, scale, head.len() - rest.len() + 1))
}
