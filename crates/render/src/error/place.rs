//! Where something was written.

use std::fmt::{self, Display};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// Lines are counted once for each block of this many bytes.
const BLOCK: usize = 512;

/// Where something was written: a stretch of a file or of a command-line argument. The default is nowhere.
///
/// Errors point at it, and a relative path starts from its folder.
#[derive(Clone)]
pub struct Place {
    source: Option<Arc<SourceText>>,
    /// The first byte and the end, or [`NO_SPAN`]. Every value has a place, so this is kept small.
    span: [u32; 2],
}

const NO_SPAN: [u32; 2] = [u32::MAX; 2];

impl Default for Place {
    fn default() -> Self {
        Self { source: None, span: NO_SPAN }
    }
}

struct SourceText {
    name: String,
    text: String,
    /// Where a path is sought, in order.
    folders: Vec<PathBuf>,
    /// The number of line ends before each block of the text, and then in all. It is made when first needed.
    line_ends: OnceLock<Vec<usize>>,
}

impl SourceText {
    fn line_ends_before(&self, offset: usize) -> usize {
        let bytes = self.text.as_bytes();
        let count = |bytes: &[u8]| memchr::memchr_iter(b'\n', bytes).count();
        let sums = self.line_ends.get_or_init(|| {
            let mut sums = vec![0];
            for block in bytes.chunks(BLOCK) {
                sums.push(sums[sums.len() - 1] + count(block));
            }
            sums
        });
        let offset = offset.min(bytes.len());
        sums[offset / BLOCK] + count(&bytes[offset - offset % BLOCK..offset])
    }
}

impl Place {
    /// A file as a whole. `text` is what [`within`](Self::within) counts in, and is empty for a binary file.
    pub(crate) fn file(path: &Path, text: String) -> Self {
        Self::named(path.display().to_string(), text, vec![path.parent().unwrap_or(Path::new("")).to_owned()])
    }

    pub(crate) fn named(name: String, text: String, folders: Vec<PathBuf>) -> Self {
        Self { source: Some(Arc::new(SourceText { name, text, folders, line_ends: OnceLock::new() })), span: NO_SPAN }
    }

    /// These bytes of the text.
    pub(crate) fn within(&self, span: Range<usize>) -> Self {
        let span = [span.start, span.end].map(|offset| u32::try_from(offset).unwrap_or(u32::MAX));
        Self { source: self.source.clone(), span }
    }

    pub(crate) fn span(&self) -> Option<Range<usize>> {
        let [start, end] = self.span;
        (self.span != NO_SPAN).then_some(start as usize..end as usize)
    }

    /// A number that places share if they are in the same text, for as long as any of them exists.
    pub(crate) fn text_id(&self) -> usize {
        self.source.as_ref().map_or(0, |source| Arc::as_ptr(source).addr())
    }

    pub(crate) fn is_known(&self) -> bool {
        self.source.is_some()
    }

    /// The whole text.
    pub(crate) fn text(&self) -> &str {
        self.source.as_ref().map_or("", |source| &source.text)
    }

    /// Where to look for a path that was written here. There is at least one.
    pub(crate) fn folders(&self) -> Vec<PathBuf> {
        self.source.as_ref().map_or_else(|| vec![PathBuf::new()], |source| source.folders.clone())
    }

    /// The line, counted from 1, if it has one.
    pub fn line(&self) -> Option<usize> {
        let start = self.span()?.start;
        Some(self.source.as_ref().map_or(0, |source| source.line_ends_before(start)) + 1)
    }

    /// The line with the stretch underlined, unless it is too long to be of help.
    pub(super) fn excerpt(&self) -> Option<String> {
        let span = self.span()?;
        let number = self.line()?.to_string();
        let (before, after) = self.text().split_at(self.text().floor_char_boundary(span.start));
        let before = before.rsplit('\n').next()?;
        let after = after.lines().next().unwrap_or("");
        let shown: String = before.chars().chain(after.chars()).map(|c| if c.is_control() { ' ' } else { c }).collect();
        let indent = " ".repeat(before.chars().count());
        let marks = "^".repeat(after[..after.floor_char_boundary(span.len())].chars().count().max(1));
        (shown.len() < 400).then(|| format!(" {number} | {shown}\n {:1$} | {indent}{marks}\n", "", number.len()))
    }
}

/// As `name:line: `, ready to go before a message. Nowhere is empty.
impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (&self.source, self.line()) {
            (Some(source), Some(line)) => write!(f, "{}:{line}: ", source.name),
            (Some(source), None) => write!(f, "{}: ", source.name),
            (None, _) => Ok(()),
        }
    }
}

impl fmt::Debug for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Place({})", self.to_string().trim_end_matches(": "))
    }
}

#[test]
fn lines_are_counted_across_blocks() {
    // Each line has four bytes, and the text ends with a block.
    let file = Place::file(Path::new("a"), "é=\n".repeat(BLOCK));
    for offset in 0..4 * BLOCK + 8 {
        assert_eq!(file.within(offset..offset).line(), Some((offset / 4).min(BLOCK) + 1));
    }
}
