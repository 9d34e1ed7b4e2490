//! Errors that say where the fault is and what to do about it.

use std::fmt::{self, Display};
use std::io::IsTerminal;
use std::ops::Range;

use miette::{Diagnostic, GraphicalReportHandler, GraphicalTheme, LabeledSpan, NamedSource, SourceCode};

use crate::formats::FileError;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// A problem with the user's input, and its remedy.
#[derive(Debug)]
pub struct Error(Box<Report>);

#[derive(Debug, thiserror::Error)]
#[error("{problem}")]
struct Report {
    problem: String,
    remedy: String,
    key: Option<String>,
    span: Option<Range<usize>>,
    text: Option<NamedSource<String>>,
}

impl Error {
    /// What is wrong, and what the user can do about it.
    pub fn new(problem: impl Display, remedy: impl Display) -> Self {
        let (problem, remedy) = (problem.to_string(), remedy.to_string());
        Self(Box::new(Report { problem, remedy, key: None, span: None, text: None }))
    }

    /// Points at this key of the material's table.
    pub fn at_key(mut self, key: &str) -> Self {
        self.0.key = Some(key.to_owned());
        self
    }

    /// An unknown name, with the nearest known one as the remedy.
    pub(crate) fn unknown<'a>(what: &str, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let known: Vec<_> = known.into_iter().collect();
        let all = known.iter().take(24).map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
        let likeness = |other: &&str| strsim::jaro_winkler(&name.to_lowercase(), &other.to_lowercase());
        let remedy = match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
            Some(nearest) if likeness(nearest) > 0.75 => format!("did you mean `{nearest}`? The choices are {all}"),
            Some(_) => format!("the choices are {all}"),
            None => "there are none to choose from: remove it, or define one".to_owned(),
        };
        Self::new(format!("unknown {what} `{name}`"), remedy)
    }

    pub(crate) fn key(&self) -> Option<&str> {
        self.0.key.as_deref()
    }

    pub(crate) fn span(&self) -> Option<Range<usize>> {
        self.0.span.clone()
    }

    /// Points at a place in the scene's document, unless it already does.
    pub(crate) fn at(mut self, span: Range<usize>) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    /// Quotes the text that the error lies in.
    pub(crate) fn quoting(mut self, name: &str, text: &str, span: Range<usize>) -> Self {
        let (before, after) = text.split_at(text.floor_char_boundary(span.start));
        let (line, rest) = (before.rsplit('\n').next().unwrap_or(""), after.split('\n').next().unwrap_or(""));
        self.0.problem = format!("{name}:{}: {}", before.matches('\n').count() + 1, self.0.problem);
        // A generated scene may be one enormous line.
        if line.len() + rest.len() < 400 {
            let length = rest.floor_char_boundary(span.len());
            self.0.span = Some(before.len()..before.len() + length);
            self.0.text = Some(NamedSource::new(name, text.to_owned()));
        }
        self
    }

    /// The whole message, for standard error.
    pub(crate) fn report(&self) -> String {
        let coloured = std::io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
        let theme = if coloured { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        let mut report = String::new();
        match GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).render_report(&mut report, &*self.0) {
            Ok(()) => report,
            Err(_) => format!("{self}\n"),
        }
    }
}

impl Diagnostic for Report {
    fn help(&self) -> Option<Box<dyn Display + '_>> {
        Some(Box::new(&self.remedy))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(self.text.as_ref()?)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        self.text.as_ref()?;
        Some(Box::new(self.span.clone().map(LabeledSpan::underline).into_iter()))
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}; {}", self.0.problem, self.0.remedy)
    }
}

impl std::error::Error for Error {}

#[doc(hidden)]
impl From<FileError> for Error {
    fn from(error: FileError) -> Self {
        Self::new(&error, &error.remedy)
    }
}
