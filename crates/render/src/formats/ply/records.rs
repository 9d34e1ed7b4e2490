//! The numbers after a PLY header, one vertex or face at a time.

use super::header::{INDICES, NumberType, PlyElement, PlyEncoding, PlyHeader};
use crate::formats::io::bytes::{big_endian, little_endian};
use crate::formats::io::error::{FileError, quoted};
use crate::formats::io::words::Words;

pub struct Records<'a> {
    format: PlyEncoding,
    /// What is left of a binary file.
    bytes: &'a [u8],
    words: Words<'a>,
    /// Those of the latest record, and where each of its properties starts and ends.
    numbers: Vec<f64>,
    bounds: Vec<usize>,
    pub first_surplus: Option<SurplusLine>,
}

/// A line with more numbers than the header declares.
pub struct SurplusLine {
    pub line: usize,
    element: String,
}

impl SurplusLine {
    pub fn warning(&self) -> String {
        let element = quoted(&self.element);
        format!(
            "there are more numbers than the header declares for a {element}; on each such line the last are left out"
        )
    }

    pub fn error(&self) -> FileError {
        let problem = format!("the numbers do not fit what the header declares for a {}", quoted(&self.element));
        FileError::new(problem, "correct the header's counts, or export the file again").at_line(self.line)
    }
}

impl<'a> Records<'a> {
    pub fn new(file: &'a [u8], header: &PlyHeader) -> Self {
        let words = Words::new(file, header.length);
        let bytes = &file[header.length..];
        Self { format: header.format, bytes, words, numbers: Vec::new(), bounds: vec![0], first_surplus: None }
    }

    pub fn advance(&mut self, element: &PlyElement) -> Result<(), FileError> {
        let start = self.words.position();
        self.numbers.clear();
        self.bounds.truncate(1);
        for property in &element.properties {
            let length =
                property.length.map_or(Ok(1), |kind| self.read(kind).and_then(|length| self.as_index(length)))?;
            for _ in 0..length {
                let number = self.read(property.value)?;
                self.numbers.push(number);
            }
            self.bounds.push(self.numbers.len());
        }
        if self.format == PlyEncoding::Text && self.words.rest_of_line().iter().any(|&byte| byte > b' ') {
            self.skip_surplus(element, start)?;
        }
        Ok(())
    }

    /// Some exporters add numbers that they do not declare. The record before them, from byte `start`, must be sound:
    /// on one line, and with whole numbers where those are declared.
    fn skip_surplus(&mut self, element: &PlyElement, start: usize) -> Result<(), FileError> {
        let surplus = || SurplusLine { line: self.line(), element: element.name.clone() };
        let fits_type = |property: usize| {
            matches!(element.properties[property].value, NumberType::Float(_))
                || self.list(property).iter().all(|number| number.fract() == 0.0)
        };
        if !self.words.is_one_line_since(start) || !(0..element.properties.len()).all(fits_type) {
            return Err(surplus().error());
        }
        if self.first_surplus.is_none() {
            self.first_surplus = Some(surplus());
        }
        Ok(())
    }

    /// Whether a text file stops right after the latest number, and that would be valid with another digit.
    pub fn may_be_cut(&self, header: &PlyHeader) -> bool {
        let last_element = header.elements.iter().rfind(|element| element.count > 0);
        let (Some(property), Some(&number)) =
            (last_element.and_then(|element| element.properties.last()), self.numbers.last())
        else {
            return false;
        };
        let vertices = header.elements.iter().find(|element| element.name == "vertex");
        let limit = match property.value {
            _ if INDICES.contains(&&*property.name) => vertices.map_or(0.0, |vertices| vertices.count as f64),
            _ if property.name == "texnumber" => header.textures.len() as f64,
            NumberType::Float(_) => f64::INFINITY,
            NumberType::Signed(size) | NumberType::Unsigned(size) => 256f64.powi(size as i32),
        };
        let can_grow = limit == f64::INFINITY || (number != 0.0 && 10.0 * number < limit);
        self.format == PlyEncoding::Text && self.words.ends_in_word() && can_grow
    }

    /// The line of the latest number, in a text file.
    pub fn line(&self) -> usize {
        self.words.line()
    }

    pub fn number(&self, property: usize) -> f64 {
        self.numbers[self.bounds[property]]
    }

    pub fn list(&self, property: usize) -> &[f64] {
        &self.numbers[self.bounds[property]..self.bounds[property + 1]]
    }

    /// As a length or an index.
    pub fn as_index(&self, number: f64) -> Result<u32, FileError> {
        if f64::from(number as u32) != number {
            return Err(self.add_line(FileError::damaged(format!("{number} is out of range for a count or an index"))));
        }
        Ok(number as u32)
    }

    /// Points at the latest line, if there are lines.
    pub fn add_line(&self, error: FileError) -> FileError {
        if self.format == PlyEncoding::Text { self.words.add_line(error) } else { error }
    }

    /// Whether there is more than padding left.
    pub fn has_more(&mut self) -> bool {
        match self.format {
            PlyEncoding::Text => self.words.word().is_some(),
            _ => self.bytes.iter().any(|&byte| byte != 0 && !byte.is_ascii_whitespace()),
        }
    }

    #[inline]
    fn read(&mut self, kind: NumberType) -> Result<f64, FileError> {
        if self.format == PlyEncoding::Text {
            return self.words.number();
        }
        let bytes = self.bytes.split_off(..kind.size()).ok_or_else(FileError::cut_short)?;
        let bits = if self.format == PlyEncoding::BigEndian { big_endian(bytes) } else { little_endian(bytes) };
        Ok(match kind {
            NumberType::Unsigned(_) => bits as f64,
            NumberType::Signed(size) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
            NumberType::Float(4) => f32::from_bits(bits as u32).into(),
            NumberType::Float(_) => f64::from_bits(bits),
        })
    }
}
