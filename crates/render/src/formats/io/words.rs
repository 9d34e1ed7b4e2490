//! The words of a text that is held whole.

use super::error::{FileError, quoted};
use super::text::decode;

/// The warning for a file that stops in a number that may have had more digits.
pub const MAY_BE_CUT: &str = "the file stops in a number, with no line end, so it may be cut short; \
    copy it again, or end the line if it is whole";

pub struct Words<'a> {
    text: &'a [u8],
    read: usize,
}

impl<'a> Words<'a> {
    /// Those from byte `start` on. Lines are counted from the beginning.
    pub fn new(text: &'a [u8], start: usize) -> Self {
        Self { text, read: start }
    }

    pub fn word(&mut self) -> Option<&'a [u8]> {
        let start = self.read + self.text[self.read..].iter().position(|&byte| byte > b' ')?;
        self.read = start + self.text[start..].iter().take_while(|&&byte| byte > b' ').count();
        Some(&self.text[start..self.read])
    }

    /// Any spelling of NaN or infinity gives a value that is not finite.
    pub fn number(&mut self) -> Result<f64, FileError> {
        let word = self.word().ok_or_else(FileError::cut_short)?;
        match str::from_utf8(word).ok().and_then(|word| word.parse().ok()) {
            Some(number) => Ok(number),
            None => not_a_number(&decode(word)).map_or(Ok(f64::NAN), |error| Err(self.add_line(error))),
        }
    }

    /// Takes what is left of the line, but for its end.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let rest = &self.text[self.read..];
        let length = rest.iter().take_while(|byte| !b"\r\n".contains(byte)).count();
        self.read += length;
        &rest[..length]
    }

    /// How many bytes have been read.
    pub fn position(&self) -> usize {
        self.read
    }

    /// Whether the words that were read from byte `start` on share a line.
    pub fn is_one_line_since(&self, start: usize) -> bool {
        memchr::memchr2(b'\r', b'\n', self.text[start..self.read].trim_ascii_start()).is_none()
    }

    /// Whether the text has been read to its end, and not even a blank follows its last word.
    pub fn ends_in_word(&self) -> bool {
        self.read == self.text.len() && self.text.last().is_some_and(|&byte| byte > b' ')
    }

    /// The line of the latest word. It costs a pass over the text.
    pub fn line(&self) -> usize {
        let count = |end: u8| memchr::memchr_iter(end, &self.text[..self.read]).count();
        count(b'\n').max(count(b'\r')) + 1
    }

    /// Points at the line of the latest word.
    pub fn add_line(&self, error: FileError) -> FileError {
        error.at_line(self.line())
    }
}

/// Why a word that does not parse is refused. `None` if it is some C library's way to print NaN or infinity.
pub fn not_a_number(word: &str) -> Option<FileError> {
    let lower = word.to_lowercase();
    if ["nan", "1.#"].iter().any(|spelling| lower.trim_start_matches(['+', '-']).starts_with(spelling)) {
        None
    } else if word.replacen(',', ".", 1).parse::<f32>().is_ok() {
        let remedy = "export it with an English number format, or replace the commas with points";
        Some(FileError::new(format!("{} has a decimal comma", quoted(word)), remedy))
    } else {
        Some(FileError::new(format!("{} is not a number", quoted(word)), "correct the line, or export the file again"))
    }
}
