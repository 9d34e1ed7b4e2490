//! Edits along a path of keys. Each acts on the former view too, as it did when that view was the only one.

use super::{Data, Place, Table, Value};
use crate::error::{Error, Result};

impl Value {
    /// Puts `value` at the end of the path, and makes the tables on the way.
    pub(super) fn set(&mut self, path: &[&str], value: Self) -> Result<()> {
        let [key, rest @ ..] = path else {
            *self = value;
            return Ok(());
        };
        if let Some(table) = self.as_table_mut()
            && let Some(former) = table.former_entry(key)
        {
            let former = former.get_or_insert_with(|| Table::default().into());
            // If the former view refuses the edit, then no render of it was ever stored.
            if rest.is_empty() || former.set(rest, value.clone()).is_err() {
                table.unmark(key);
            }
        }
        self.entry(key, &value.place)?.set(rest, value)
    }

    /// Takes away the end of the path. A key that is not there is a mistake only if it looks like one that is.
    pub(super) fn remove(&mut self, path: &[&str]) -> Result<()> {
        let removed = self.discard(path);
        if removed { Ok(()) } else { self.check_absent(path) }
    }

    /// Takes away the end of the path, and tells whether either view had it.
    pub(super) fn discard(&mut self, path: &[&str]) -> bool {
        let [key, rest @ ..] = path else { return false };
        match &mut self.data {
            Data::Table(table) if rest.is_empty() => {
                let was_in_former = table.former_entry(key).is_some_and(|former| former.is_some());
                table.unmark(key);
                table.remove(key).is_some() || was_in_former
            }
            Data::Table(table) => {
                let former = table.former_entry(key).and_then(Option::as_mut);
                let was_in_former = former.is_some_and(|former| former.discard(rest));
                table.get_mut(key).is_some_and(|value| value.discard(rest)) || was_in_former
            }
            Data::List(list) => match key.parse::<usize>().ok().filter(|&index| index < list.len()) {
                Some(index) if rest.is_empty() => {
                    list.remove(index);
                    true
                }
                Some(index) => list[index].discard(rest),
                None => false,
            },
            _ => false,
        }
    }

    /// Refuses a path that leads nowhere because of a typo.
    fn check_absent(&mut self, path: &[&str]) -> Result<()> {
        let [key, rest @ ..] = path else { return Ok(()) };
        if let Some(table) = self.as_table().filter(|table| table.get(key).is_none()) {
            return Error::mistyped("key", key, table.iter().map(|(name, _)| name)).map_or(Ok(()), Err);
        }
        self.entry(key, &Place::default())?.check_absent(rest)
    }

    /// Adds an entry to a list. Anything else is replaced by a list.
    pub(super) fn push(&mut self, entry: Self) {
        match &mut self.data {
            Data::List(entries) => entries.push(entry),
            other => *other = Data::List(vec![entry]),
        }
    }

    /// As [`Table::entry`], or the entry of a list with this number.
    fn entry(&mut self, key: &str, place: &Place) -> Result<&mut Self> {
        let kind = self.kind();
        match &mut self.data {
            Data::Table(table) => Ok(table.entry(key, place)),
            Data::List(list) => {
                let remedy = format!("the list has {} entries, numbered from 0", list.len());
                let entry = key.parse().ok().and_then(|index: usize| list.get_mut(index));
                entry.ok_or_else(|| Error::new(format!("there is no entry `{key}`"), remedy))
            }
            _ => Err(Error::new(format!("a {kind} has no key `{key}`"), "set the whole value")),
        }
    }
}
