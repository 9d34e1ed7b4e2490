use glam::{DVec3, Vec2, Vec3};

use super::{Place, Table};

/// What a key holds, and where that was written. Numbers, text, vectors, lists and tables convert into it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Value {
    /// The value itself.
    pub data: Data,
    /// Where it was written.
    pub place: Place,
}

/// The kinds of value, which are TOML's.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Data {
    /// `true` or `false`.
    Boolean(bool),
    /// A whole number.
    Integer(i128),
    /// Any other number.
    Number(f64),
    /// Text, or a path.
    Text(String),
    /// A list.
    List(Vec<Value>),
    /// A table.
    Table(Table),
}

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
            Data::Table(table) => {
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

    /// Text that two values share only if they mean the same, wherever they were written.
    pub(crate) fn identity(&self) -> String {
        match &self.data {
            Data::List(list) => format!("[{}]", list.iter().map(Self::identity).collect::<String>()),
            Data::Table(table) => {
                let entry = |(key, value): (&str, &Self)| match key {
                    "file" => format!("{key:?}{}{:?}", value.identity(), value.place.folders()),
                    _ => format!("{key:?}{}", value.identity()),
                };
                format!("{{{}}}", table.iter().map(entry).collect::<String>())
            }
            plain => format!("{plain:?}"),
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
