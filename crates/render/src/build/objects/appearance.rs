//! What an object's keys say about its surfaces. Many objects say the same, and the work is done once for them all.

use std::collections::HashMap;
use std::sync::Arc;

use super::replacements::Replacements;
use crate::build::context::Context;
use crate::build::surfaces::{DefaultMaterial, SurfaceList, surface_key_names};
use crate::build::tangents;
use crate::description::{Table, Value};
use crate::error::Result;
use crate::formats::Assembly;

/// Shared by all objects with the same model, or none, and the same keys for their surfaces.
pub(super) struct Appearance {
    /// Such as `material` and `emission`. They take the place of the keys of the file's materials.
    keys: Table,
    replacements: Replacements,
    /// The surfaces of each part of the model, or of the one sphere or quad. Empty until they are known.
    pub part_surfaces: Vec<Arc<[usize]>>,
    /// Whether a texture asks for vertex colours that the shape lacks.
    pub lacks_vertex_colours: bool,
}

/// Numbers the distinct appearances.
#[derive(Default)]
pub(super) struct Appearances {
    pub list: Vec<Appearance>,
    numbers: HashMap<Box<str>, usize, ahash::RandomState>,
    /// A buffer for the key into `numbers`.
    identity: String,
}

impl Appearances {
    /// The number of an object's appearance. With `keeps_apart`, see [`SurfaceList::keeps_apart`].
    pub fn add(&mut self, object: &Value, model: Option<usize>, keeps_apart: bool) -> Result<usize> {
        self.identity.clear();
        if let Some(model) = model {
            self.identity += itoa::Buffer::new().format(model);
        }
        for (key, value) in object.expect_table()?.iter() {
            if surface_key_names().contains(&key) || matches!(key, "materials" | "mtl_encoding") {
                self.identity += key;
                self.identity += "=";
                value.append_identity(&mut self.identity);
            }
        }
        let has_inline_material = object.get("material").is_some_and(|material| material.as_table().is_some());
        if !(keeps_apart && has_inline_material && model.is_none()) {
            if let Some(&number) = self.numbers.get(&*self.identity) {
                return Ok(number);
            }
            self.numbers.insert(self.identity.as_str().into(), self.list.len());
        }

        let mut keys = Table::default();
        for key in surface_key_names() {
            keys = keys.with_some(key, object.get(key).cloned());
        }
        let replacements = Replacements::read(object)?;
        self.list.push(Appearance { keys, replacements, part_surfaces: Vec::new(), lacks_vertex_colours: false });
        Ok(self.list.len() - 1)
    }
}

impl Appearance {
    pub fn keys(&self) -> &Table {
        &self.keys
    }

    /// The keys of the surfaces that replace the file's materials by name.
    pub fn replacement_keys(&self) -> impl Iterator<Item = &Table> {
        self.replacements.surfaces()
    }

    /// Finds the surfaces of the model's parts, and gives their meshes the tangents that those surfaces need.
    pub fn apply_to(&mut self, model: &mut Assembly, surfaces: &mut SurfaceList, context: &mut Context) -> Result<()> {
        let mut known_surfaces = HashMap::new();
        let mut with_tangents = HashMap::new();
        self.replacements.check_names(&model.surfaces, context);
        for part in &mut model.parts {
            let default =
                if part.mesh.colours.is_empty() { DefaultMaterial::Grey } else { DefaultMaterial::VertexColours };
            let mut surface = |index: Option<usize>| -> Result<usize> {
                if let Some(&surface) = known_surfaces.get(&(index, default)) {
                    return Ok(surface);
                }
                let (mut merged, name) = self.replacements.apply(index.map(|index| &model.surfaces[index]));
                self.keys.iter().for_each(|(key, value)| merged.insert(key, value.clone()));
                let surface = surfaces.add(&merged, name, default, context)?;
                known_surfaces.insert((index, default), surface);
                Ok(surface)
            };
            let slots: Arc<[usize]> = match &part.surfaces[..] {
                [] => Arc::new([surface(None)?]),
                indices => indices.iter().map(|&index| surface(Some(index))).collect::<Result<_>>()?,
            };
            if tangents::are_missing(&part.mesh) && slots.iter().any(|&surface| surfaces.has_normal_map(surface)) {
                // The entry keeps the old mesh, so that its address stays taken.
                let entry = with_tangents.entry(Arc::as_ptr(&part.mesh));
                let (_old, new) = entry.or_insert_with(|| (part.mesh.clone(), tangents::added(&part.mesh)));
                part.mesh = new.clone();
            }
            self.part_surfaces.push(slots);
        }
        Ok(())
    }
}
