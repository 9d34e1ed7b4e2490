//! Checks faces and writes them in batches, each with one material and one form of corner.
//!
//! `tobj` misaligns attributes when the forms are mixed, and holds about 100 bytes a face until its object ends.

use std::collections::VecDeque;

use super::assemble::FaceBatch;
use super::statements::{LineText, Statement};
use crate::formats::io::error::{FileError, quoted};
use crate::formats::io::text::decode;
use crate::formats::mesh::smooth::SmoothingGroup;
use crate::formats::mesh::{MAX_CORNERS, MAX_TRIANGLES};

const FACES_PER_BATCH: usize = 8192;

/// Indices from 1 of a position, a texture coordinate and a normal. 0 is none.
type Corner = [u32; 3];

// The kinds of vertex data, which index a corner and the counts.
pub const POSITION: usize = 0;
pub const UV: usize = 1;
pub const NORMAL: usize = 2;

struct PostponedFace {
    line: usize,
    slot: Option<u32>,
    group: SmoothingGroup,
    corners: Vec<Corner>,
}

/// What the faces of a batch share.
#[derive(Clone, Copy, Default, PartialEq)]
struct FaceLayout {
    slot: Option<u32>,
    has_uvs: bool,
    has_normals: bool,
    has_sources: bool,
}

#[derive(Default)]
pub struct FaceWriter {
    /// How many positions, texture coordinates and normals there have been.
    pub counts: [u32; 3],
    /// The batches so far, whose meshes `tobj` has yet to make.
    pub batches: Vec<FaceBatch>,
    /// The smoothing group of the faces to come.
    pub group: SmoothingGroup,
    /// Whether any position so far has a colour.
    pub has_colours: bool,
    /// Whether faces without normals must know which positions they share.
    pub tells_vertices_apart: bool,
    layout: FaceLayout,
    room_in_batch: usize,
    triangles: usize,
    corners: Vec<Corner>,
    /// Faces that name vertices which may yet come.
    postponed: VecDeque<PostponedFace>,
    first_short_line: Option<usize>,
    first_dangling_line: Option<usize>,
}

impl FaceWriter {
    pub fn add(
        &mut self,
        statement: &Statement,
        slot: Option<u32>,
        keeps_normals: bool,
        output: &mut Vec<u8>,
    ) -> Result<(), FileError> {
        if statement.is_unfinished && looks_cut(statement) {
            return Err(FileError::cut_short());
        }
        self.corners.clear();
        for word in statement.words() {
            let [position, uv, normal] = self.parse_corner(word)?;
            self.corners.push([position, uv, if keeps_normals { normal } else { 0 }]);
        }
        if self.corners.len() < 3 {
            self.first_short_line.get_or_insert(statement.line);
            return Ok(());
        }
        self.triangles += self.corners.len() - 2;
        if self.corners.len() > MAX_CORNERS {
            return Err(FileError::new(
                format!("the limit is {MAX_CORNERS} corners a face"),
                "triangulate it on export",
            ));
        }
        if self.triangles > MAX_TRIANGLES {
            return Err(FileError::new(
                format!("the limit is {MAX_TRIANGLES} triangles"),
                "split or simplify the mesh",
            ));
        }
        if self.corners.iter().all(|corner| (0..3).all(|kind| corner[kind] <= self.counts[kind])) {
            self.write(slot, output);
        } else {
            let face = PostponedFace { line: statement.line, slot, group: self.group, corners: self.corners.clone() };
            self.postponed.push_back(face);
        }
        Ok(())
    }

    /// Writes one postponed face, now that all vertices are known. False when there is none.
    pub fn write_postponed(&mut self, output: &mut Vec<u8>) -> Result<bool, FileError> {
        let Some(PostponedFace { line, slot, group, mut corners }) = self.postponed.pop_front() else {
            return Ok(false);
        };
        for corner in &mut corners {
            if corner[POSITION] > self.counts[POSITION] {
                let problem =
                    format!("the face uses vertex {}, but there are only {}", corner[POSITION], self.counts[POSITION]);
                return Err(FileError::new(problem, "export the file again").at_line(line));
            }
            for (index, count) in corner.iter_mut().zip(self.counts).filter(|(index, count)| **index > *count) {
                *index = 0;
                // Some exporters write indices of a kind that they have no values for at all.
                if count > 0 {
                    self.first_dangling_line.get_or_insert(line);
                }
            }
        }
        self.corners = corners;
        self.group = group;
        self.write(slot, output);
        Ok(true)
    }

