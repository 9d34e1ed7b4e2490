//! Reads values into Rust types through `serde`, with errors that point at the very value.

use std::cell::Cell;
use std::fmt::{self, Display};

use serde::de::value::{MapAccessDeserializer, SeqDeserializer};
use serde::de::{
    self, Deserialize, DeserializeOwned, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, SeqAccess, Visitor,
};

use super::{Data, Table, Value};
use crate::error::{Error, Result};

/// The name by which a [`Value`] asks a [`ValueDeserializer`] for the original, place and all.
const WHOLE_VALUE: &str = "microflake::Value";

thread_local! {
    /// Carries that original past `serde`, whose data has no room for a place.
    static HANDED_OVER: Cell<Option<Value>> = const { Cell::new(None) };
}

impl Value {
    pub(crate) fn read<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(ValueDeserializer(self)).map_err(|ReadError(error)| error.at(&self.place))
    }
}

struct ValueDeserializer<'a>(&'a Value);

impl ValueDeserializer<'_> {
    fn located<T>(&self, result: Result<T, ReadError>) -> Result<T, ReadError> {
        result.map_err(|ReadError(error)| ReadError(error.at(&self.0.place)))
    }
}

/// A table's entries. A type may find fault with a value after it has read it, so the place is added here.
struct TableAccess<'a, I> {
    rest: I,
    value: Option<&'a Value>,
}

fn entries(table: &Table) -> TableAccess<'_, impl Iterator<Item = (&str, &Value)>> {
    TableAccess { rest: table.iter(), value: None }
}

impl<'de, I: Iterator<Item = (&'de str, &'de Value)>> MapAccess<'de> for TableAccess<'de, I> {
    type Error = ReadError;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, ReadError> {
        let Some((key, value)) = self.rest.next() else { return Ok(None) };
        self.value = Some(value);
        ValueDeserializer(value).located(seed.deserialize(key.into_deserializer()).map(Some))
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, ReadError> {
        let value = self.value.take().ok_or_else(|| de::Error::custom("a value was read before its key"))?;
        ValueDeserializer(value).located(seed.deserialize(ValueDeserializer(value)))
    }
}

impl<'de> IntoDeserializer<'de, ReadError> for ValueDeserializer<'de> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for ValueDeserializer<'de> {
    type Error = ReadError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ReadError> {
        self.located(match &self.0.data {
            Data::Boolean(flag) => visitor.visit_bool(*flag),
            Data::Integer(whole) => match (i64::try_from(*whole), u64::try_from(*whole)) {
                (Ok(whole), _) => visitor.visit_i64(whole),
                (_, Ok(whole)) => visitor.visit_u64(whole),
                _ => visitor.visit_f64(*whole as f64),
            },
            Data::Number(number) => visitor.visit_f64(*number),
            Data::Text(text) => visitor.visit_borrowed_str(text),
            Data::List(list) => visitor.visit_seq(SeqDeserializer::new(list.iter().map(ValueDeserializer))),
            Data::Table(table) => visitor.visit_map(entries(table)),
        })
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ReadError> {
        self.located(visitor.visit_some(Self(self.0)))
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: &'static str, visitor: V) -> Result<V::Value, ReadError> {
        visitor.visit_unit()
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        name: &'static str,
        visitor: V,
    ) -> Result<V::Value, ReadError> {
        if name == WHOLE_VALUE {
            HANDED_OVER.set(Some(self.0.clone()));
            return visitor.visit_unit();
        }
        self.located(visitor.visit_newtype_struct(Self(self.0)))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, ReadError> {
        match &self.0.data {
            Data::Text(name) => self.located(visitor.visit_enum(name.as_str().into_deserializer())),
            Data::Table(table) => self.located(visitor.visit_enum(MapAccessDeserializer::new(entries(table)))),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, ReadError> {
        visitor.visit_unit()
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit seq tuple tuple_struct
        map struct identifier
    }
}

/// As a field of a material's keys, a value is taken as it was written.
impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_newtype_struct(WHOLE_VALUE, AnyValue)
    }
}

/// From another deserialiser, as under `#[serde(flatten)]`, it gives a value without a place.
struct AnyValue;

impl<'de> Visitor<'de> for AnyValue {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        HANDED_OVER.take().ok_or_else(|| E::invalid_type(de::Unexpected::Unit, &self))
    }

    fn visit_newtype_struct<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Value, E> {
        Ok(flag.into())
    }

    fn visit_i64<E>(self, whole: i64) -> Result<Value, E> {
        Ok(Data::Integer(whole.into()).into())
    }

    fn visit_u64<E>(self, whole: u64) -> Result<Value, E> {
        Ok(whole.into())
    }

    fn visit_f64<E>(self, number: f64) -> Result<Value, E> {
        Ok(number.into())
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| list.next_element().transpose()).collect::<Result<Vec<Value>, _>>().map(Value::from)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let mut table = Table::default();
        while let Some((key, value)) = entries.next_entry::<String, Value>()? {
            table.insert(&key, value);
        }
        Ok(table.into())
    }
}

#[derive(Debug)]
struct ReadError(Error);

impl Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for ReadError {}

impl de::Error for ReadError {
    fn custom<T: Display>(message: T) -> Self {
        Self(reworded(&message.to_string()))
    }

    fn unknown_field(name: &str, known: &'static [&'static str]) -> Self {
        Self(Error::unknown("key", name, known.iter().copied()))
    }

    fn unknown_variant(name: &str, known: &'static [&'static str]) -> Self {
        Self(Error::unknown("value", name, known.iter().copied()))
    }

    fn missing_field(name: &'static str) -> Self {
        Self(Error::new(format!("`{name}` is missing"), format!("add `{name} = ...` to this table")))
    }
}

/// Splits one of serde's messages into a problem and a remedy.
fn reworded(message: &str) -> Error {
    let Some((problem, expected)) = message.split_once(", expected ") else {
        return Error::new(message, "correct this value");
    };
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
