//! What is shared while one scene loads.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexSet;
use microflake_material::{Material, Solution};
use serde::Deserialize;

use super::Registry;
use super::fingerprint::Reads;
use super::overrides::Upgrade;
use super::pictures::Loaded;
use crate::description::{Place, Table, Value};
use crate::error::{Error, Result};
use crate::formats::Log;

/// The most materials that may lie one within another.
const MAX_NESTING: usize = 16;

/// Another material: the name of one in `[materials]`, or a table. [`Context::material`] builds it.
#[derive(Clone, Deserialize)]
#[serde(transparent)]
pub struct MaterialKey(pub(super) Value);

/// Loads what a material's keys refer to, each thing once.
pub struct Context<'a> {
    pub(super) registry: &'a Registry,
    /// The scene's `[materials]`, and those of them that have been built.
    pub(super) definitions: &'a Table,
    materials: HashMap<String, Arc<dyn Material>>,
    /// Of the materials that are being built, one within another.
    open_places: Vec<Place>,
    /// False while a material that nothing uses is only checked. Costly work is then left out.
    pub(super) is_needed: bool,
    pub(super) pictures: HashMap<PathBuf, Loaded>,
    /// By the NDF's name and the bits of alpha.
    pub(super) solutions: HashMap<(String, u32), Arc<Solution>>,
    pub(super) upgrades: Vec<Upgrade>,
    pub(super) reads: Reads,
    warnings: IndexSet<String>,
    pub(super) remarks: Vec<String>,
}

impl<'a> Context<'a> {
    pub(super) fn new(registry: &'a Registry, definitions: &'a Table) -> Self {
        Self {
            registry,
            definitions,
            materials: HashMap::new(),
            open_places: Vec::new(),
            is_needed: true,
            pictures: HashMap::new(),
            solutions: HashMap::new(),
            upgrades: Vec::new(),
            reads: Reads::default(),
            warnings: IndexSet::new(),
            remarks: Vec::new(),
        }
    }

    /// Builds the material. All that name the same one share it.
    pub fn material(&mut self, key: &MaterialKey) -> Result<Arc<dyn Material>, Error> {
        self.material_of(&key.0)
    }

    /// Tells the user something once, without stopping the scene.
    pub fn warn(&mut self, warning: impl Display) {
        self.warnings.insert(warning.to_string());
    }

    pub(super) fn material_of(&mut self, key: &Value) -> Result<Arc<dyn Material>> {
        let Some(name) = key.as_text() else { return self.build_material(key) };
        if let Some(material) = self.materials.get(name) {
            return Ok(material.clone());
        }
        let definitions = self.definitions;
        let unknown = || match definitions.iter().len() {
            0 => Error::new(format!("unknown material `{name}`"), format!("define it under [materials.{name}]")),
            _ => Error::unknown("material", name, definitions.iter().map(|(name, _)| name)),
        };
        let material = self.build_material(definitions.get(name).ok_or_else(|| unknown().at(&key.place))?)?;
        if self.is_needed {
            self.materials.insert(name.to_owned(), material.clone());
        }
        Ok(material)
    }

    fn build_material(&mut self, table: &Value) -> Result<Arc<dyn Material>> {
        if self.open_places.len() == MAX_NESTING {
            let problem = format!("the material contains itself, or is over {MAX_NESTING} materials deep");
            return Err(Error::new(problem, "name another material in it").at(&table.place));
        }
        let types = &self.registry.materials;
        let (mut name, mut keys) =
            table.typed("material", &types.keys().map(String::as_str).collect::<Vec<_>>(), None)?;
        if let Some(keys) = keys.as_table_mut() {
            name = self.upgrades.iter().fold(name, |name, upgrade| upgrade.apply(name, keys));
        }
        self.open_places.push(table.place.clone());
        let material = (types[name].build)(&keys, self);
        self.open_places.pop();
        material
    }

    /// A value that lost its place on the way, as under `#[serde(flatten)]`, gets that of its material.
    pub(super) fn placed(&self, value: &Value) -> Value {
        self.open_places.last().into_iter().fold(value.clone(), |value, place| value.at(place))
    }

    /// Runs a builder for its errors alone.
    pub(super) fn check<T>(&mut self, build: impl FnOnce(&mut Self) -> Result<T>) -> Result<()> {
        let was_needed = std::mem::replace(&mut self.is_needed, false);
        let result = build(self).map(drop);
        self.is_needed = was_needed;
        result
    }

    pub(super) fn check_unused_materials(&mut self) -> Result<()> {
        for (name, table) in self.definitions.iter() {
            if !self.materials.contains_key(name) {
                self.check(|context| context.build_material(table))?;
            }
        }
        Ok(())
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        super::warnings::grouped(&self.warnings)
    }

    /// Takes over a reader's warnings.
    pub(super) fn absorb(&mut self, log: &Log) {
        self.warnings.extend(log.warnings.iter().cloned());
    }
}
