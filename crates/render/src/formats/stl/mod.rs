//! STL, as text or binary. Its triangles are flat, and their corners tell the front, so the stored normals go unread.

mod colour;

use std::path::Path;

use glam::{DVec3, Vec4};
use indexmap::IndexSet;

use crate::formats::io::error::{FileError, Log, quoted};
use crate::formats::io::input::InputFile;
use crate::formats::io::text::{Lines, decode, is_binary, utf16};
use crate::formats::io::words::Words;
use crate::formats::mesh::{Assembly, ModelOptions};
use crate::formats::mesh::{MAX_BYTES, MAX_TRIANGLES, Normals, Soup, check_count};

/// 80 of any kind, and the count of triangles.
const HEADER_BYTES: usize = 84;
const TRIANGLE_BYTES: usize = 50;

/// Corners at one position become one vertex.
#[derive(Default)]
struct StlCorners {
    positions: IndexSet<[u64; 3], ahash::RandomState>,
    vertices: Vec<u32>,
    /// One for each corner, or none.
    colours: Vec<Vec4>,
}

impl StlCorners {
    fn add(&mut self, position: DVec3) {
        self.vertices.push(self.positions.insert_full((position + 0.0).to_array().map(f64::to_bits)).0 as u32);
    }
}

pub(super) fn read(path: &Path, options: ModelOptions, log: &mut Log) -> Result<Assembly, FileError> {
    log.read.push(path.to_owned());
    let input = InputFile::open_checked(path, MAX_BYTES)?;
    // A binary file may well start with `solid`.
    let size = |count| HEADER_BYTES as u64 + TRIANGLE_BYTES as u64 * u64::from(count);
    let has_binary_size = declared_count(&input.head).map(size) == Some(input.length);
    let corners = if has_binary_size || (is_binary(&input.head) && !is_wide_text(&input.head)) {
        read_binary(&input.into_bytes()?, path, log)?
    } else {
        read_text(Lines::open(path, MAX_BYTES)?.join()?.as_bytes())?
    };
    if corners.vertices.is_empty() {
        return Err(FileError::new("it has no triangles", "export the model as STL again"));
    }
    let positions = corners.positions.into_iter().map(|bits| DVec3::from(bits.map(f64::from_bits))).collect();
    let normals = if options.normals == Normals::Auto { Normals::Flat } else { options.normals };
    let soup = Soup { positions, corners: corners.vertices, corner_colours: corners.colours, ..Soup::default() };
    soup.assemble(normals, path, log)
}

fn declared_count(bytes: &[u8]) -> Option<u32> {
    bytes.get(..HEADER_BYTES)?.last_chunk().copied().map(u32::from_le_bytes)
}

fn is_wide_text(head: &[u8]) -> bool {
    utf16(head).is_some_and(|encoding| encoding.decode(head).0.to_lowercase().contains("facet"))
}

fn read_binary(bytes: &[u8], path: &Path, log: &mut Log) -> Result<StlCorners, FileError> {
    let declared = declared_count(bytes).ok_or_else(FileError::cut_short)? as usize;
    let (held, rest) = bytes[HEADER_BYTES..].as_chunks::<TRIANGLE_BYTES>();
    // Programs that write as they go may never come back to the count.
    let count = if declared == 0 && rest.is_empty() { held.len() } else { declared };
    if count > held.len() || (declared == 0 && !rest.is_empty()) {
        return Err(FileError::cut_short());
    } else if held[count..].as_flattened().iter().any(|&byte| byte != 0) {
        log.warn(path, None, format!("what follows the {count} triangles that it declares is left out"));
    }
    check_count(count as u64, MAX_TRIANGLES, "triangles")?;
    let mut corners = StlCorners::default();
    for corner in held[..count].iter().flat_map(|triangle| triangle[12..48].as_chunks::<4>().0.as_chunks::<3>().0) {
        corners.add(corner.map(|bytes| f64::from(f32::from_le_bytes(bytes))).into());
    }
    let attributes = held[..count].iter().map(|triangle| u16::from_le_bytes([triangle[48], triangle[49]]));
    corners.colours = colour::of_corners(&bytes[..HEADER_BYTES - 4], attributes);
    Ok(corners)
}

fn read_text(text: &[u8]) -> Result<StlCorners, FileError> {
    let mut words = Words::new(text, 0);
    let mut corners = StlCorners::default();
    let mut facet_start = 0;
    let mut is_closed = true;
    let mut solid_colour = None;
    while let Some(word) = words.word() {
        let is = |keyword: &str| word.eq_ignore_ascii_case(keyword.as_bytes());
        if is("vertex") {
            corners.add(DVec3::new(words.number()?, words.number()?, words.number()?));
        } else if is("normal") {
            (0..3).try_for_each(|_| words.word().map(drop)).ok_or_else(FileError::cut_short)?;
        } else if is("endfacet") {
            if corners.vertices.len() != facet_start + 3 {
                return Err(words.add_line(FileError::new("the facet is no triangle", "triangulate it on export")));
            }
            if solid_colour.is_some() || !corners.colours.is_empty() {
                corners.colours.resize(facet_start, colour::UNSTATED);
                corners.colours.extend([solid_colour.unwrap_or(colour::UNSTATED); 3]);
            }
            facet_start += 3;
            check_count(facet_start as u64 / 3, MAX_TRIANGLES, "triangles")?;
        } else if is("solid") || is("endsolid") || is("end") {
            is_closed = !is("solid");
            solid_colour = None;
            words.rest_of_line();
        } else if is("color") {
            is_closed = false;
            solid_colour = colour::from_text(words.rest_of_line());
        } else if is("facet") || is("outer") || is("loop") || is("endloop") {
            is_closed = false;
        } else {
            let problem = format!("{} is no word of STL", quoted(&decode(word)));
            let error = words.add_line(FileError::new(problem, "export the file again"));
            return Err(if words.word().is_none() && facet_start > 0 { FileError::cut_short() } else { error });
        }
    }
    if is_closed && corners.vertices.len() == facet_start { Ok(corners) } else { Err(FileError::cut_short()) }
}
