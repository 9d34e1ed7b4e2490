//! The one pass over an OBJ file. It hands `tobj` only plain statements that it reads correctly, as it asks for them.

use std::collections::HashMap;
use std::io::{self, BufRead, Read, Write};
use std::path::Path;

use glam::DVec3;

use super::assemble::FaceBatch;
use super::colours::VertexColours;
use super::faces::{FaceWriter, NORMAL, POSITION, UV};
use super::statements::{LineText, Statement, Statements, number};
use crate::formats::io::error::{FileError, quoted};
use crate::formats::io::input::empty;
use crate::formats::io::text::decode;
use crate::formats::io::words::MAY_BE_CUT;
use crate::formats::mesh::smooth::SmoothingGroup;
use crate::formats::mesh::{MAX_BYTES, MAX_VERTICES, Normals};

const BUFFER_BYTES: usize = 1 << 15;

/// What the file says besides geometry.
#[derive(Default)]
pub struct ObjSummary {
    pub libraries: Vec<LineText>,
    /// By slot. Faces without a material have an empty name.
    pub materials: Vec<LineText>,
    pub warnings: Vec<LineText>,
}

pub struct ParsedObj {
    pub batches: Vec<FaceBatch>,
    pub colours: VertexColours,
    pub summary: ObjSummary,
}

pub struct Normaliser {
    statements: Statements,
    state: NormaliserState,
    consumed: usize,
    is_finished: bool,
    /// Kept here, since `tobj` drops the cause of a read error.
    error: Option<FileError>,
}

#[derive(Default)]
struct NormaliserState {
    keeps_normals: bool,
    keeps_materials: bool,
    /// Subtracted from positions, in double precision.
    origin: Option<DVec3>,
    output: Vec<u8>,
    faces: FaceWriter,
    colours: VertexColours,
    summary: ObjSummary,
    /// The latest `usemtl`, until a face uses it.
    next_material: Option<LineText>,
    slots: HashMap<String, u32>,
    slot: Option<u32>,
    first_free_form_line: Option<usize>,
}

impl Normaliser {
    pub fn open(path: &Path, normals: Normals, keeps_materials: bool, origin: DVec3) -> Result<Self, FileError> {
        let keeps_normals = normals.keeps_file_normals();
        let next_material = keeps_materials.then(LineText::default);
        let origin = (origin != DVec3::ZERO).then_some(origin);
        let mut state =
            NormaliserState { keeps_normals, keeps_materials, origin, next_material, ..NormaliserState::default() };
        state.faces.tells_vertices_apart = normals == Normals::Vertex;
        Ok(Self { statements: Statements::open(path, MAX_BYTES)?, state, consumed: 0, is_finished: false, error: None })
    }

    /// Pairs what `tobj` made of the text with what was kept from it.
    pub fn finish(self, parsed: tobj::LoadResult) -> Result<ParsedObj, FileError> {
        if let Some(error) = self.error {
            return Err(error);
        }
        if self.statements.lines_read() == 0 {
            return Err(empty());
        }
        let NormaliserState { faces, colours, mut summary, first_free_form_line, .. } = self.state;
        let (models, _) = parsed.map_err(FileError::damaged)?;
        if faces.batches.is_empty() {
            return Err(match (first_free_form_line, faces.counts[POSITION]) {
                (Some(line), _) => {
                    FileError::new("it has only free-form surfaces", "export it as a polygon mesh").at_line(line)
                }
                (_, 0) => FileError::new("it has no OBJ vertices or faces", "export the model as Wavefront OBJ"),
                _ => FileError::new("it has points or lines, but no faces", "make a surface of them, and export that"),
            });
        }
        summary.warnings.extend(first_free_form_line.map(|line| (line, "free-form surfaces are left out".to_owned())));
        summary.warnings.extend(faces.warnings());
        let batches =
            models.into_iter().zip(faces.batches).map(|(model, batch)| FaceBatch { mesh: model.mesh, ..batch });
        Ok(ParsedObj { batches: batches.collect(), colours, summary })
    }

    fn refill(&mut self) -> Result<(), FileError> {
        self.state.output.clear();
        self.consumed = 0;
        while self.state.output.len() < BUFFER_BYTES {
            if !self.is_finished {
                match self.statements.read()? {
                    Some(statement) => self.state.add(&statement).map_err(|error| error.at_line(statement.line))?,
                    None => {
                        self.is_finished = true;
                        self.state.faces.has_colours = !self.state.colours.is_empty();
                    }
                }
            } else if !self.state.faces.write_postponed(&mut self.state.output)? {
                break;
            }
        }
        Ok(())
    }
}

