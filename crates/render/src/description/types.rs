//! The types that a description is made of, which contain each other. Their methods are in `value.rs` and `table.rs`.

use std::collections::{BTreeMap, HashMap};
use std::panic::RefUnwindSafe;
use std::sync::{Arc, OnceLock};

use crate::error::Place;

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

/// Values by key, in the order in which they were added.
#[derive(Clone)]
pub struct Table(pub(super) Storage);

#[derive(Clone)]
pub(super) enum Storage {
    Plain(Entries),
    /// As values, a matrix alone takes 800 bytes, so a reader may keep each of a scene's many objects packed.
    Packed(Arc<Packed<dyn Unpack>>),
}

#[derive(Clone, Default)]
pub(super) struct Entries {
    pub list: Vec<Entry>,
    pub extras: Option<Box<Extras>>,
}

#[derive(Clone)]
pub(super) struct Entry {
    pub key: Box<str>,
    pub key_place: Place,
    pub value: Value,
}

/// What few tables need.
#[derive(Clone, Default)]
pub(super) struct Extras {
    /// The position of each key in the list. Empty while the list is short enough to search.
    pub positions: HashMap<Box<str>, usize>,
    /// What the table held in the former view, for the keys where that differs. `None` means that it lacked the key.
    pub former: BTreeMap<String, Option<Value>>,
}

pub(super) struct Packed<T: ?Sized> {
    /// Filled once somebody borrows an entry. A pass over all objects avoids that with [`Value::unpacked`].
    pub unpacked: OnceLock<Box<Table>>,
    pub contents: T,
}

/// A table in a reader's own compact form.
pub(crate) trait Unpack: Send + Sync + RefUnwindSafe {
    /// Every value in the result has a place, and no table in it has a former view.
    fn unpack(&self) -> Table;
}

#[test]
fn values_are_small() {
    assert!(size_of::<Value>() <= 48, "{}", size_of::<Value>());
}