    /// Whether a face's last index would still be in range with another digit.
    pub fn last_index_can_grow(&self, statement: &Statement) -> bool {
        let corner = decode(statement.words().last().unwrap_or_default());
        let Some((kind, index)) = corner.split('/').enumerate().last() else { return false };
        let limit = self.counts.get(kind).map_or(0, |count| count / 10);
        index.parse::<i32>().is_ok_and(|index| (1..=limit).contains(&index.unsigned_abs()))
    }

    pub fn warnings(&self) -> impl Iterator<Item = LineText> {
        [
            (self.first_short_line, "faces with fewer than three corners are left out"),
            (self.first_dangling_line, "texture coordinates and normals that do not exist are left out"),
        ]
        .into_iter()
        .filter_map(|(line, message)| Some((line?, message.to_owned())))
    }

    fn parse_corner(&self, word: &[u8]) -> Result<Corner, FileError> {
        let error =
            |problem: &str, remedy: &str| FileError::new(format!("{} {problem}", quoted(&decode(word))), remedy);
        let mut corner = [0u32; 3];
        let mut is_relative = [false; 3];
        let mut kind = 0;
        for &byte in word {
            match byte {
                b'0'..=b'9' => corner[kind] = corner[kind].saturating_mul(10).saturating_add(u32::from(byte - b'0')),
                b'/' if kind < 2 => kind += 1,
                b'+' | b'-' if corner[kind] == 0 && !is_relative[kind] => is_relative[kind] = byte == b'-',
                _ => return Err(error("is not a corner such as 1, 1/2, 1//3 or 1/2/3", "export the file again")),
            }
        }
        for kind in (0..3).filter(|&kind| is_relative[kind]) {
            let back = corner[kind];
            corner[kind] = if back == 0 { 0 } else { (self.counts[kind] + 1).saturating_sub(back) };
        }
        if corner[POSITION] == 0 {
            return Err(error("names no vertex", "OBJ counts vertices from 1, or back from -1; correct the exporter"));
        }
        Ok(corner)
    }

    fn write(&mut self, slot: Option<u32>, output: &mut Vec<u8>) {
        let all_have = |kind: usize| self.corners.iter().all(|corner| corner[kind] != 0);
        let has_sources = self.has_colours || (self.tells_vertices_apart && !all_have(NORMAL));
        let layout = FaceLayout { slot, has_uvs: all_have(UV), has_normals: all_have(NORMAL), has_sources };
        if layout != self.layout || self.room_in_batch == 0 {
            output.extend_from_slice(b"o\n");
            self.batches.push(FaceBatch { slot, ..FaceBatch::default() });
            self.layout = layout;
            self.room_in_batch = FACES_PER_BATCH;
        }
        if self.group != SmoothingGroup::UNSTATED
            && !layout.has_normals
            && let Some(batch) = self.batches.last_mut()
        {
            batch.groups.resize(FACES_PER_BATCH - self.room_in_batch, SmoothingGroup::UNSTATED);
            batch.groups.push(self.group);
        }
        if layout.has_sources
            && let Some(batch) = self.batches.last_mut()
        {
            batch.sources.extend(self.corners.iter().map(|corner| corner[POSITION] - 1));
        }
        self.room_in_batch -= 1;
        output.push(b'f');
        for &[position, uv, normal] in &self.corners {
            write_index(b" ", position, output);
            if layout.has_uvs {
                write_index(b"/", uv, output);
            }
            if layout.has_normals {
                write_index(if layout.has_uvs { b"/" } else { b"//" }, normal, output);
            }
        }
        output.push(b'\n');
    }
}

/// Whether a face has too few corners, or a last corner with fewer indices than all the others.
fn looks_cut(statement: &Statement) -> bool {
    let indices = |word: &[u8]| word.split(|&byte| byte == b'/').filter(|part| !part.is_empty()).count();
    match &statement.words().map(indices).collect::<Vec<_>>()[..] {
        [others @ .., last] if others.len() >= 2 => others.iter().all(|other| last < other),
        _ => true,
    }
}

fn write_index(separator: &[u8], index: u32, output: &mut Vec<u8>) {
    output.extend_from_slice(separator);
    output.extend_from_slice(itoa::Buffer::new().format(index).as_bytes());
}
