//! A TOML value that knows where it was written.

use std::ops::Range;

use serde::de::{DeserializeOwned, IntoDeserializer};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Error, Result};
use crate::registry::field_names;

#[derive(Clone)]
pub(crate) struct Node<'a>(pub Spanned<DeValue<'a>>);

impl Default for Node<'_> {
    fn default() -> Self {
        Self(Spanned::new(0..0, DeValue::Table(DeTable::new())))
    }
}

impl<'a> Node<'a> {
    pub fn span(&self) -> Range<usize> {
        self.0.span()
    }

    pub fn get(&self, key: &str) -> Option<Self> {
        self.0.get_ref().get(key).cloned().map(Self)
    }

    /// Points an error at the key that it names, or else at this table.
    pub fn blame(&self, error: Error) -> Error {
        let value = error.key().and_then(|key| self.0.get_ref().get(key));
        error.at(value.unwrap_or(&self.0).span())
    }

    fn as_table(&self) -> Result<&DeTable<'a>> {
        let problem = || format!("expected a table, found {}", self.0.get_ref().type_str());
        let remedy = "write a [heading] with single brackets, or { key = value }";
        self.0.get_ref().as_table().ok_or_else(|| Error::new(problem(), remedy).at(self.span()))
    }

    /// The table under a key; an empty one if there is none.
    pub fn table(&self, key: &str) -> Result<Self> {
        let table = self.get(key).unwrap_or_default();
        table.as_table()?;
        Ok(table)
    }

    /// The tables in the list under a key.
    pub fn list(&self, key: &str) -> Result<Vec<Self>> {
        let Some(list) = self.0.get_ref().get(key) else { return Ok(Vec::new()) };
        let wrong = || Error::new(format!("`{key}` is a list"), format!("write [[{key}]], with double brackets"));
        Ok(list.get_ref().as_array().ok_or_else(|| wrong().at(list.span()))?.iter().cloned().map(Self).collect())
    }

    pub fn entries(&self) -> Result<Vec<(String, Self)>> {
        Ok(self.as_table()?.iter().map(|(key, value)| (key.get_ref().to_string(), Self(value.clone()))).collect())
    }

    pub fn allow_only(&self, keys: &[&str]) -> Result<()> {
        match self.as_table()?.keys().find(|key| !keys.contains(&key.get_ref().as_ref())) {
            Some(key) => Err(Error::unknown("key", key.get_ref(), keys.iter().copied()).at(key.span())),
            None => Ok(()),
        }
    }

    /// Which of `types` the `type` key names, in any letter case, and the table without that key.
    pub fn typed<'t>(&self, what: &str, types: &[&'t str], default: Option<&'t str>) -> Result<(&'t str, Self)> {
        let mut rest = self.as_table()?.clone();
        let name = match (rest.remove("type"), default) {
            (Some(value), _) => {
                let written: String = Self(value.clone()).value()?;
                let known =
                    types.iter().find(|name| name.replace('_', "-") == written.to_lowercase().replace('_', "-"));
                *known.ok_or_else(|| {
                    Error::unknown(&format!("{what} type"), &written, types.iter().copied()).at(value.span())
                })?
            }
            (None, Some(default)) => default,
            (None, None) => {
                let remedy = format!("add `type = \"...\"`, with one of {}", types.join(", "));
                return Err(Error::new(format!("the {what} has no `type`"), remedy).at(self.span()));
            }
        };
        Ok((name, Self(Spanned::new(self.span(), DeValue::Table(rest)))))
    }

    /// Reads a table into a struct, refusing the keys that it has no field for.
    pub fn keys<T: DeserializeOwned>(&self) -> Result<T> {
        let fields = field_names::<T>();
        if !fields.is_empty() {
            self.allow_only(fields)?;
        }
        self.value()
    }

    pub fn value<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(self.0.clone().into_deserializer())
            .map_err(|error| reworded(error.message()).at(error.span().unwrap_or(self.span())))
    }
}

/// Splits one of serde's messages into a problem and a remedy.
fn reworded(message: &str) -> Error {
    let names: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    match (message.split_once(", expected "), names.split_first()) {
        (_, Some((name, known))) if message.starts_with("unknown field") => {
            Error::unknown("key", name, known.iter().copied())
        }
        (_, Some((name, known))) if message.starts_with("unknown variant") => {
            Error::unknown("value", name, known.iter().copied())
        }
        (_, Some((name, _))) if message.starts_with("missing field") => {
            Error::new(format!("`{name}` is missing"), format!("add `{name} = ...` to this table"))
        }
        (Some((problem, expected)), _) => {
            let expected = match expected {
                "f32" | "f64" => "a number",
                "u8" | "u16" | "u32" | "u64" | "usize" => "a whole number, 0 or more",
                "a boolean" => "true or false",
                "a string" => "text in quotes",
                "a sequence" => "a list in square brackets",
                other => other,
            };
            let problem = problem.replace("invalid type", "wrong type").replace("floating point", "number");
            Error::new(problem.replace("sequence", "list").replace(": map", ": table"), format!("write {expected}"))
        }
        _ => Error::new(message, "correct this value"),
    }
}
