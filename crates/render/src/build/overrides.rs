//! The `[override]` table: other materials in place of the scene's own.

use serde::Deserialize;

use super::MaterialKey;
use super::values::Named;
use crate::description::{Data, Table, Value};
use crate::error::{Error, Result};

#[derive(Deserialize)]
pub(super) struct Overrides {
    pub material: Option<MaterialKey>,
    /// Patterns for the names of the materials that it replaces.
    #[serde(default)]
    only: Vec<Value>,
    #[serde(default)]
    upgrade: Vec<Named<Upgrade>>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Upgrade {
    /// Every scattering order, wherever a material stops short.
    Orders,
    /// The paper's BRDF in place of Lambert's.
    Diffuse,
}

impl Overrides {
    pub fn read(table: &Value) -> Result<Self> {
        let overrides: Self = table.keys()?;
        overrides.only.iter().try_for_each(|pattern| pattern.read::<String>().map(drop))?;
        if let (Some(pattern), None) = (overrides.only.first(), &overrides.material) {
            return Err(Error::new("there is nothing to put in their place", "add --material").at(&pattern.place));
        }
        Ok(overrides)
    }

    pub fn upgrades(&self) -> Vec<Upgrade> {
        self.upgrade.iter().map(|named| named.0).collect()
    }

    pub fn replaces_all(&self) -> bool {
        self.material.is_some() && self.only.is_empty()
    }

    /// Emitters keep their material, unless it is asked for by name.
    pub fn replaces(&self, name: &str, emits: bool) -> bool {
        (self.replaces_all() && !emits) || self.only.iter().any(|pattern| fits(pattern, name))
    }

    /// Refuses a pattern that fits none of the scene's materials.
    pub fn check_patterns<'a>(&self, names: impl Iterator<Item = &'a str> + Clone) -> Result<()> {
        match self.only.iter().find(|pattern| !names.clone().any(|name| fits(pattern, name))) {
            Some(unused) => {
                Err(Error::unknown("material", unused.as_text().unwrap_or_default(), names).at(&unused.place))
            }
            None => Ok(()),
        }
    }
}

/// `*` stands for any text, and letter case is ignored.
fn fits(pattern: &Value, name: &str) -> bool {
    let pattern = pattern.as_text().unwrap_or_default().to_lowercase();
    let name = name.to_lowercase();
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name.strip_prefix(first).and_then(|name| name.strip_suffix(last));
    between.and_then(|text| middle.split('*').try_fold(text, |text, part| Some(text.split_once(part)?.1))).is_some()
}

impl Upgrade {
    /// Changes a material's keys, and returns its new type.
    pub fn apply<'a>(self, kind: &'a str, keys: &mut Table) -> &'a str {
        let is_smooth = match keys.get("alpha").map(|alpha| &alpha.data) {
            Some(Data::Integer(alpha)) => *alpha == 0,
            Some(Data::Number(alpha)) => *alpha == 0.0,
            _ => false,
        };
        match (self, kind) {
            (Self::Diffuse, "lambertian") => return "quadratic",
            (Self::Orders, "ggx") => return "ggx-multiple",
            (Self::Orders, "plastic") if !is_smooth => keys.insert("exact", true),
            (
                Self::Orders,
                "microfacet" | "disney" | "glass" | "coated" | "ggx-multiple" | "quadratic" | "random-walk",
            ) => {
                keys.remove("orders");
            }
            _ => {}
        }
        kind
    }
}
