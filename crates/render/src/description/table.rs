//! Looks up, adds and removes a table's keys.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::types::{Entries, Entry, Packed, Storage, Table, Unpack, Value};
use crate::error::Place;

/// A table with more keys gets a hash map of their positions.
const MOST_SEARCHED: usize = 16;

impl Table {
    /// A table whose `type` is this, as objects, lights and materials have.
    pub fn of_type(name: &str) -> Self {
        Self::default().with("type", name)
    }

    pub(crate) fn with_capacity(keys: usize) -> Self {
        Self(Storage::Plain(Entries { list: Vec::with_capacity(keys), extras: None }))
    }

    /// A table that is unpacked when it is looked into.
    pub(crate) fn packed(contents: impl Unpack + 'static) -> Self {
        Self(Storage::Packed(Arc::new(Packed { unpacked: OnceLock::new(), contents })))
    }

    /// The table with one key more.
    #[must_use]
    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.insert(key, value);
        self
    }

    /// The same, if there is a value.
    pub(crate) fn with_some(self, key: &str, value: Option<impl Into<Value>>) -> Self {
        match value {
            Some(value) => self.with(key, value),
            None => self,
        }
    }

    /// Adds a key, or replaces its value.
    pub fn insert(&mut self, key: &str, value: impl Into<Value>) {
        let value = value.into();
        self.insert_at(key, value.place.clone(), value);
    }

    pub(crate) fn insert_at(&mut self, key: &str, key_place: Place, value: Value) {
        let entries = self.entries_mut();
        let entry = Entry { key: key.into(), key_place, value };
        match entries.position(key) {
            Some(position) => entries.list[position] = entry,
            None => entries.push(entry),
        }
    }

    /// Takes a key out.
    pub fn remove(&mut self, key: &str) -> Option<Value> {
        let entries = self.entries_mut();
        let removed = entries.position(key)?;
        if let Some(extras) = &mut entries.extras {
            extras.positions.remove(key);
            for position in extras.positions.values_mut().filter(|position| **position > removed) {
                *position -= 1;
            }
        }
        Some(entries.list.remove(removed).value)
    }

    /// The value of a key.
    pub fn get(&self, key: &str) -> Option<&Value> {
        let entries = self.entries();
        Some(&entries.list[entries.position(key)?].value)
    }

    /// The value of a key.
    pub fn get_mut(&mut self, key: &str) -> Option<&mut Value> {
        let entries = self.entries_mut();
        let position = entries.position(key)?;
        Some(&mut entries.list[position].value)
    }

    /// The keys and their values.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, &Value)> {
        self.entries().list.iter().map(|entry| (&*entry.key, &entry.value))
    }

    /// The keys and their values.
    pub fn iter_mut(&mut self) -> impl ExactSizeIterator<Item = (&str, &mut Value)> {
        self.entries_mut().list.iter_mut().map(|entry| (&*entry.key, &mut entry.value))
    }

    /// Where a key itself was written. The table must have the key.
    pub(crate) fn key_place(&self, key: &str) -> &Place {
        let entries = self.entries();
        let Entry { key_place, value, .. } = &entries.list[entries.position(key).expect("the table has the key")];
        if key_place.is_known() { key_place } else { &value.place }
    }

    /// The value of a key, which is a new table at `place` if there was none.
    pub(super) fn entry(&mut self, key: &str, place: &Place) -> &mut Value {
        let entries = self.entries_mut();
        let position = entries.position(key).unwrap_or(entries.list.len());
        if position == entries.list.len() {
            let value = Value::from(Self::default()).at(place);
            entries.push(Entry { key: key.into(), key_place: place.clone(), value });
        }
        &mut entries.list[position].value
    }

    pub(crate) fn is_packed(&self) -> bool {
        matches!(self.0, Storage::Packed(_))
    }

    pub(super) fn entries(&self) -> &Entries {
        match &self.0 {
            Storage::Plain(entries) => entries,
            Storage::Packed(packed) => packed.unpacked.get_or_init(|| Box::new(packed.contents.unpack())).entries(),
        }
    }

    pub(super) fn entries_mut(&mut self) -> &mut Entries {
        if let Storage::Packed(packed) = &self.0 {
            *self = packed.contents.unpack();
        }
        match &mut self.0 {
            Storage::Plain(entries) => entries,
            Storage::Packed(_) => unreachable!("the table has just been unpacked"),
        }
    }
}

impl Entries {
    fn position(&self, key: &str) -> Option<usize> {
        match &self.extras {
            Some(extras) if !extras.positions.is_empty() => extras.positions.get(key).copied(),
            _ => self.list.iter().position(|entry| *entry.key == *key),
        }
    }

    /// Adds an entry whose key is new.
    fn push(&mut self, entry: Entry) {
        let is_indexed = self.extras.as_ref().is_some_and(|extras| !extras.positions.is_empty());
        if !is_indexed && self.list.len() < MOST_SEARCHED {
            // Scenes have very many small tables, so these get no spare room.
            self.list.reserve_exact(1);
            self.list.push(entry);
            return;
        }
        self.list.push(entry);
        let positions = &mut self.extras.get_or_insert_default().positions;
        for position in positions.len()..self.list.len() {
            positions.insert(self.list[position].key.clone(), position);
        }
    }
}

impl Default for Table {
    fn default() -> Self {
        Self::with_capacity(0)
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

#[test]
fn keys_are_found_as_a_table_grows_and_shrinks() {
    let mut table = Table::default();
    let mut expected = Vec::new();
    for step in 0..400_usize {
        let key = (step * 7 % 50).to_string();
        if step / 100 % 2 == 0 {
            table.insert(&key, &*key);
            if !expected.contains(&key) {
                expected.push(key);
            }
        } else if step % 10 != 0 {
            table.remove(&key);
            expected.retain(|other| *other != key);
        }
        assert!(table.iter().map(|(key, _)| key).eq(&expected));
        assert!(expected.iter().all(|key| table.get(key).and_then(Value::as_text) == Some(key)));
    }
}
