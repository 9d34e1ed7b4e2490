//! The words of a text that is held whole.

use crate::formats::error::{Fault, quoted};
use crate::formats::text::decode;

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
    pub fn number(&mut self) -> Result<f64, Fault> {
        let word = self.word().ok_or_else(Fault::cut_short)?;
        match str::from_utf8(word).ok().and_then(|word| word.parse().ok()) {
            Some(number) => Ok(number),
            None => not_a_number(&decode(word)).map_or(Ok(f64::NAN), |fault| Err(self.blame(fault))),
        }
    }

    /// Takes what is left of the line, but for its end.
    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let rest = &self.text[self.read..];
        let length = rest.iter().take_while(|byte| !b"\r\n".contains(byte)).count();
        self.read += length;
        &rest[..length]
    }

    /// Points at the line of the latest word.
    pub fn blame(&self, fault: Fault) -> Fault {
        let count = |end: u8| memchr::memchr_iter(end, &self.text[..self.read]).count();
        fault.at(count(b'\n').max(count(b'\r')) + 1)
    }
}

/// Why a word that does not parse is refused. `None` if it is some C library's way to print NaN or infinity.
pub fn not_a_number(word: &str) -> Option<Fault> {
    let lower = word.to_lowercase();
    if ["nan", "1.#"].iter().any(|spelling| lower.trim_start_matches(['+', '-']).starts_with(spelling)) {
        None
    } else if word.replacen(',', ".", 1).parse::<f32>().is_ok() {
        let remedy = "export it with an English number format, or replace the commas with points";
        Some(Fault::new(format!("{} has a decimal comma", quoted(word)), remedy))
    } else {
        Some(Fault::new(format!("{} is not a number", quoted(word)), "correct the line, or export the file again"))
    }
}
