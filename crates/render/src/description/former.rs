//! The former view of a description: its keys as the readers of picture revision 1 wrote them.
//!
//! A stored EXR is recognised by a digest of its scene's keys. A reader that has since changed its translation marks
//! each difference, so that the old digest can still be computed. Nothing but the fingerprint reads these marks.

use super::types::{Data, Table, Value};

impl Table {
    /// The table with a key that the former reader did not write.
    #[must_use]
    pub(crate) fn with_new(self, key: &str, value: impl Into<Value>) -> Self {
        self.with(key, value).formerly(key, None)
    }

    /// Records what the former reader wrote under `key`, whatever the table holds there now or is given later.
    #[must_use]
    pub(crate) fn formerly(mut self, key: &str, value: Option<Value>) -> Self {
        self.entries_mut().extras.get_or_insert_default().former.insert(key.to_owned(), value);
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
        self.entries_mut().extras.as_mut()?.former.get_mut(key)
    }

    /// From now on both views have the same under this key.
    pub(super) fn unmark(&mut self, key: &str) {
        if let Some(extras) = &mut self.entries_mut().extras {
            extras.former.remove(key);
        }
    }

    pub(super) fn former_values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.entries_mut().extras.iter_mut().flat_map(|extras| extras.former.values_mut().flatten())
    }

    fn has_marks(&self) -> bool {
        if self.is_packed() {
            return false;
        }
        let is_marked = self.entries().extras.as_ref().is_some_and(|extras| !extras.former.is_empty());
        is_marked || self.iter().any(|(_, value)| value.has_marks())
    }

    fn revert(&mut self) {
        if self.is_packed() {
            return;
        }
        if let Some(extras) = self.entries_mut().extras.take() {
            // The table is made anew, since removing many keys one by one would take quadratic time.
            for entry in std::mem::take(&mut self.entries_mut().list) {
                if !extras.former.contains_key(&*entry.key) {
                    self.insert_at(&entry.key, entry.key_place, entry.value);
                }
            }
            for (key, value) in extras.former {
                if let Some(value) = value {
                    self.insert(&key, value);
                }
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
