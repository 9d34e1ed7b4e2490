//! The keys of a mesh that change its file's materials: `materials` and `mtl_encoding`.

use std::collections::HashSet;

use glam::DVec3;
use microflake_material::Texels;
use serde::Deserialize;

use crate::build::context::Context;
use crate::build::surfaces::surface_key_names;
use crate::build::values::Named;
use crate::description::{Place, Table, Value};
use crate::error::Result;
use crate::formats::SurfaceDescription;

/// The entry for every material that has none of its own.
const ALL_OTHERS: &str = "*";
/// The entry for the faces that the file gives no material.
const UNDEFINED: &str = "";
/// What Blender calls the material of such faces.
const PLACEHOLDERS: [&str; 3] = [UNDEFINED, "(null)", "None"];

#[derive(Clone, Copy, Default, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum MtlEncoding {
    #[default]
    Linear,
    Srgb,
}

#[derive(Deserialize)]
pub(super) struct ReplacementKeys {
    materials: Option<Value>,
    mtl_encoding: Option<Named<MtlEncoding>>,
}

#[derive(Default)]
pub(super) struct Replacements {
    /// By the name of the file's material, the keys of a surface.
    surfaces: Table,
    encoding: MtlEncoding,
    place: Place,
}

impl Replacements {
    pub fn read(object: &Value) -> Result<Self> {
        let keys: ReplacementKeys = object.read()?;
        let mut replacements = Self { encoding: keys.mtl_encoding.unwrap_or_default().0, ..Self::default() };
        // A `material` replaces them all.
        let Some(materials) = keys.materials.filter(|_| object.get("material").is_none()) else {
            return Ok(replacements);
        };
        for (name, entry) in materials.expect_table()?.iter() {
            let surface = match entry.as_table().filter(|table| table.get("type").is_none()) {
                Some(surface) => surface.clone(),
                None => Table::default().with("material", entry.clone()),
            };
            surface.allow_only(surface_key_names())?;
            replacements.surfaces.insert(name, Value::from(surface).at(&entry.place));
        }
        Ok(Self { place: materials.place, ..replacements })
    }

    pub fn surfaces(&self) -> impl Iterator<Item = &Table> {
        self.surfaces.iter().filter_map(|(_, surface)| surface.as_table())
    }

    /// The keys for the faces that have this material in the file, and its name unless it is replaced.
    pub fn apply<'f>(&self, original: Option<&'f SurfaceDescription>) -> (Table, Option<&'f str>) {
        let name = original.map(|original| &*original.name);
        let is_defined = original.is_some_and(|original| original.keys.get("material").is_some());
        let entries = [name.filter(|name| *name != UNDEFINED), Some(ALL_OTHERS), (!is_defined).then_some(UNDEFINED)];
        if let Some(surface) = entries.into_iter().flatten().find_map(|name| self.surfaces.get(name)?.as_table()) {
            return (surface.clone(), None);
        }
        let mut keys = original.map(|original| original.keys.clone()).unwrap_or_default();
        if self.encoding == MtlEncoding::Srgb
            && let Some(albedo) =
                keys.get_mut("material").and_then(|material| material.as_table_mut()?.get_mut("albedo"))
        {
            decode(albedo);
        }
        (keys, name)
    }

    /// Warns of entries that fit none of the file's materials, and of materials that nothing defines.
    pub fn check_names(&self, originals: &[SurfaceDescription], context: &mut Context) {
        if !self.place.is_known() && self.surfaces.iter().len() == 0 {
            return;
        }
        let used: HashSet<_> =
            originals.iter().map(|original| &*original.name).chain([ALL_OTHERS, UNDEFINED]).collect();
        for (name, entry) in self.surfaces.iter().filter(|(name, _)| !used.contains(name)) {
            let name = name.escape_debug();
            context.warn(format!("{}the mesh has no material `{name}`, so its replacement is left out", entry.place));
        }
        let is_replaced = |name| self.surfaces.get(name).or(self.surfaces.get(ALL_OTHERS)).is_some();
        let undefined = originals.iter().filter(|original| original.keys.get("material").is_none());
        let mut names = undefined.map(|original| &*original.name).filter(|name| !PLACEHOLDERS.contains(name));
        if let Some(name) = names.find(|name| !is_replaced(*name)) {
            let name = name.escape_debug();
            context.warn(format!("{}nothing defines the mesh's material `{name}`, so it gets the default", self.place));
        }
    }
}

/// Takes a colour, or the one that multiplies a picture, from sRGB to linear.
fn decode(colour: &mut Value) {
    if let Some(picture) = colour.as_table_mut() {
        picture.iter_mut().filter(|(key, _)| matches!(*key, "gain" | "fallback")).for_each(|(_, value)| decode(value));
    } else if let Ok(channels) = colour.read::<[f64; 3]>() {
        *colour = Value::from(DVec3::from(channels).map(Texels::srgb_to_linear)).at(&colour.place);
    }
}
