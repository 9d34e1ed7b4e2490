//! What is shared while one scene loads.

use std::collections::HashMap;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::Arc;

use indexmap::IndexSet;
use microflake_material::{Material, Solution};
use serde::Deserialize;

use super::Registry;
use super::fingerprint::InputFiles;
use super::nesting::Nesting;
use super::overrides::Upgrade;
use super::pictures::PictureFile;
use crate::description::{Place, Table, Value};
use crate::error::{Error, Result};
use crate::formats::Log;

/// The most materials that may be under construction at once, one within another.
const MAX_NESTING: usize = 16;

/// Another material: the name of one in `[materials]`, or a table. [`Context::material`] builds it.
#[derive(Clone, Deserialize)]
#[serde(transparent)]
pub struct MaterialKey(pub(super) Value);

#[derive(Clone)]
struct BuiltMaterial {
    material: Arc<dyn Material>,
    nesting: Nesting,
    /// False if it was only checked, and lacks its pictures and tables.
    is_complete: bool,
}

/// A material that is being built.
struct OpenMaterial {
    place: Place,
    /// The size of the material's parts so far.
    parts: Nesting,
}

/// Loads what a material's keys refer to, each thing once.
pub struct Context<'a> {
    pub(super) registry: &'a Registry,
    /// The scene's `[materials]`, and those of them that have been built.
    pub(super) definitions: &'a Table,
    materials: HashMap<String, BuiltMaterial>,
    /// The materials under construction, from the outermost in.
    open: Vec<OpenMaterial>,
    /// False while a material that nothing uses is only checked. Costly work is then left out.
    pub(super) is_needed: bool,
    pub(super) pictures: HashMap<PathBuf, PictureFile>,
    /// By the NDF's name and the bits of alpha.
    pub(super) solutions: HashMap<(String, u32), Arc<Solution>>,
    pub(super) upgrades: Vec<Upgrade>,
    pub(super) inputs: InputFiles,
    warnings: IndexSet<String>,
    pub(super) remarks: Vec<String>,
}

impl<'a> Context<'a> {
    pub(super) fn new(registry: &'a Registry, definitions: &'a Table) -> Self {
        Self {
            registry,
            definitions,
            materials: HashMap::new(),
            open: Vec::new(),
            is_needed: true,
            pictures: HashMap::new(),
            solutions: HashMap::new(),
            upgrades: Vec::new(),
            inputs: InputFiles::default(),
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
        let built = match key.as_text() {
            Some(name) => self.named_material(name, &key.place)?,
            None => self.build_material(key)?,
        };
        if let Some(outer) = self.open.last_mut() {
            outer.parts.add(built.nesting);
        }
        Ok(built.material)
    }

    /// Each name is checked once at most, and built once at most.
    fn named_material(&mut self, name: &str, place: &Place) -> Result<BuiltMaterial> {
        if let Some(built) = self.materials.get(name).filter(|built| built.is_complete || !self.is_needed) {
            return Ok(built.clone());
        }
        let definitions = self.definitions;
        let unknown = || match definitions.iter().len() {
            0 => Error::new(format!("unknown material `{name}`"), format!("define it under [materials.{name}]")),
            _ => Error::unknown("material", name, definitions.iter().map(|(name, _)| name)),
        };
        let built = self.build_material(definitions.get(name).ok_or_else(|| unknown().at(place))?)?;
        self.materials.insert(name.to_owned(), built.clone());
        Ok(built)
    }

    fn build_material(&mut self, table: &Value) -> Result<BuiltMaterial> {
        if self.open.len() == MAX_NESTING {
            let problem = format!("the material contains itself, or is over {MAX_NESTING} materials deep");
            return Err(Error::new(problem, "name another material in it").at(&table.place));
        }
        let types = &self.registry.materials;
        let (mut name, mut keys) =
            table.typed("material", &types.keys().map(String::as_str).collect::<Vec<_>>(), None)?;
        if let Some(keys) = keys.as_table_mut() {
            for upgrade in &self.upgrades {
                name = upgrade.apply(name, keys);
            }
        }
        self.open.push(OpenMaterial { place: table.place.clone(), parts: Nesting::default() });
        let material = (types[name].build)(&keys, self);
        let nesting = self.open.pop().map_or_else(Nesting::default, |open| open.parts).under(name, &keys);
        let material = material?;
        nesting.check(self.is_needed).map_err(|error| error.at(&table.place))?;
        Ok(BuiltMaterial { material, nesting, is_complete: self.is_needed })
    }

    /// A value that lost its place on the way, as under `#[serde(flatten)]`, gets that of its material.
    pub(super) fn placed(&self, value: &Value) -> Value {
        match self.open.last() {
            Some(open) => value.clone().at(&open.place),
            None => value.clone(),
        }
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
            self.check(|context| context.named_material(name, &table.place))?;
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
