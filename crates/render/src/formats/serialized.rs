//! Mitsuba's `.serialized` meshes: a zlib stream for each shape, and a list of their offsets at the end.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

use glam::{DVec2, DVec3};
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_zlib_with_limit};

use crate::formats::io::bytes::little_endian;
use crate::formats::io::error::{FileError, Log};
use crate::formats::io::input::InputFile;
use crate::formats::mesh::{Assembly, ModelOptions};
use crate::formats::mesh::{MAX_BYTES, MAX_TRIANGLES, MAX_VERTICES, Soup, check_count};

const HAS_NORMALS: u64 = 0x1;
const HAS_UVS: u64 = 0x2;
const HAS_COLOURS: u64 = 0x8;
const IS_DOUBLE: u64 = 0x2000;

/// Room for a shape's flags, name and counts.
const HEADER_BYTES: usize = 4096;
const MAX_SHAPE_BYTES: u64 = 4 << 30;

pub(super) fn read(path: &Path, options: ModelOptions, log: &mut Log) -> Result<Assembly, FileError> {
    log.read.push(path.to_owned());
    let mut input = InputFile::open_checked(path, MAX_BYTES)?;
    let spans = spans(&mut input)?;
    let chosen = match options.shape_index {
        None => &spans[..],
        Some(index) => spans.get(index as usize).map(std::slice::from_ref).ok_or_else(|| {
            FileError::new(format!("there is no shape {index}"), format!("give an index from 0 to {}", spans.len() - 1))
        })?,
    };
    let mut assembly = Assembly::default();
    for span in chosen {
        let soup = read_shape(&read_span(&mut input, span.clone())?)?;
        assembly.parts.extend(soup.assemble(options.normals, path, log)?.parts);
    }
    Ok(assembly)
}

fn version(bytes: &[u8]) -> Result<u8, FileError> {
    match bytes {
        [0x1c, 0x04, version @ (3 | 4), 0, ..] => Ok(*version),
        _ => Err(FileError::new("this is no serialized mesh of version 3 or 4", "export it again, or as PLY")),
    }
}

fn read_span(input: &mut InputFile, span: Range<u64>) -> Result<Vec<u8>, FileError> {
    let mut bytes = vec![0; (span.end - span.start) as usize];
    input.file.seek(SeekFrom::Start(span.start))?;
    input.file.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// Where each shape lies. There is at least one.
fn spans(input: &mut InputFile) -> Result<Vec<Range<u64>>, FileError> {
    let width = if version(&input.head)? == 4 { 8 } else { 4 };
    let lost = || FileError::new("the file is cut short, or its list of shapes is damaged", "copy or export it again");
    let list_end = input.length - 4;
    let count = little_endian(&read_span(input, list_end..input.length)?);
    let list_start = list_end.checked_sub(count * width).ok_or_else(lost)?;
    let list = read_span(input, list_start..list_end)?;
    let offsets: Vec<u64> = list.chunks(width as usize).map(little_endian).chain([list_start]).collect();
    if count == 0 || offsets[0] != 0 || !offsets.is_sorted_by(|a, b| a < b) {
        return Err(lost());
    }
    Ok(offsets.windows(2).map(|pair| pair[0]..pair[1]).collect())
}

/// The start of a stream. Memory is taken only as data comes.
fn inflate(stream: &[u8], limit: usize) -> Result<Vec<u8>, FileError> {
    match decompress_to_vec_zlib_with_limit(stream, limit) {
        Ok(bytes) => Ok(bytes),
        Err(error) if error.status == TINFLStatus::HasMoreOutput => Ok(error.output),
        Err(_) => Err(FileError::damaged("a shape cannot be decompressed")),
    }
}

fn take<'a>(bytes: &mut &'a [u8], count: usize) -> Result<&'a [u8], FileError> {
    bytes.split_off(..count).ok_or_else(|| FileError::damaged("a shape holds less than it declares"))
}

fn read_shape(bytes: &[u8]) -> Result<Soup, FileError> {
    let has_name = version(bytes)? == 4;
    let start = inflate(&bytes[4..], HEADER_BYTES)?;
    let mut rest = &start[..];
    let flags = little_endian(take(&mut rest, 4)?);
    while has_name && take(&mut rest, 1)? != [0] {}
    let vertices = check_count(little_endian(take(&mut rest, 8)?), MAX_VERTICES, "vertices")?;
    let triangles = check_count(little_endian(take(&mut rest, 8)?), MAX_TRIANGLES, "triangles")?;
    let header_length = start.len() - rest.len();

    let width = if flags & IS_DOUBLE != 0 { 8 } else { 4 };
    let numbers_of = |flag: u64, numbers: usize| if flags & flag != 0 { numbers } else { 0 };
    let numbers = [3, numbers_of(HAS_NORMALS, 3), numbers_of(HAS_UVS, 2), numbers_of(HAS_COLOURS, 3)];
    let length = vertices as u64 * (width * numbers.iter().sum::<usize>()) as u64 + 12 * triangles as u64;
    if length > MAX_SHAPE_BYTES {
        return Err(FileError::new("a shape unpacks to more than the limit of 4 GiB", "split or simplify the mesh"));
    }
    // One more, so that a sound stream reaches its checksum.
    let data = inflate(&bytes[4..], header_length + length as usize + 1)?;
    let mut rest = &data[header_length..];
    let [positions, normals, uvs, colours] = numbers.map(|numbers| take(&mut rest, vertices * numbers * width));
    let corners = take(&mut rest, 12 * triangles)?;
    Ok(Soup {
        positions: vectors(positions?, width).map(DVec3::from).collect(),
        normals: vectors(normals?, width).map(|normal| DVec3::from(normal).as_vec3()).collect(),
        uvs: vectors(uvs?, width).map(|uv| DVec2::from(uv).as_vec2()).collect(),
        colours: vectors(colours?, width).map(|colour| DVec3::from(colour).as_vec3().extend(1.0)).collect(),
        corners: corners.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect(),
        ..Soup::default()
    })
}

/// Of numbers that are `width` bytes wide.
fn vectors<const N: usize>(bytes: &[u8], width: usize) -> impl Iterator<Item = [f64; N]> {
    bytes.chunks_exact(N * width).map(move |vector| {
        std::array::from_fn(|i| match little_endian(&vector[i * width..][..width]) {
            bits if width == 8 => f64::from_bits(bits),
            bits => f32::from_bits(bits as u32).into(),
        })
    })
}
