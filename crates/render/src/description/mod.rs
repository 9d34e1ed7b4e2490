//! A scene as plain data: the tables and keys of a scene file, each with the place where it was written.
//!
//! Every reader gives a [`Description`], flags edit it, and [`Scene::build`](crate::Scene::build) checks and loads it.

mod deserialize;
mod edit;
mod former;
mod keys;
mod table;
mod types;
mod value;

use std::path::PathBuf;

pub(crate) use keys::field_names;
pub(crate) use types::Unpack;
pub use types::{Data, Table, Value};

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
        let value = value.into();
        let place = value.place.clone();
        let key = dotted(key);
        let path: Vec<_> = key.split('.').collect();
        if path.len() > MAX_DEPTH {
            return Err(too_deep().at(&place));
        }
        let outcome = self.edit_root(|root| {
            if let ["environment", "file" | "radiance" | "builtin"] = path[..] {
                for old in ["file", "radiance", "builtin", "fallback", "source", "layout"] {
                    root.discard(&["environment", old]);
                }
            }
            root.set(&path, value)
        });
        outcome.map_err(|error| error.at(&place))?;
        Ok(self)
    }

    /// Takes away a dotted key. One that is not there is a mistake only if it looks like one that is.
    pub(crate) fn remove(&mut self, key: &str) -> Result<()> {
        self.edit_root(|root| root.remove(&dotted(key).split('.').collect::<Vec<_>>()))
    }

    /// Adds an entry to a list, such as `objects` or `lights`. Anything else under that key is replaced.
    pub fn push(&mut self, list: &str, entry: impl Into<Value>) -> &mut Self {
        let entry = entry.into();
        if let Some(former) = self.root.former_entry(list) {
            former.get_or_insert_with(|| Data::List(Vec::new()).into()).push(entry.clone());
        }
        self.root.entry(list, &entry.place).push(entry);
        self
    }

    fn edit_root<T>(&mut self, edit: impl FnOnce(&mut Value) -> T) -> T {
        let mut root = Value::from(std::mem::take(&mut self.root));
        let outcome = edit(&mut root);
        if let Data::Table(table) = root.data {
            self.root = table;
        }
        outcome
    }
}

/// `objects[0].radius` becomes `objects.0.radius`.
fn dotted(key: &str) -> String {
    key.trim().replace('[', ".").replace(']', "")
}

pub(crate) fn too_deep() -> Error {
    Error::new("the keys or lists are nested too deeply", format!("keep to {MAX_DEPTH} levels"))
}
