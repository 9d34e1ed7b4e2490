//! Opens a file, and recognises what so often arrives in place of the one that was meant.

use std::fs::{self, File};
use std::io::{Read, Seek};
use std::path::Path;

use super::error::FileError;

/// How much of a file tells what it is.
pub const HEAD_BYTES: u64 = 1024;

/// An ordinary file, open at its start.
pub struct InputFile<F = File> {
    pub file: F,
    pub length: u64,
    pub head: Vec<u8>,
}

impl InputFile {
    pub fn open(path: &Path) -> Result<Self, FileError> {
        // Asked before opening, since opening a pipe waits for its writer.
        let metadata = fs::metadata(path)?;
        if metadata.is_dir() {
            return Err(FileError::new("this is a folder", "name a file inside it"));
        }
        if !metadata.is_file() {
            return Err(FileError::new("this is a pipe or a device", "save its content to a file, and name that"));
        }
        let mut file = File::open(path)?;
        let mut head = Vec::new();
        file.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        file.rewind()?;
        Ok(Self { file, length: metadata.len(), head })
    }

    /// Opens a file that may be binary, unless it is empty, larger than the limit, or something else in disguise.
    pub fn open_checked(path: &Path, limit_bytes: u64) -> Result<Self, FileError> {
        let input = Self::open(path)?;
        if input.length == 0 {
            return Err(empty());
        }
        check_length(input.length, limit_bytes)?;
        match impostor(&input.head) {
            Some(error) => Err(error),
            None => Ok(input),
        }
    }
}

impl<F: Read> InputFile<F> {
    pub fn into_bytes(mut self) -> Result<Vec<u8>, FileError> {
        let mut bytes = Vec::new();
        self.file.read_to_end(&mut bytes)?;
        Ok(bytes)
    }
}

pub fn check_length(length: u64, limit_bytes: u64) -> Result<(), FileError> {
    if length > limit_bytes {
        let problem = format!("the file has {length} bytes, and the limit is {limit_bytes}");
        return Err(FileError::new(problem, "check that it is the right file, or split it"));
    }
    Ok(())
}

pub fn empty() -> FileError {
    FileError::new("the file is empty", "download, copy or export it again")
}

fn starts_with_any(head: &[u8], prefixes: &[&str]) -> bool {
    let text = head.strip_prefix("\u{feff}".as_bytes()).unwrap_or(head).trim_ascii_start().to_ascii_lowercase();
    prefixes.iter().any(|prefix| text.starts_with(prefix.as_bytes()))
}

/// Whether it starts as XML may, and not as only a web page does.
pub fn is_markup(head: &[u8]) -> bool {
    starts_with_any(head, &["<!--", "<?xml", "<!doctype"]) && !starts_with_any(head, &["<!doctype html"])
}

/// Recognises what a download leaves in place of the real file.
pub fn impostor(head: &[u8]) -> Option<FileError> {
    let starts = |prefixes: &[&str]| starts_with_any(head, prefixes);
    let archives: [&[u8]; 6] =
        [b"PK\x03\x04", b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd"];
    if starts(&["version https://git-lfs"]) {
        Some(FileError::new("this is a Git LFS pointer, not the file itself", "run `git lfs pull` in its repository"))
    } else if starts(&["<!doctype", "<html", "<head", "<body", "<!--", "<?xml"]) {
        Some(FileError::new("this is a web page or XML", "download the file itself, by its raw or download link"))
    } else if starts(&["{\\rtf"]) {
        Some(FileError::new("this is rich text", "save it as plain text"))
    } else if archives.iter().any(|magic| head.starts_with(magic)) {
        Some(FileError::new("this is a compressed archive", "unpack it, and name the file inside"))
    } else {
        None
    }
}
