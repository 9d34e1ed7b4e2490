//! What the readers have to tell the user.

use std::fmt::{self, Display};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// Why a file was refused. It displays as `path:line: problem`.
///
/// It points into a picture or a mesh. The [`Error`](crate::Error) that it becomes also points at the scene's key that
/// names the file.
#[derive(Debug)]
pub struct FileError {
    /// The file at fault. Empty until a caller that knows the file adds it with [`in_file`](Self::in_file).
    pub path: PathBuf,
    /// Counted from 1, in a text file.
    pub line: Option<usize>,
    /// What is wrong.
    pub problem: String,
    /// What the user can do about it.
    pub remedy: String,
}

impl FileError {
    pub fn new(problem: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { path: PathBuf::new(), line: None, problem: problem.into(), remedy: remedy.into() }
    }

    pub fn damaged(detail: impl Display) -> Self {
        Self::new(format!("the file is damaged: {detail}"), "download or export it again")
    }

    pub fn cut_short() -> Self {
        Self::new("the file is cut short", "download, copy or export it again")
    }

    pub fn at_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    pub fn in_file(self, path: &Path) -> Self {
        Self { path: path.to_owned(), ..self }
    }
}

impl From<io::Error> for FileError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::UnexpectedEof => Self::cut_short(),
            ErrorKind::NotFound => Self::new("there is no such file", "check the path and its spelling"),
            _ => Self::new(format!("the file cannot be read: {error}"), "check the path and its permissions"),
        }
    }
}

impl Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.path.display(), self.problem),
            None => write!(f, "{}: {}", self.path.display(), self.problem),
        }
    }
}

impl std::error::Error for FileError {}

#[doc(hidden)]
impl From<FileError> for crate::error::Error {
    fn from(error: FileError) -> Self {
        Self::new(&error, &error.remedy)
    }
}

/// What happened while files were read.
#[derive(Clone, Debug, Default)]
pub struct Log {
    /// Repairs and guesses, each naming its file.
    pub warnings: Vec<String>,
    /// Every file that was opened, in order.
    pub read: Vec<PathBuf>,
}

impl Log {
    pub fn warn(&mut self, path: &Path, line: Option<usize>, message: impl Display) {
        let line = line.map(|line| format!(":{line}")).unwrap_or_default();
        self.warnings.push(format!("{}{line}: {message}", path.display()));
    }
}

/// A file's own text, short and safe enough to print in a terminal.
pub fn quoted(text: &str) -> String {
    const LONGEST: usize = 120;
    let shown: String = text.chars().take(LONGEST).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    format!("`{shown}{}`", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}
