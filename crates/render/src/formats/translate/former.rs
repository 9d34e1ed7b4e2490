//! Keeps the fingerprint of a scene that an earlier release translated differently.

use crate::description::{Table, Value};

impl Table {
    /// Marks every key in which this table differs from the one that was written formerly.
    pub(in crate::formats) fn in_place_of(mut self, former: &Self) -> Self {
        let identity = |table: &Self, key| table.get(key).map(Value::identity);
        let keys = self.iter().chain(former.iter()).map(|(key, _)| key);
        let changed: Vec<_> =
            keys.filter(|key| identity(&self, key) != identity(former, key)).map(str::to_owned).collect();
        for key in &changed {
            self = self.formerly(key, former.get(key).cloned());
        }
        self
    }
}
