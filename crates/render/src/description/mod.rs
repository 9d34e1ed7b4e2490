//! A scene as plain data: the tables and keys of a scene file, each with the place where it was written.
//!
//! Every reader gives a [`Description`], flags edit it, and [`Scene::build`](crate::Scene::build) checks and loads it.

mod deserialize;
mod keys;
mod table;
mod value;

use std::path::PathBuf;

pub(crate) use keys::field_names;
pub use table::Table;
pub use value::{Data, Value};

pub use crate::error::Place;
use crate::error::{Error, Result};

/// The most levels of tables and lists. Deeper ones would overflow the stack.
pub(crate) const MAX_DEPTH: usize = 32;

/// A scene, before anything that it names is loaded. The default is an empty one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Description {
    /// What a scene file holds: `camera`, `materials`, `objects` and so on.
    pub root: Table,
    /// The files that it was read from.
    pub files: Vec<PathBuf>,
    /// What their reader had to guess or leave out.
    pub warnings: Vec<String>,
}

impl Description {
    /// Sets a dotted key, such as `camera.fov` or `objects.0.radius`, and makes the tables on the way to it.
    ///
    /// A new source for the environment takes the place of the old one.
    pub fn set(&mut self, key: &str, value: impl Into<Value>) -> Result<&mut Self, Error> {
        let (value, key) = (value.into(), key.trim().replace('[', ".").replace(']', ""));
        let (place, path) = (value.place.clone(), key.split('.').collect::<Vec<_>>());
        if path.len() > MAX_DEPTH {
            return Err(too_deep().at(&place));
        }
        if let (["environment", "file" | "radiance" | "builtin"], Some(sky)) = (&path[..], self.root.get_mut(path[0])) {
            for old in ["file", "radiance", "builtin", "fallback", "source", "layout"] {
                sky.as_table_mut().map(|sky| sky.remove(old));
            }
        }
        let first = self.root.entry(path[0], &place);
        let slot = path[1..].iter().try_fold(first, |parent, key| parent.entry(key, &place));
        *slot.map_err(|error| error.at(&place))? = value;
        Ok(self)
    }

    /// Takes away a dotted key. One that is not there is a mistake only if it looks like one that is.
    pub(crate) fn remove(&mut self, key: &str) -> Result<()> {
        let key = key.trim().replace('[', ".").replace(']', "");
        let mut root = Value::from(std::mem::take(&mut self.root));
        let removed = root.remove(&key.split('.').collect::<Vec<_>>());
        self.root = std::mem::take(root.as_table_mut().unwrap_or(&mut Table::default()));
        removed
    }

    /// Adds an entry to a list, such as `objects` or `lights`. Anything else under that key is replaced.
    pub fn push(&mut self, list: &str, entry: impl Into<Value>) -> &mut Self {
        let entry = entry.into();
        match &mut self.root.entry(list, &entry.place).data {
            Data::List(entries) => entries.push(entry),
            other => *other = Data::List(vec![entry]),
        }
        self
    }
}

pub(crate) fn too_deep() -> Error {
    Error::new("the keys or lists are nested too deeply", format!("keep to {MAX_DEPTH} levels"))
}
