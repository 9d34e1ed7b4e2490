//! Checks a table's keys as it is read.

use serde::de::{self, DeserializeOwned, Deserializer, Visitor};

use super::{Data, Table, Value};
use crate::error::{Error, Result};

impl Table {
    /// The table under a key; an empty one if there is none.
    pub(crate) fn table(&self, key: &str) -> Result<Value> {
        let table = self.get(key).cloned().unwrap_or_else(|| Self::default().into());
        table.expect_table()?;
        Ok(table)
    }

    /// The list under a key; an empty one if there is none.
    pub(crate) fn list(&self, key: &str) -> Result<&[Value]> {
        match self.get(key) {
            None => Ok(&[]),
            Some(Value { data: Data::List(list), .. }) => Ok(list),
            Some(other) => {
                Err(Error::new(format!("`{key}` is a list"), format!("write [[{key}]], with double brackets"))
                    .at(&other.place))
            }
        }
    }

    pub(crate) fn allow_only(&self, keys: &[&str]) -> Result<()> {
        match self.iter().find(|(key, _)| !keys.contains(key)) {
            Some((key, _)) => Err(Error::unknown("key", key, keys.iter().copied()).at(self.key_place(key))),
            None => Ok(()),
        }
    }
}

impl Value {
    pub(crate) fn expect_table(&self) -> Result<&Table> {
        let remedy = "write a [heading] with single brackets, or { key = value }";
        let wrong = || Error::new(format!("expected a table, found a {}", self.kind()), remedy).at(&self.place);
        self.as_table().ok_or_else(wrong)
    }

    /// Points an error at the key that it names, or else at this table.
    pub(crate) fn blame(&self, error: Error) -> Error {
        let value = error.key().and_then(|key| self.get(key));
        error.at(&value.unwrap_or(self).place)
    }

    /// Which of `types` the `type` key names, in any letter case, and the table without that key.
    pub(crate) fn typed<'t>(&self, what: &str, types: &[&'t str], default: Option<&'t str>) -> Result<(&'t str, Self)> {
        let mut rest = self.expect_table()?.clone();
        let name = match (rest.remove("type"), default) {
            (Some(value), _) => {
                let written: String = value.read()?;
                let loose = |name: &str| name.to_lowercase().replace('_', "-");
                let unknown = || Error::unknown(&format!("{what} type"), &written, types.iter().copied());
                *types.iter().find(|name| loose(name) == loose(&written)).ok_or_else(|| unknown().at(&value.place))?
            }
            (None, Some(default)) => default,
            (None, None) => {
                let remedy = format!("add `type = \"...\"`, with one of {}", types.join(", "));
                return Err(Error::new(format!("the {what} has no `type`"), remedy).at(&self.place));
            }
        };
        Ok((name, Self { data: Data::Table(rest), place: self.place.clone() }))
    }

    /// Reads a table into a struct, refusing the keys that it has no field for.
    pub(crate) fn keys<T: DeserializeOwned>(&self) -> Result<T> {
        self.keys_beside(&[])
    }

    /// The same, where the `others` are read elsewhere.
    pub(crate) fn keys_beside<T: DeserializeOwned>(&self, others: &[&str]) -> Result<T> {
        if let Some(fields) = field_names::<T>() {
            self.expect_table()?.allow_only(&[fields, others].concat())?;
        }
        self.read()
    }
}

/// The fields of a struct that derives `Deserialize`, learnt by starting to deserialise one. `None` for other types.
pub(crate) fn field_names<T: DeserializeOwned>() -> Option<&'static [&'static str]> {
    struct Spy<'a>(&'a mut Option<&'static [&'static str]>);

    impl<'de> Deserializer<'de> for Spy<'_> {
        type Error = de::value::Error;

        fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Self::Error> {
            Err(de::Error::custom("only the names are wanted"))
        }

        fn deserialize_struct<V: Visitor<'de>>(
            self,
            _: &'static str,
            fields: &'static [&'static str],
            visitor: V,
        ) -> Result<V::Value, Self::Error> {
            *self.0 = Some(fields);
            self.deserialize_any(visitor)
        }

        fn deserialize_unit_struct<V: Visitor<'de>>(
            self,
            name: &'static str,
            visitor: V,
        ) -> Result<V::Value, Self::Error> {
            self.deserialize_struct(name, &[], visitor)
        }

        serde::forward_to_deserialize_any! {
            bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit newtype_struct seq
            tuple tuple_struct map enum identifier ignored_any
        }
    }

    let mut fields = None;
    T::deserialize(Spy(&mut fields)).ok();
    fields
}
