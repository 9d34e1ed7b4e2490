use indexmap::IndexMap;

use super::former::FormerEntries;
use super::{Place, Value};

/// Values by key, in the order in which they were added.
#[derive(Clone, Debug, Default)]
pub struct Table {
    pub(super) entries: IndexMap<String, Entry>,
    pub(super) former: Option<Box<FormerEntries>>,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    key_place: Place,
    value: Value,
}

impl Table {
    /// A table whose `type` is this, as objects, lights and materials have.
    pub fn of_type(name: &str) -> Self {
        Self::default().with("type", name)
    }

    /// The table with one key more.
    #[must_use]
    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.insert(key, value);
        self
    }

    /// The same, if there is a value.
    pub(crate) fn with_some(self, key: &str, value: Option<impl Into<Value>>) -> Self {
        value.into_iter().fold(self, |table, value| table.with(key, value))
    }

    /// Adds a key, or replaces its value.
    pub fn insert(&mut self, key: &str, value: impl Into<Value>) {
        let value = value.into();
        self.insert_at(key, value.place.clone(), value);
    }

    pub(crate) fn insert_at(&mut self, key: &str, key_place: Place, value: Value) {
        self.entries.insert(key.to_owned(), Entry { key_place, value });
    }

    /// Takes a key out.
    pub fn remove(&mut self, key: &str) -> Option<Value> {
        self.entries.shift_remove(key).map(|entry| entry.value)
    }

    /// The value of a key.
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.entries.get(key).map(|entry| &entry.value)
    }

    /// The value of a key.
    pub fn get_mut(&mut self, key: &str) -> Option<&mut Value> {
        self.entries.get_mut(key).map(|entry| &mut entry.value)
    }

    /// The keys and their values.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.entries.iter().map(|(key, entry)| (key.as_str(), &entry.value))
    }

    /// The keys and their values.
    pub fn iter_mut(&mut self) -> impl ExactSizeIterator<Item = (&str, &mut Value)> {
        self.entries.iter_mut().map(|(key, entry)| (key.as_str(), &mut entry.value))
    }

    /// Where a key itself was written.
    pub(super) fn key_place(&self, key: &str) -> &Place {
        let Entry { key_place, value } = &self.entries[key];
        if key_place.is_known() { key_place } else { &value.place }
    }

    /// The value of a key, which is a new table at `place` if there was none.
    pub(super) fn entry(&mut self, key: &str, place: &Place) -> &mut Value {
        let new = || Entry { key_place: place.clone(), value: Value::from(Self::default()).at(place) };
        &mut self.entries.entry(key.to_owned()).or_insert_with(new).value
    }
}
