//! Notices objects whose surface asks for vertex colours, so that a shape without any gets a warning.

use std::collections::HashMap;

use crate::build::Context;
use crate::description::{Data, Place, Table, Value};

/// The keys that may name a material.
const MATERIAL_KEYS: [&str; 6] = ["material", "front", "back", "first", "second", "base"];

#[derive(Default)]
pub(super) struct VertexColourUses {
    /// Whether each of the scene's `[materials]` reads vertex colours, as far as that has been asked.
    by_material: HashMap<String, bool>,
}

impl VertexColourUses {
    /// `depth` counts the names that have been followed.
    fn table_uses_colours(&mut self, table: &Table, definitions: &Table, depth: usize) -> bool {
        table.iter().any(|(key, value)| match value.as_text() {
            Some(name) if MATERIAL_KEYS.contains(&key) => self.material_uses_colours(name, definitions, depth),
            Some(_) => key == "vertex",
            None => self.value_uses_colours(value, definitions, depth),
        })
    }

    fn value_uses_colours(&mut self, value: &Value, definitions: &Table, depth: usize) -> bool {
        match &value.data {
            Data::Table(table) => self.table_uses_colours(table, definitions, depth),
            Data::List(list) => list.iter().any(|entry| self.value_uses_colours(entry, definitions, depth)),
            _ => false,
        }
    }

    fn material_uses_colours(&mut self, name: &str, definitions: &Table, depth: usize) -> bool {
        if let Some(&answer) = self.by_material.get(name) {
            return answer;
        }
        // A cycle or a deeper nest is refused when the material is built.
        let definition = definitions.get(name).filter(|_| depth < crate::description::MAX_DEPTH);
        let answer = definition.is_some_and(|definition| self.value_uses_colours(definition, definitions, depth + 1));
        self.by_material.insert(name.to_owned(), answer);
        answer
    }

    /// Whether a surface with these keys reads vertex colours.
    pub fn are_in(&mut self, keys: &Table, context: &Context) -> bool {
        self.table_uses_colours(keys, context.definitions, 0)
    }
}

pub(super) fn warn_of_missing_colours(object: &Place, context: &mut Context) {
    context.warn(format!("{object}the shape has no vertex colours, so its texture of them is white"));
}
