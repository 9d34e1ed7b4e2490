//! Errors that say where the fault is and what to do about it.

mod place;

use std::fmt::{self, Display};

pub use place::Place;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// A problem with the user's input, and its remedy.
#[derive(Debug)]
pub struct Error(Box<Report>);

#[derive(Debug)]
struct Report {
    problem: String,
    remedy: String,
    key: Option<String>,
    place: Place,
}

/// How many letters must be added, dropped, changed or swapped to get from one name to the other, in any case.
fn edit_distance(name: &str, other: &str) -> usize {
    strsim::damerau_levenshtein(&name.to_lowercase(), &other.to_lowercase())
}

impl Error {
    /// What is wrong, and what the user can do about it.
    pub fn new(problem: impl Display, remedy: impl Display) -> Self {
        let problem = problem.to_string();
        let remedy = remedy.to_string();
        Self(Box::new(Report { problem, remedy, key: None, place: Place::default() }))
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
        let similarity = |other: &&str| {
            // Jaro's measure misses two swapped letters in a short word.
            let is_typo = name.len() > 2 && edit_distance(name, other) == 1;
            strsim::jaro_winkler(&name.to_lowercase(), &other.to_lowercase()).max(if is_typo { 0.8 } else { 0.0 })
        };
        let remedy = match known.iter().max_by(|a, b| similarity(a).total_cmp(&similarity(b))) {
            Some(nearest) if similarity(nearest) > 0.75 => format!("did you mean `{nearest}`? The choices are {all}"),
            Some(_) => format!("the choices are {all}"),
            None => "there are none to choose from: remove it, or define one".to_owned(),
        };
        Self::new(format!("unknown {what} `{name}`"), remedy)
    }

    /// The error for an unknown name, but only if it looks like a typo of a known one.
    pub(crate) fn mistyped<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Option<Self> {
        let distance = |other: &&str| edit_distance(name, other);
        let nearest = known.min_by_key(distance).filter(|nearest| distance(nearest) <= 1 + name.len() / 6)?;
        Some(Self::new(format!("unknown {what} `{name}`"), format!("did you mean `{nearest}`?")))
    }

    pub(crate) fn key(&self) -> Option<&str> {
        self.0.key.as_deref()
    }

    /// Points at a place, unless it already does.
    pub(crate) fn at(mut self, place: &Place) -> Self {
        if !self.0.place.is_known() {
            self.0.place = place.clone();
        }
        self
    }

    /// The whole message for a terminal, with the line that is at fault.
    pub fn report(&self) -> String {
        let Report { problem, remedy, place, .. } = &*self.0;
        format!("error: {place}{problem}\n{}help: {remedy}\n", place.excerpt().unwrap_or_default())
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}; {}", self.0.place, self.0.problem, self.0.remedy)
    }
}

impl std::error::Error for Error {}
