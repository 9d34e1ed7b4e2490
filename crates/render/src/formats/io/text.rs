//! Text in any usual encoding and with any line ends, a line at a time.

use std::borrow::Cow;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::error::FileError;
use super::input::{InputFile, check_length, impostor, is_markup};

const MAX_LINE_BYTES: usize = 16 << 20;
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// Reads a whole text file of at most `limit_bytes`. Its lines come back ending in LF.
pub fn read_text(path: &Path, limit_bytes: u64) -> Result<String, FileError> {
    Lines::open(path, limit_bytes).and_then(Lines::join).map_err(|error| error.in_file(path))
}

/// The same for a file that is meant to be XML.
pub fn read_markup(path: &Path, limit_bytes: u64) -> Result<String, FileError> {
    let impostor = |head: &[u8]| if is_markup(head) { None } else { impostor(head) };
    Lines::open_unless(path, limit_bytes, impostor).and_then(Lines::join).map_err(|error| error.in_file(path))
}

/// UTF-8 if it can be, or else Windows-1252, which includes Latin-1.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes).map_or_else(|_| WINDOWS_1252.decode_without_bom_handling(bytes).0, Cow::Borrowed)
}

/// The lines of a text file, as bytes for [`decode`].
pub struct Lines {
    reader: BufReader<Box<dyn Read>>,
    /// The number of the latest line, from 1.
    pub number: usize,
    /// Whether the latest line had a line end. The last one of a file that was cut short has none.
    pub ended: bool,
}

impl Lines {
    pub fn open(path: &Path, limit_bytes: u64) -> Result<Self, FileError> {
        Self::open_unless(path, limit_bytes, impostor)
    }

    fn open_unless(path: &Path, limit_bytes: u64, impostor: fn(&[u8]) -> Option<FileError>) -> Result<Self, FileError> {
        let InputFile { file, length, head } = InputFile::open(path)?;
        let utf16 = utf16(&head);
        let head =
            utf16.map_or(Cow::Borrowed(&head[..]), |utf16| utf16.decode(&head).0.into_owned().into_bytes().into());
        if let Some(error) = impostor(&head) {
            return Err(error);
        }
        if is_binary(&head) {
            return Err(FileError::new(
                "this is binary data, not text",
                "check the path, and that its extension tells its format",
            ));
        }
        check_length(length, limit_bytes)?;
        let bytes: Box<dyn Read> = match utf16 {
            Some(_) => Box::new(DecodeReaderBytesBuilder::new().encoding(utf16).build(file)),
            None => Box::new(file),
        };
        Ok(Self { reader: BufReader::with_capacity(1 << 16, bytes), number: 0, ended: true })
    }

    pub fn join(mut self) -> Result<String, FileError> {
        let mut text = String::new();
        let mut line = Vec::new();
        while self.append_line(&mut line)? {
            text += &decode(&line);
            if self.ended {
                text.push('\n');
            }
            line.clear();
        }
        text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
        Ok(text)
    }

    /// Adds the next line to `line`, without its end. False when there is none.
    pub fn append_line(&mut self, line: &mut Vec<u8>) -> Result<bool, FileError> {
        if self.reader.fill_buf()?.is_empty() {
            return Ok(false);
        }
        self.number += 1;
        let start = line.len();
        self.ended = loop {
            let buffer = self.reader.fill_buf()?;
            let length = memchr::memchr2(b'\n', b'\r', buffer).unwrap_or(buffer.len());
            let end = buffer.get(length).copied();
            line.extend_from_slice(&buffer[..length]);
            self.reader.consume(length + usize::from(end.is_some()));
            if line.len() > MAX_LINE_BYTES {
                let problem = format!("the line is longer than {} MiB", MAX_LINE_BYTES >> 20);
                return Err(FileError::new(problem, "check that it is the right file").at_line(self.number));
            }
            if end == Some(b'\r') && self.reader.fill_buf()?.first() == Some(&b'\n') {
                self.reader.consume(1);
            }
            if end.is_some() || length == 0 {
                break end.is_some();
            }
        };
        // Files that were joined have marks on later lines too.
        if line[start..].starts_with(BYTE_ORDER_MARK) {
            let marks = line[start..].chunks(3).take_while(|chunk| *chunk == BYTE_ORDER_MARK).count();
            line.drain(start..start + 3 * marks);
        }
        Ok(true)
    }
}

/// Without a mark, UTF-16 shows in the zero half of each ASCII character.
pub fn utf16(head: &[u8]) -> Option<&'static Encoding> {
    let mostly_zero = |half: usize| {
        4 * head.chunks_exact(2).filter(|unit| unit[half] == 0 && unit[1 - half] != 0).count() > head.len()
    };
    match head {
        [0xff, 0xfe, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] => Some(UTF_16BE),
        _ if mostly_zero(1) => Some(UTF_16LE),
        _ if mostly_zero(0) => Some(UTF_16BE),
        _ => None,
    }
}

/// Zeros after the text are only padding.
pub fn is_binary(head: &[u8]) -> bool {
    let text = head.iter().rposition(|&byte| byte != 0).map_or(head, |last| &head[..last]);
    text.contains(&0)
}
