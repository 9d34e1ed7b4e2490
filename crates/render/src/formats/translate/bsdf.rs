//! How other renderers' nested BSDFs become our keys: sides, masks, maps, mixes and coats.
//!
//! There a mask or a bump map is a BSDF that wraps another. In our scenes each is a key of the object, so these keys
//! are carried outwards beside the material as the nest is translated.

use super::keys::Declaration;
use crate::description::{Table, Value};

pub struct Bsdf<'a> {
    pub material: Value,
    /// Whether the BSDF is black from behind, which `material` does not say yet.
    is_one_sided: bool,
    /// What belongs to the object in our scenes: opacity, and normal and bump maps.
    pub object_keys: Table,
    /// Whether a normal or bump map lies within a two-sided wrapper, and so tilts the same way from both sides.
    pub mirrors_maps: bool,
    /// The outermost name that stands for all of the material.
    pub name: Option<&'a str>,
}

/// A distribution of microfacet normals.
pub struct Microfacets {
    pub ndf: &'static str,
    pub alpha: Value,
}

impl Microfacets {
    pub fn add_to(self, material: Table) -> Table {
        material.with("ndf", self.ndf).with("alpha", self.alpha)
    }
}

/// A clear dielectric layer.
pub struct Coat {
    pub ior: f32,
    pub reflectance: Option<Value>,
    /// `None` for a smooth coat.
    pub microfacets: Option<Microfacets>,
}

/// The albedo is 0.5 by default.
pub fn lambertian(albedo: Option<Value>) -> Table {
    Table::of_type("lambertian").with("albedo", albedo.unwrap_or(0.5.into()))
}

impl Bsdf<'_> {
    pub fn new(material: Table, is_one_sided: bool, declaration: &dyn Declaration) -> Self {
        let material = Value::from(material).at(declaration.location());
        Self { material, is_one_sided, object_keys: Table::default(), mirrors_maps: false, name: None }
    }

    /// The material's `type`.
    pub fn kind(&self) -> &str {
        self.material.get("type").and_then(Value::as_text).unwrap_or_default()
    }

    /// The material, with a black back if it is one-sided.
    pub fn sided_material(&self) -> Value {
        if !self.is_one_sided {
            return self.material.clone();
        }
        Value::from(Table::of_type("sides").with("front", self.material.clone())).at(&self.material.place)
    }

    /// The same from both sides.
    pub fn two_sided(self) -> Self {
        let has_map = self.object_keys.get("normal_map").or(self.object_keys.get("bump")).is_some();
        Self { is_one_sided: false, mirrors_maps: has_map, ..self }
    }

    pub fn with_back(self, back: Self, declaration: &dyn Declaration) -> Self {
        let sides = Table::of_type("sides").with("front", self.material).with("back", back.material);
        let object_keys = merge_object_keys(self.object_keys, back.object_keys, declaration);
        Self { object_keys, ..Self::new(sides, false, declaration) }.two_sided()
    }

    /// Adds a key of a normal or bump map.
    pub fn with_map_key(mut self, key: &str, value: Value, declaration: &dyn Declaration) -> Self {
        if self.object_keys.get(key).is_some() {
            declaration.add_warning("of maps of one kind that lie within each other, only the outermost is used");
        }
        if self.mirrors_maps {
            declaration.add_warning("of maps both within and around `twosided`, all are taken to lie around it");
            self.mirrors_maps = false;
        }
        self.object_keys.insert(key, value.at(declaration.location()));
        self
    }

    /// Nested masks multiply.
    pub fn masked(mut self, opacity: Value) -> Self {
        let opacity = match self.object_keys.remove("opacity") {
            Some(inner) => Table::default().with("product", [inner, opacity]).into(),
            None => opacity,
        };
        self.object_keys.insert("opacity", opacity);
        self
    }

    /// `amount` is the weight of `second`. A mix with a `null` material is a mask.
    pub fn mixed_with(self, second: Self, amount: Value, declaration: &dyn Declaration) -> Self {
        if self.kind() == "null" {
            return second.masked(amount);
        }
        if second.kind() == "null"
            && let Some(opacity) = complement(&amount)
        {
            return self.masked(opacity);
        }
        let is_one_sided = self.is_one_sided && second.is_one_sided;
        let part = |bsdf: &Self| if is_one_sided { bsdf.material.clone() } else { bsdf.sided_material() };
        let mix = Table::of_type("mix").with("first", part(&self)).with("second", part(&second)).with("amount", amount);
        let mirrors_maps = self.mirrors_maps || second.mirrors_maps;
        let object_keys = merge_object_keys(self.object_keys, second.object_keys, declaration);
        Self { object_keys, mirrors_maps, ..Self::new(mix, is_one_sided, declaration) }
    }

    /// A weighted sum, as a chain of mixes. What the weights lack of 1 is black.
    pub fn mixture(parts: Vec<Self>, weights: &[f64], declaration: &dyn Declaration) -> Self {
        let mut mixed = Self::new(lambertian(Some(0.into())), true, declaration);
        let mut total = (1.0 - weights.iter().sum::<f64>()).max(0.0);
        for (part, weight) in parts.into_iter().zip(weights) {
            let is_first = total < 1e-6;
            total += weight;
            mixed = if is_first { part } else { mixed.mixed_with(part, ((weight / total) as f32).into(), declaration) };
        }
        Self { name: None, ..mixed }
    }

    pub fn coated(self, coat: Coat, declaration: &dyn Declaration) -> Self {
        let mut material = Table::of_type("coated")
            .with("base", self.material)
            .with("ior", coat.ior)
            .with_some("reflectance", coat.reflectance);
        if let Some(microfacets) = coat.microfacets {
            material = microfacets.add_to(material);
        }
        Self { material: Value::from(material).at(declaration.location()), name: None, ..self }
    }
}

/// One minus a constant or a picture. `None` for any other texture.
fn complement(weight: &Value) -> Option<Value> {
    match weight.as_table() {
        None => weight.read::<f64>().ok().map(|weight| (1.0 - weight).into()),
        Some(table) => table.get("file").map(|_| table.clone().with("range", [1, 0]).into()),
    }
}

/// Where both parts of a BSDF have a key, the first part's wins.
fn merge_object_keys(first: Table, mut second: Table, declaration: &dyn Declaration) -> Table {
    if Value::from(first.clone()).identity() != Value::from(second.clone()).identity() {
        declaration.add_warning("a mask, bump map or normal map on one part of a BSDF is applied to all of it");
    }
    for (key, value) in first.iter() {
        second.insert(key, value.clone());
    }
    second
}
