//! What a PLY file says that it holds.

use crate::formats::io::error::{FileError, quoted};
use crate::formats::io::text::decode;

const MAX_HEADER_LINES: usize = 65_536;
/// The names of a face's list of vertices.
pub const INDICES: &[&str] = &["vertex_indices", "vertex_index"];

#[derive(Clone, Copy, PartialEq)]
pub enum PlyEncoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// With its size in bytes.
#[derive(Clone, Copy, PartialEq)]
pub enum NumberType {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl NumberType {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "char" | "int8" => Self::Signed(1),
            "uchar" | "uint8" => Self::Unsigned(1),
            "short" | "int16" => Self::Signed(2),
            "ushort" | "uint16" => Self::Unsigned(2),
            "int" | "int32" => Self::Signed(4),
            "uint" | "uint32" => Self::Unsigned(4),
            "int64" => Self::Signed(8),
            "uint64" => Self::Unsigned(8),
            "float" | "float32" => Self::Float(4),
            "double" | "float64" => Self::Float(8),
            _ => return None,
        })
    }

    pub fn size(self) -> usize {
        let (Self::Signed(size) | Self::Unsigned(size) | Self::Float(size)) = self;
        size
    }
}

pub struct Property {
    /// In lower case.
    pub name: String,
    pub value: NumberType,
    /// That of its length, if it is a list.
    pub length: Option<NumberType>,
}

pub struct PlyElement {
    pub name: String,
    pub count: u64,
    pub properties: Vec<Property>,
}

impl PlyElement {
    /// The first number that has one of these names.
    pub fn number(&self, names: &[&str]) -> Option<usize> {
        self.properties.iter().position(|property| property.length.is_none() && names.contains(&&*property.name))
    }

    pub fn list(&self, names: &[&str]) -> Option<usize> {
        self.properties.iter().position(|property| property.length.is_some() && names.contains(&&*property.name))
    }
}

pub struct PlyHeader {
    pub format: PlyEncoding,
    pub elements: Vec<PlyElement>,
    /// The pictures that MeshLab and scanners name in comments.
    pub textures: Vec<String>,
    /// In bytes.
    pub length: usize,
}

impl PlyHeader {
    pub fn read(bytes: &[u8]) -> Result<Self, FileError> {
        if !bytes.trim_ascii_start().get(..3).is_some_and(|magic| magic.eq_ignore_ascii_case(b"ply")) {
            return Err(FileError::new("it does not start with `ply`", "check the file's format and its extension"));
        }
        // Binary data may start with either byte, so only the first line can tell how lines end.
        let first_end = memchr::memchr2(b'\r', b'\n', bytes).ok_or_else(FileError::cut_short)?;
        let end = if matches!(bytes[first_end..], [b'\r', next, ..] if next > b'\r') { b'\r' } else { b'\n' };
        let mut header = Self { format: PlyEncoding::Text, elements: Vec::new(), textures: Vec::new(), length: 0 };
        for (line, number) in bytes.split_inclusive(|&byte| byte == end).zip(1..=MAX_HEADER_LINES) {
            header.length += line.len();
            if line.trim_ascii().eq_ignore_ascii_case(b"end_header") {
                return header.check_counts(bytes.len()).map(|()| header);
            } else if header.length < bytes.len() {
                header.add(decode(line).trim()).map_err(|error| error.at_line(number))?;
            }
        }
        Err(FileError::new("the file is cut short, or has no `end_header`", "download, copy or export it again"))
    }

    fn add(&mut self, line: &str) -> Result<(), FileError> {
        let wrong = || FileError::new(format!("{} is no line of a PLY header", quoted(line)), "export the file again");
        let kind = |name: &str| NumberType::named(name).ok_or_else(wrong);
        let lower = line.to_lowercase();
        let property = match lower.split_whitespace().collect::<Vec<_>>()[..] {
            ["property", "list", length, value, name] => {
                Property { name: name.to_owned(), value: kind(value)?, length: Some(kind(length)?) }
            }
            ["property", value, name, ..] => Property { name: name.to_owned(), value: kind(value)?, length: None },
            ref words => return self.add_other(words, line).ok_or_else(wrong),
        };
        self.elements.last_mut().ok_or_else(wrong)?.properties.push(property);
        Ok(())
    }

    fn add_other(&mut self, words: &[&str], line: &str) -> Option<()> {
        match *words {
            ["format", "ascii", ..] => self.format = PlyEncoding::Text,
            ["format", "binary_little_endian", ..] => self.format = PlyEncoding::LittleEndian,
            ["format", "binary_big_endian", ..] => self.format = PlyEncoding::BigEndian,
            ["element", name, count] => {
                self.elements.push(PlyElement {
                    name: name.to_owned(),
                    count: count.parse().ok()?,
                    properties: vec![],
                });
            }
            ["comment", "texturefile", _, ..] => {
                let after_word = |text: &str| Some(text.split_once(char::is_whitespace)?.1.trim_start().to_owned());
                self.textures.push(after_word(&after_word(line)?)?);
            }
            // Early versions of Blender left out the word `comment`.
            [] | ["ply"] | ["comment" | "obj_info" | "created", ..] => {}
            _ => return None,
        }
        Some(())
    }

    fn check_counts(&self, file_bytes: usize) -> Result<(), FileError> {
        let least = |property: &Property| match self.format {
            PlyEncoding::Text => 2,
            _ => property.length.unwrap_or(property.value).size() as u128,
        };
        let bytes =
            |element: &PlyElement| u128::from(element.count) * element.properties.iter().map(least).sum::<u128>();
        if self.elements.iter().map(bytes).sum::<u128>() > (file_bytes - self.length + 1) as u128 {
            let problem = "the file is cut short: its header declares more than it can hold";
            return Err(FileError::new(problem, "download, copy or export it again"));
        }
        Ok(())
    }
}
