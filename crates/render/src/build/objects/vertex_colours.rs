//! Notices objects whose surface asks for vertex colours, so that a shape without any gets a warning.

use std::collections::HashMap;

use crate::build::Context;
use crate::description::{Data, Place, Table, Value};

/// The keys that may name a material.
const MATERIAL_KEYS: [&str; 6] = ["material", "front", "back", "first", "second", "base"];

#[derive(Default)]
pub(super) struct VertexColourUses {
    /// Whether each of the scene's `[materials]` has them, as far as that has been asked.
    by_material: HashMap<String, bool>,
}

impl VertexColourUses {
    /// `depth` counts the names that have been followed.
    fn table_has_them(&mut self, table: &Table, definitions: &Table, depth: usize) -> bool {
        table.iter().any(|(key, value)| match value.as_text() {
            Some(name) if MATERIAL_KEYS.contains(&key) => self.material_has_them(name, definitions, depth),
            Some(_) => key == "vertex",
            None => self.value_has_them(value, definitions, depth),
        })
    }

    fn value_has_them(&mut self, value: &Value, definitions: &Table, depth: usize) -> bool {
        match &value.data {
            Data::Table(table) => self.table_has_them(table, definitions, depth),
            Data::List(list) => list.iter().any(|entry| self.value_has_them(entry, definitions, depth)),
            _ => false,
        }
    }

    fn material_has_them(&mut self, name: &str, definitions: &Table, depth: usize) -> bool {
        if let Some(&answer) = self.by_material.get(name) {
            return answer;
        }
        // A cycle or a deeper nest is refused when the material is built.
        let definition = definitions.get(name).filter(|_| depth < crate::description::MAX_DEPTH);
        let answer = definition.is_some_and(|definition| self.value_has_them(definition, definitions, depth + 1));
        self.by_material.insert(name.to_owned(), answer);
        answer
    }

    /// For an object with these surface keys, whose shape has no colours.
    pub fn warn_if_wanted(&mut self, keys: &Table, place: &Place, context: &mut Context) {
        if self.table_has_them(keys, context.definitions, 0) {
            context.warn(format!("{place}the shape has no vertex colours, so its texture of them is white"));
        }
    }
}
