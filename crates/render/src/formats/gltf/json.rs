//! Walks the JSON. A value's path and line are only sought when there is something to say about it.

use std::collections::HashMap;
use std::fmt::Display;

use serde_json::Value;
use serde_json::value::RawValue;

use super::document::Document;
use crate::description::Place;
use crate::error::{Error, Result};
use crate::formats::io::error::Log;
use crate::formats::io::error::quoted;

static ABSENT: Value = Value::Null;

#[derive(Clone, Copy)]
pub struct Json<'a> {
    pub value: &'a Value,
    pub document: &'a Document,
}

impl Document {
    pub fn root(&self) -> Json<'_> {
        Json { value: &self.tree, document: self }
    }
}

enum PathSegment<'a> {
    Key(&'a str),
    Index(usize),
}

impl<'a> Json<'a> {
    fn with(self, value: &'a Value) -> Self {
        Self { value, ..self }
    }

    /// The key's value, which may be absent.
    pub fn get(self, key: &str) -> Self {
        self.with(self.value.get(key).unwrap_or(&ABSENT))
    }

    pub fn extension(self, name: &str) -> Self {
        self.get("extensions").get(name)
    }

    pub fn is_absent(self) -> bool {
        self.value.is_null()
    }

    pub fn present(self) -> Option<Self> {
        (!self.is_absent()).then_some(self)
    }

    pub fn require(self, key: &str) -> Result<Self> {
        self.get(key).present().ok_or_else(|| self.invalid(format!("`{key}` is missing")))
    }

    /// Empty if it is absent.
    pub fn list(self) -> Result<Vec<Self>> {
        let entries = self.read(&[][..], "a list", |value| value.as_array().map(Vec::as_slice))?;
        Ok(entries.iter().map(|entry| self.with(entry)).collect())
    }

    /// The entry of the top-level `list` that this is the index of.
    pub fn follow(self, list: &str) -> Result<Self> {
        self.index_into(self.document.root().get(list), list)
    }

    pub fn index_into(self, list: Self, name: &str) -> Result<Self> {
        let index = self.integer()?;
        let entries = list.value.as_array().map_or(&[][..], Vec::as_slice);
        match entries.get(index) {
            Some(entry) if entry.is_object() => Ok(self.with(entry)),
            Some(other) => Err(self.with(other).invalid("expected an object")),
            None => Err(self.invalid(format!("the index {index} is out of range, as `{name}` has {}", entries.len()))),
        }
    }

    fn read<T>(self, default: T, expected: &str, read: impl Fn(&'a Value) -> Option<T>) -> Result<T> {
        let found = if self.is_absent() { Some(default) } else { read(self.value) };
        found.ok_or_else(|| self.invalid(format!("expected {expected}")))
    }

    /// Zero if it is absent.
    pub fn integer(self) -> Result<usize> {
        let is_whole = |number: &f64| number.fract() == 0.0 && (0.0..1e15).contains(number);
        self.read(0, "a whole number from 0 to 1e15", |value| Some(value.as_f64().filter(is_whole)? as usize))
    }

    pub fn number(self, default: f64) -> Result<f64> {
        self.read(default, "a number", Value::as_f64)
    }

    pub fn numbers<const N: usize>(self, default: [f64; N]) -> Result<[f64; N]> {
        let read = |value: &Value| value.as_array()?.iter().map(Value::as_f64).collect::<Option<Vec<_>>>();
        self.read(default, &format!("a list of {N} numbers"), |value| read(value)?.try_into().ok())
    }

    pub fn text(self, default: &'a str) -> Result<&'a str> {
        self.read(default, "text", Value::as_str)
    }

    pub fn flag(self, default: bool) -> Result<bool> {
        self.read(default, "true or false", Value::as_bool)
    }

    pub fn error(self, problem: impl Display, remedy: impl Display) -> Error {
        Error::new(format!("{}{problem}", self.path()), remedy).at(&self.place())
    }

    /// For what breaks the format's rules.
    pub fn invalid(self, problem: impl Display) -> Error {
        self.error(problem, "correct it, or export the model again")
    }

    /// For a name or code that the format does not have.
    pub fn unknown(self) -> Error {
        self.invalid(format!("{} has no meaning here", quoted(&self.value.to_string())))
    }

    /// Says nothing if the same has been said of another value.
    pub fn warn(self, message: &str, log: &mut Log) {
        if !log.warnings.iter().any(|warning| warning.ends_with(message)) {
            log.warnings.push(format!("{}{}{message}", self.place(), self.path()));
        }
    }

    /// As `meshes[2].primitives[0]: `, ready to go before a message.
    fn path(self) -> String {
        let step = |step: &PathSegment| match step {
            PathSegment::Key(key) => format!(".{}", key.escape_debug()),
            PathSegment::Index(index) => format!("[{index}]"),
        };
        let path: String = self.steps().iter().map(step).collect();
        path.strip_prefix('.').map_or(String::new(), |path| format!("{path}: "))
    }

    fn steps(self) -> Vec<PathSegment<'a>> {
        let mut steps = reversed_path(self.document.root().value, self.value).unwrap_or_default();
        steps.reverse();
        steps
    }

    /// It costs a pass over the file's text.
    pub fn place(self) -> Place {
        self.place_of(self.written().filter(|text| text.len() < self.document.place.text().len()))
    }

    /// The places of a list's entries, in one pass over the text.
    pub fn places(self) -> Vec<Place> {
        let written = self.written().and_then(entries).unwrap_or_default();
        let count = self.value.as_array().map_or(0, Vec::len);
        (0..count).map(|index| self.place_of(written.get(index).map(|entry| entry.get()))).collect()
    }

    fn written(self) -> Option<&'a str> {
        self.steps().iter().try_fold(self.document.place.text(), |text, step| match step {
            PathSegment::Key(key) => {
                Some(serde_json::from_str::<HashMap<String, &RawValue>>(text).ok()?.remove(*key)?.get())
            }
            PathSegment::Index(index) => entries(text)?.get(*index).map(|entry| entry.get()),
        })
    }

    fn place_of(self, written: Option<&str>) -> Place {
        let file = &self.document.place;
        written.map_or(file.clone(), |written| {
            let start = written.as_ptr().addr() - file.text().as_ptr().addr();
            file.within(start..start + written.len())
        })
    }
}

fn entries(list: &str) -> Option<Vec<&RawValue>> {
    serde_json::from_str(list).ok()
}

/// The steps from `from` down to `target`, the last one first. The parser has limited the depth.
fn reversed_path<'a>(from: &'a Value, target: &Value) -> Option<Vec<PathSegment<'a>>> {
    let via = |segment, child| {
        let mut path = reversed_path(child, target)?;
        path.push(segment);
        Some(path)
    };
    match from {
        _ if std::ptr::eq(from, target) => Some(Vec::new()),
        Value::Array(list) => list.iter().zip(0..).find_map(|(child, index)| via(PathSegment::Index(index), child)),
        Value::Object(object) => object.iter().find_map(|(key, child)| via(PathSegment::Key(key), child)),
        _ => None,
    }
}
