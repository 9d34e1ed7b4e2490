//! The numbers after a PLY header, one vertex or face at a time.

use super::header::{Element, Format, Header, Type};
use crate::formats::error::Fault;
use crate::formats::mesh::words::Words;

pub struct Records<'a> {
    format: Format,
    /// What is left of a binary file.
    bytes: &'a [u8],
    words: Words<'a>,
    /// Those of the latest record, and where each of its properties starts and ends.
    numbers: Vec<f64>,
    bounds: Vec<usize>,
}

impl<'a> Records<'a> {
    pub fn new(file: &'a [u8], header: &Header) -> Self {
        let words = Words::new(file, header.length);
        Self { format: header.format, bytes: &file[header.length..], words, numbers: Vec::new(), bounds: vec![0] }
    }

    pub fn advance(&mut self, element: &Element) -> Result<(), Fault> {
        self.numbers.clear();
        self.bounds.truncate(1);
        for property in &element.properties {
            let length = property.length.map_or(Ok(1), |kind| self.read(kind).and_then(|length| self.whole(length)))?;
            for _ in 0..length {
                let number = self.read(property.value)?;
                self.numbers.push(number);
            }
            self.bounds.push(self.numbers.len());
        }
        if self.format == Format::Text && self.words.rest_of_line().iter().any(|&byte| byte > b' ') {
            let problem =
                format!("the numbers do not fit what the header declares for a `{}`", element.name.escape_debug());
            return Err(self.blame(Fault::new(problem, "correct the header's counts, or export the file again")));
        }
        Ok(())
    }

    pub fn number(&self, property: usize) -> f64 {
        self.numbers[self.bounds[property]]
    }

    pub fn list(&self, property: usize) -> &[f64] {
        &self.numbers[self.bounds[property]..self.bounds[property + 1]]
    }

    /// As a length or an index.
    pub fn whole(&self, number: f64) -> Result<u32, Fault> {
        if f64::from(number as u32) != number {
            return Err(self.blame(Fault::damaged(format!("{number} is out of range for a count or an index"))));
        }
        Ok(number as u32)
    }

    /// Points at the latest line, if there are lines.
    pub fn blame(&self, fault: Fault) -> Fault {
        if self.format == Format::Text { self.words.blame(fault) } else { fault }
    }

    /// Whether there is more than padding left.
    pub fn has_more(&mut self) -> bool {
        match self.format {
            Format::Text => self.words.word().is_some(),
            _ => self.bytes.iter().any(|&byte| byte != 0 && !byte.is_ascii_whitespace()),
        }
    }

    #[inline]
    fn read(&mut self, kind: Type) -> Result<f64, Fault> {
        if self.format == Format::Text {
            return self.words.number();
        }
        let bytes = self.bytes.split_off(..kind.size()).ok_or_else(Fault::cut_short)?;
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = match self.format {
            Format::BigEndian => bytes.iter().fold(0, append),
            _ => bytes.iter().rev().fold(0, append),
        };
        Ok(match kind {
            Type::Unsigned(_) => bits as f64,
            Type::Signed(size) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
            Type::Float(4) => f32::from_bits(bits as u32).into(),
            Type::Float(_) => f64::from_bits(bits),
        })
    }
}
