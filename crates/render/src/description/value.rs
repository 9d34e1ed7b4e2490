//! Looks into values, and makes them from Rust's types.

use std::borrow::Cow;

use glam::{DVec3, Vec2, Vec3};

use super::types::{Data, Storage, Table, Value};
use crate::error::Place;

impl Value {
    /// Gives this place to the value and to all in it, unless they have one.
    pub(crate) fn at(mut self, place: &Place) -> Self {
        self.place_at(place);
        self
    }

    fn place_at(&mut self, place: &Place) {
        if !self.place.is_known() {
            self.place = place.clone();
        }
        match &mut self.data {
            Data::List(list) => list.iter_mut().for_each(|value| value.place_at(place)),
            Data::Table(table) if !table.is_packed() => {
                table.iter_mut().for_each(|(_, value)| value.place_at(place));
                table.former_values_mut().for_each(|value| value.place_at(place));
            }
            _ => {}
        }
    }

    /// The text, if it is text.
    pub fn as_text(&self) -> Option<&str> {
        if let Data::Text(text) = &self.data { Some(text) } else { None }
    }

    /// The table, if it is one.
    pub fn as_table(&self) -> Option<&Table> {
        if let Data::Table(table) = &self.data { Some(table) } else { None }
    }

    /// The table, if it is one.
    pub fn as_table_mut(&mut self) -> Option<&mut Table> {
        if let Data::Table(table) = &mut self.data { Some(table) } else { None }
    }

    /// The value of a key, if this is a table that has it.
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.as_table()?.get(key)
    }

    /// The same value. A packed table is unpacked into a copy, so that it stays small itself.
    pub(crate) fn unpacked(&self) -> Cow<'_, Self> {
        match &self.data {
            Data::Table(Table(Storage::Packed(packed))) => {
                Cow::Owned(Self { data: Data::Table(packed.contents.unpack()), place: self.place.clone() })
            }
            _ => Cow::Borrowed(self),
        }
    }

    /// Text that two values share only if they mean the same, wherever they were written.
    pub(crate) fn identity(&self) -> String {
        let mut identity = String::new();
        self.append_identity(&mut identity);
        identity
    }

    /// Appends the [`identity`](Self::identity): a letter for the kind, a number, a colon and any contents.
    pub(crate) fn append_identity(&self, identity: &mut String) {
        fn append_head(identity: &mut String, kind: char, number: impl itoa::Integer) {
            identity.push(kind);
            identity.push_str(itoa::Buffer::new().format(number));
            identity.push(':');
        }
        match &self.data {
            Data::Boolean(flag) => append_head(identity, 'b', u8::from(*flag)),
            Data::Integer(whole) => append_head(identity, 'i', *whole),
            Data::Number(number) => append_head(identity, 'n', number.to_bits()),
            Data::Text(text) => {
                append_head(identity, 's', text.len());
                identity.push_str(text);
            }
            Data::List(list) => {
                append_head(identity, 'l', list.len());
                list.iter().for_each(|value| value.append_identity(identity));
            }
            Data::Table(table) => {
                append_head(identity, 't', table.iter().len());
                for (key, value) in table.iter() {
                    append_head(identity, 'k', key.len());
                    identity.push_str(key);
                    value.append_identity(identity);
                    if key == "file" {
                        identity.push_str(&format!("{:?}", value.place.folders()));
                    }
                }
            }
        }
    }

    /// For a message.
    pub(super) fn kind(&self) -> &'static str {
        match self.data {
            Data::Boolean(_) => "boolean",
            Data::Integer(_) | Data::Number(_) => "number",
            Data::Text(_) => "string",
            Data::List(_) => "list",
            Data::Table(_) => "table",
        }
    }
}

impl From<Data> for Value {
    fn from(data: Data) -> Self {
        Self { data, place: Place::default() }
    }
}

macro_rules! conversions {
    ($($value:ident: $type:ty => $converted:expr;)*) => {$(
        impl From<$type> for Value {
            fn from($value: $type) -> Self {
                $converted.into()
            }
        }
    )*};
}

conversions! {
    flag: bool => Data::Boolean(flag);
    whole: i32 => Data::Integer(whole.into());
    whole: u32 => Data::Integer(whole.into());
    whole: u64 => Data::Integer(whole.into());
    whole: usize => Data::Integer(whole as i128);
    number: f64 => Data::Number(number);
    // By way of its shortest digits, so that 0.1 is written back as 0.1.
    number: f32 => Data::Number(number.to_string().parse().unwrap_or(f64::NAN));
    text: &str => Data::Text(text.to_owned());
    text: String => Data::Text(text);
    table: Table => Data::Table(table);
    vector: Vec2 => vector.to_array();
    vector: Vec3 => vector.to_array();
    vector: DVec3 => vector.to_array();
}

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(list: Vec<T>) -> Self {
        Data::List(list.into_iter().map(Into::into).collect()).into()
    }
}

impl<T: Into<Value>, const N: usize> From<[T; N]> for Value {
    fn from(list: [T; N]) -> Self {
        Vec::from(list).into()
    }
}
