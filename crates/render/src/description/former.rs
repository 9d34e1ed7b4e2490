//! The former view of a description: its keys as the readers of picture revision 1 wrote them.
//!
//! A stored EXR is recognised by a digest of its scene's keys. A reader that has since changed its translation marks
//! each difference, so that the old digest can still be computed. Nothing but the fingerprint reads these marks.

use std::collections::BTreeMap;

use super::{Data, Table, Value};

/// What a table formerly held, for the keys where that differs. `None` means that it lacked the key.
pub(super) type FormerEntries = BTreeMap<String, Option<Value>>;

impl Table {
    /// The table with a key that the former reader did not write.
    #[must_use]
    pub(crate) fn with_new(self, key: &str, value: impl Into<Value>) -> Self {
        self.with(key, value).formerly(key, None)
    }

    /// Records what the former reader wrote under `key`, whatever the table holds there now or is given later.
    #[must_use]
    pub(crate) fn formerly(mut self, key: &str, value: Option<Value>) -> Self {
        self.former.get_or_insert_default().insert(key.to_owned(), value);
        self
    }

    /// The table as the former reader wrote it. `None` if nothing in it is marked, at any depth.
    pub(crate) fn former_view(&self) -> Option<Self> {
        self.has_marks().then(|| {
            let mut view = self.clone();
            view.revert();
            view
        })
    }

    /// The mark on a key, if it has one.
    pub(super) fn former_entry(&mut self, key: &str) -> Option<&mut Option<Value>> {
        self.former.as_mut()?.get_mut(key)
    }

    /// From now on both views have the same under this key.
    pub(super) fn unmark(&mut self, key: &str) {
        if let Some(former) = &mut self.former {
            former.remove(key);
        }
    }

    pub(super) fn former_values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.former.iter_mut().flat_map(|former| former.values_mut().flatten())
    }

    fn has_marks(&self) -> bool {
        self.former.is_some() || self.iter().any(|(_, value)| value.has_marks())
    }

    fn revert(&mut self) {
        for (key, value) in *self.former.take().unwrap_or_default() {
            match value {
                Some(value) => self.insert(&key, value),
                // A digest ignores the order of keys, and keeping it would take quadratic time.
                None => _ = self.entries.swap_remove(&key),
            }
        }
        self.iter_mut().for_each(|(_, value)| value.revert());
    }
}

impl Value {
    fn has_marks(&self) -> bool {
        match &self.data {
            Data::Table(table) => table.has_marks(),
            Data::List(list) => list.iter().any(Self::has_marks),
            _ => false,
        }
    }

    fn revert(&mut self) {
        match &mut self.data {
            Data::Table(table) => table.revert(),
            Data::List(list) => list.iter_mut().for_each(Self::revert),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::description::Description;

    fn marked() -> Description {
        let image = Table::default().with("width", 8).with_new("height", 4);
        let sky = Table::default().with("radiance", 1).formerly("builtin", Some("courtyard".into()));
        let ball = Table::of_type("sphere").formerly("material", Some(Table::of_type("ggx").into()));
        let root = Table::default()
            .with("image", image)
            .with("environment", sky)
            .with("objects", [ball])
            .with_new("camera", Table::default().with("fov", 30));
        Description { root, ..Description::default() }
    }

    fn former(description: &Description, key: &str) -> Option<String> {
        description.root.former_view().unwrap().get(key).map(Value::identity)
    }

    fn plain(table: Table) -> Option<String> {
        Some(Value::from(table).identity())
    }

    #[test]
    fn marks_change_only_the_former_view() {
        let description = marked();
        assert_eq!(former(&description, "camera"), None);
        assert_eq!(former(&description, "image"), plain(Table::default().with("width", 8)));
        assert!(description.root.get("image").unwrap().get("height").is_some());
        assert!(Table::of_type("sphere").former_view().is_none());
    }

    #[test]
    fn edits_reach_the_former_view() {
        let mut description = marked();
        description.set("camera.near", 2).unwrap().set("image.height", 5).unwrap();
        description.set("environment.file", "sky.exr").unwrap();
        assert_eq!(former(&description, "camera"), plain(Table::default().with("near", 2)));
        assert_eq!(former(&description, "image"), plain(Table::default().with("width", 8).with("height", 5)));
        assert_eq!(former(&description, "environment"), plain(Table::default().with("file", "sky.exr")));

        description.remove("objects.0.material").unwrap();
        description.remove("camera.near").unwrap();
        assert_eq!(former(&description, "objects"), Some(Value::from([Table::of_type("sphere")]).identity()));
        assert_eq!(former(&description, "camera"), plain(Table::default()));
    }
}
