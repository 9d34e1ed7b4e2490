//! The syntax that OBJ and MTL share: one keyword and its arguments a line, comments, and continued lines.

use std::path::Path;

use crate::formats::io::error::FileError;
use crate::formats::io::text::{Lines, decode};
use crate::formats::io::words::not_a_number;

/// A line number, with a name or a warning that belongs to that line.
pub type LineText = (usize, String);

pub struct Statements {
    lines: Lines,
    text: Vec<u8>,
}

pub struct Statement<'a> {
    /// In lower case.
    pub keyword: &'a [u8],
    arguments: &'a [u8],
    pub line: usize,
    /// Whether the file stops in this statement, with no line end.
    pub is_unfinished: bool,
}

impl Statements {
    pub fn open(path: &Path, limit_bytes: u64) -> Result<Self, FileError> {
        Ok(Self { lines: Lines::open(path, limit_bytes)?, text: Vec::new() })
    }

    pub fn lines_read(&self) -> usize {
        self.lines.number
    }

    /// A blank line is a statement with an empty keyword.
    pub fn read(&mut self) -> Result<Option<Statement<'_>>, FileError> {
        self.text.clear();
        if !self.lines.append_line(&mut self.text)? {
            return Ok(None);
        }
        let line = self.lines.number;
        if !self.text.is_ascii() {
            self.text = decode(&self.text).replace(char::is_whitespace, " ").into_bytes();
        }
        let start = self.text.iter().position(|&byte| !is_blank(byte)).unwrap_or(self.text.len());
        let end = start + self.text[start..].iter().take_while(|&&byte| !is_blank(byte)).count();
        self.text[start..end].make_ascii_lowercase();

        // A name or a comment may end in a backslash, as Windows folders do.
        let mut latest = start;
        while let Some(kept) = self.text[latest..].trim_ascii_end().strip_suffix(b"\\")
            && !kept.contains(&b'#')
            && latest + kept.len() >= end
            && !matches!(&self.text[start..end], b"o" | b"g" | b"usemtl" | b"newmtl")
        {
            self.text.truncate(latest + kept.len());
            self.text.push(b' ');
            latest = self.text.len();
            self.lines.append_line(&mut self.text)?;
        }
        let keyword = &self.text[start..end];
        let arguments = &self.text[end..];
        Ok(Some(Statement { keyword, arguments, line, is_unfinished: !self.lines.ended }))
    }
}

impl<'a> Statement<'a> {
    /// The arguments before any comment.
    pub fn words(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let mut rest = self.arguments;
        std::iter::from_fn(move || {
            rest = &rest[rest.iter().position(|&byte| !is_blank(byte))?..];
            let mut length = rest.iter().position(|&byte| is_blank(byte) || byte == b'#').unwrap_or(rest.len());
            // Windows C libraries print what is not finite as `1.#INF` or `-1.#IND00`.
            if matches!(rest[length..], [b'#', b'I' | b'Q' | b'S', b'N', ..]) && rest[..length].ends_with(b"1.") {
                length = rest.iter().position(|&byte| is_blank(byte)).unwrap_or(rest.len());
            }
            rest.split_off(..length).filter(|word| !word.is_empty())
        })
    }

    /// Whether the file stops in the last of the words, with not even a blank or a comment after it.
    pub fn stops_in_word(&self) -> bool {
        let is_at_end = |word: &[u8]| word.as_ptr_range().end == self.arguments.as_ptr_range().end;
        self.is_unfinished && self.words().last().is_some_and(is_at_end)
    }

    /// The arguments as one name. A `#` within a word or before a digit is part of it, as in `Material #25`.
    pub fn name(&self) -> String {
        let text = self.arguments;
        let starts_comment =
            |&i: &usize| text[i] == b'#' && is_blank(text[i - 1]) && !text.get(i + 1).is_some_and(u8::is_ascii_digit);
        let first = text.iter().position(|&byte| !is_blank(byte)).unwrap_or(text.len());
        let end = (first + 1..text.len()).find(starts_comment).unwrap_or(text.len());
        decode(&text[first..end]).trim_end_matches(|c| c <= ' ').to_owned()
    }
}

fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

/// Any spelling of NaN or infinity gives a value that is not finite.
pub fn number(word: &[u8]) -> Result<f32, FileError> {
    let text = decode(word);
    text.parse().or_else(|_| not_a_number(&text).map_or(Ok(f32::NAN), Err))
}
