//! Radiance HDR: flat or with either run-length coding, in all eight scan orders.

use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};

use super::colour::xyze_to_rgb;
use super::input::PictureInput;
use super::raster::{Raster, check_size};
use crate::formats::io::error::{FileError, quoted};

const MAX_HEADER_BYTES: u64 = 1 << 20;

/// Radiance's own tools may leave out the `#?` line.
pub fn has_format_line(head: &[u8]) -> bool {
    head.split(|&byte| byte == b'\n').any(|line| line.starts_with(b"FORMAT=32-bit_rle_"))
}

pub fn read(input: PictureInput) -> Result<Raster, FileError> {
    let mut reader = BufReader::with_capacity(1 << 16, input.file);
    let RadianceHeader { is_xyz, lines, along } = read_header(&mut reader)?;
    let (width, height) = if along.is_x { (along.count, lines.count) } else { (lines.count, along.count) };
    check_size(width, height)?;
    let mut line = vec![0; 4 * along.count];

    // Where a few bytes would fill much memory, first make sure that the rest are there.
    if !along.is_x || (width * height) as u64 / 16 > input.length {
        let start = reader.stream_position()?;
        (0..lines.count).try_for_each(|_| read_line(&mut reader, &mut line))?;
        reader.seek(SeekFrom::Start(start))?;
    }

    let mut raster = Raster::black(width, height)?;
    raster.to_rec709 = is_xyz.then(xyze_to_rgb);
    let scales: [f32; 256] = std::array::from_fn(|e| if e == 0 { 0.0 } else { 2f64.powi(e as i32 - 136) as f32 });
    let (line_stride, stride) = if along.is_x { (width, 1) } else { (1, width) };
    for index in 0..lines.count {
        read_line(&mut reader, &mut line)?;
        let texels = &mut raster.texels[lines.place(index) * line_stride..];
        let [red, green, blue, exponents] = [0, 1, 2, 3].map(|plane| &line[plane * along.count..][..along.count]);
        for i in 0..along.count {
            let scale = scales[usize::from(exponents[i])];
            texels[along.place(i) * stride] = [red[i], green[i], blue[i]].map(|mantissa| f32::from(mantissa) * scale);
        }
    }
    Ok(raster)
}

struct RadianceHeader {
    is_xyz: bool,
    /// From one scan line to the next.
    lines: ScanAxis,
    /// Within a scan line.
    along: ScanAxis,
}

struct ScanAxis {
    is_x: bool,
    is_reversed: bool,
    count: usize,
}

impl ScanAxis {
    fn parse(name: &str, count: &str) -> Option<Self> {
        let (is_x, is_reversed) = match name {
            "+X" => (true, false),
            "-X" => (true, true),
            "-Y" => (false, false),
            "+Y" => (false, true),
            _ => return None,
        };
        Some(Self { is_x, is_reversed, count: count.parse().ok()? })
    }

    fn place(&self, index: usize) -> usize {
        if self.is_reversed { self.count - 1 - index } else { index }
    }
}

fn read_header(reader: &mut impl BufRead) -> Result<RadianceHeader, FileError> {
    let mut is_xyz = false;
    for line in reader.take(MAX_HEADER_BYTES).split(b'\n') {
        let line = line?;
        let line = String::from_utf8_lossy(&line);
        if let Some(format) = line.trim().strip_prefix("FORMAT=") {
            is_xyz = match format.trim() {
                "32-bit_rle_rgbe" => false,
                "32-bit_rle_xyze" => true,
                other => {
                    let problem = format!("the Radiance format {} is not supported", quoted(other));
                    return Err(FileError::new(problem, "save it as RGBE or OpenEXR"));
                }
            };
        } else if let [first, lines, second, along] = line.split_whitespace().collect::<Vec<_>>()[..]
            && let (Some(lines), Some(along)) = (ScanAxis::parse(first, lines), ScanAxis::parse(second, along))
            && lines.is_x != along.is_x
        {
            return Ok(RadianceHeader { is_xyz, lines, along });
        }
    }
    Err(FileError::damaged("its header has no size line such as `-Y 512 +X 1024`"))
}

/// Fills `line` with four planes: red, green, blue and exponent.
fn read_line(reader: &mut impl Read, line: &mut [u8]) -> Result<(), FileError> {
    let count = line.len() / 4;
    match read_bytes(reader)? {
        [2, 2, high, low] if count >= 8 && usize::from(u16::from_be_bytes([high, low])) == count => {
            line.chunks_exact_mut(count).try_for_each(|plane| read_plane(reader, plane))
        }
        [2, 2, 0..128, _] if (8..0x8000).contains(&count) => {
            Err(FileError::damaged("a scan line has the wrong length"))
        }
        first => read_texels(reader, first, line),
    }
}

/// The usual coding: each plane is a series of runs and literal stretches.
fn read_plane(reader: &mut impl Read, mut plane: &mut [u8]) -> Result<(), FileError> {
    while !plane.is_empty() {
        let [code] = read_bytes(reader)?;
        let length = usize::from(if code > 128 { code - 128 } else { code });
        let stretch = plane.split_off_mut(..length).ok_or_else(overrun)?;
        if code > 128 {
            stretch.fill(read_bytes::<1>(reader)?[0]);
        } else {
            reader.read_exact(stretch)?;
        }
    }
    Ok(())
}

/// Whole texels, among which `(1, 1, 1, n)` repeats the one before. Successive repeats are digits in base 256.
fn read_texels(reader: &mut impl Read, first: [u8; 4], line: &mut [u8]) -> Result<(), FileError> {
    let count = line.len() / 4;
    let mut texel = first;
    let mut filled = 0;
    let mut shift = 0;
    loop {
        if let [1, 1, 1, digit] = texel
            && filled > 0
        {
            let length = usize::from(digit) << shift;
            if shift > 16 || filled + length > count {
                return Err(overrun());
            }
            for plane in line.chunks_exact_mut(count) {
                let previous = plane[filled - 1];
                plane[filled..][..length].fill(previous);
            }
            filled += length;
            shift += 8;
        } else {
            for (plane, byte) in texel.into_iter().enumerate() {
                line[plane * count + filled] = byte;
            }
            filled += 1;
            shift = 0;
        }
        if filled == count {
            return Ok(());
        }
        texel = read_bytes(reader)?;
    }
}

fn read_bytes<const N: usize>(reader: &mut impl Read) -> std::io::Result<[u8; N]> {
    let mut bytes = [0; N];
    reader.read_exact(&mut bytes).map(|()| bytes)
}

fn overrun() -> FileError {
    FileError::damaged("a run passes the end of its scan line")
}
