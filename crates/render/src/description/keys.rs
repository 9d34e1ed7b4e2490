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
        self.check_keys(keys, None)
    }

    /// The same for a table that also has a `type`.
    pub(crate) fn allow_only_type_and(&self, keys: &[&str]) -> Result<()> {
        self.check_keys(keys, Some("type"))
    }

    fn check_keys(&self, keys: &[&str], exempt: Option<&str>) -> Result<()> {
        match self.iter().find(|(key, _)| Some(*key) != exempt && !keys.contains(key)) {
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

    /// Which of `types` the `type` key names, in any letter case.
    pub(crate) fn type_name<'t>(&self, what: &str, types: &[&'t str], default: Option<&'t str>) -> Result<&'t str> {
        let Some(value) = self.expect_table()?.get("type") else {
            return default.ok_or_else(|| {
                let remedy = format!("add `type = \"...\"`, with one of {}", types.join(", "));
                Error::new(format!("the {what} has no `type`"), remedy).at(&self.place)
            });
        };
        if let Some(exact) = types.iter().find(|name| value.as_text() == Some(name)) {
            return Ok(exact);
        }
        let written: String = value.read()?;
        let normalised = |name: &str| name.to_lowercase().replace('_', "-");
        let unknown = || Error::unknown(&format!("{what} type"), &written, types.iter().copied()).at(&value.place);
        types.iter().copied().find(|name| normalised(name) == normalised(&written)).ok_or_else(unknown)
    }

    /// The [`type_name`](Self::type_name), and the table without its `type`.
    pub(crate) fn typed<'t>(&self, what: &str, types: &[&'t str], default: Option<&'t str>) -> Result<(&'t str, Self)> {
        let name = self.type_name(what, types, default)?;
        let mut rest = self.expect_table()?.clone();
        rest.remove("type");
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
    struct FieldNameProbe<'a>(&'a mut Option<&'static [&'static str]>);

    impl<'de> Deserializer<'de> for FieldNameProbe<'_> {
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
    T::deserialize(FieldNameProbe(&mut fields)).ok();
    fields
}