impl NormaliserState {
    fn add(&mut self, statement: &Statement) -> Result<(), FileError> {
        match statement.keyword {
            b"v" => self.add_vertex(statement, POSITION)?,
            b"vt" => self.add_vertex(statement, UV)?,
            b"vn" if self.keeps_normals => self.add_vertex(statement, NORMAL)?,
            b"f" | b"fo" => {
                if let Some((line, name)) = self.next_material.take() {
                    let materials = &mut self.summary.materials;
                    self.slot = Some(*self.slots.entry(name).or_insert_with_key(|name| {
                        materials.push((line, name.clone()));
                        materials.len() as u32 - 1
                    }));
                }
                self.faces.has_colours = !self.colours.is_empty();
                self.faces.add(statement, self.slot, self.keeps_normals, &mut self.output)?;
            }
            b"s" if self.keeps_normals => self.faces.group = smoothing_group(statement),
            b"usemtl" if self.keeps_materials => self.next_material = Some((statement.line, statement.name())),
            b"mtllib" if self.keeps_materials => self.summary.libraries.push((statement.line, statement.name())),
            b"#mrgb" => self.colours.add_polypaint(statement),
            b"surf" => _ = self.first_free_form_line.get_or_insert(statement.line),
            _ => {}
        }
        if statement.stops_in_word() && self.last_number_can_grow(statement) {
            self.summary.warnings.push((statement.line, MAY_BE_CUT.to_owned()));
        }
        Ok(())
    }

    fn last_number_can_grow(&self, statement: &Statement) -> bool {
        match statement.keyword {
            b"v" | b"vt" | b"vn" => true,
            b"f" | b"fo" => self.faces.last_index_can_grow(statement),
            _ => false,
        }
    }

    /// Copies a position, texture coordinate or normal , and sets any colour aside.
    fn add_vertex(&mut self, statement: &Statement, kind: usize) -> Result<(), FileError> {
        let needed = if kind == UV { 1 } else { 3 };
        let kept = if kind == UV { 2 } else { 3 };
        let mut words = statement.words();
        self.output.extend_from_slice(statement.keyword);
        for index in 0..kept {
            let word: &[u8] = match words.next() {
                Some(word) if is_plain_decimal(word) || number(word)?.is_finite() => word,
                Some(word) if kind == POSITION => {
                    let problem = format!("the coordinate {} is not finite", quoted(&decode(word)));
                    return Err(FileError::new(problem, "remove the vertex in the modeller, and export again"));
                }
                Some(_) if kind == NORMAL => b"nan",
                None if index < needed && statement.is_unfinished => return Err(FileError::cut_short()),
                None if index < needed => {
                    let problem = format!("`{}` needs {needed} numbers, not {index}", decode(statement.keyword));
                    return Err(FileError::new(problem, "correct the line, or export the file again"));
                }
                _ => b"0",
            };
            self.output.push(b' ');
            match &self.origin {
                Some(origin) if kind == POSITION => {
                    let coordinate: f64 = decode(word).parse().map_err(FileError::damaged)?;
                    write!(self.output, "{:e}", (coordinate - origin[index]) as f32)?;
                }
                _ => self.output.extend_from_slice(word),
            }
        }
        self.output.push(b'\n');
        if kind == POSITION {
            self.colours.add(self.faces.counts[POSITION] as usize, words);
        }
        self.faces.counts[kind] += 1;
        if self.faces.counts[kind] as usize > MAX_VERTICES {
            return Err(FileError::new(format!("the limit is {MAX_VERTICES} vertices"), "split or simplify the mesh"));
        }
        Ok(())
    }
}

/// Numbers are names, as the format has it and as Maya and Blender write them, and not masks of bits.
fn smoothing_group(statement: &Statement) -> SmoothingGroup {
    let word = decode(statement.words().next().unwrap_or_default()).to_lowercase();
    match word.as_str() {
        "off" => SmoothingGroup::FLAT,
        "on" => SmoothingGroup::numbered(1),
        // The last of 3ds Max's 32 groups may be printed as a negative number.
        _ => word.parse().map_or(SmoothingGroup::UNSTATED, |number: i64| SmoothingGroup::numbered(number as u32)),
    }
}

/// Such a word is sure to be a finite number, so most are parsed only once.
fn is_plain_decimal(word: &[u8]) -> bool {
    let unsigned = word.strip_prefix(b"-").unwrap_or(word);
    let whole = unsigned.iter().take_while(|byte| byte.is_ascii_digit()).count();
    (1..38).contains(&whole)
        && match &unsigned[whole..] {
            [b'.', fraction @ ..] => fraction.iter().all(u8::is_ascii_digit),
            rest => rest.is_empty(),
        }
}

impl BufRead for Normaliser {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.state.output.len()
            && let Err(error) = self.refill()
        {
            self.error = Some(error);
            return Err(io::ErrorKind::InvalidData.into());
        }
        Ok(&self.state.output[self.consumed..])
    }

    fn consume(&mut self, count: usize) {
        self.consumed += count;
    }
}

impl Read for Normaliser {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
