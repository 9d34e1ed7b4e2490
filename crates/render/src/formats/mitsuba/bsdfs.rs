//! BSDFs that wrap or combine others.

use glam::DVec3;

use super::colours::Role;
use super::indices::BK7;
use super::models;
use super::node::Node;
use super::textures::texture;
use crate::description::{Table, Value};
use crate::error::Result;
use crate::formats::error::quoted;

pub struct Bsdf<'a> {
    pub material: Value,
    /// Whether it is black from behind, which `material` does not say yet.
    is_one_sided: bool,
    /// What belongs to the object in our scenes: opacity and relief.
    pub keys: Table,
    /// Whether its normal or bump map lies within `twosided`, and so tilts the same way from both sides.
    pub mirrors_relief: bool,
    /// The outermost id that stands for all of the material.
    pub name: Option<&'a str>,
}

impl<'a> Bsdf<'a> {
    pub fn read(node: Node<'a>) -> Result<Self> {
        let kind = node.enter()?;
        node.ignore(&["ensure_energy_conservation", "flip_invalid_normals", "use_shadowing_function"]);
        let mut parts = node.nested("bsdf").map(Self::read).collect::<Result<Vec<_>>>()?.into_iter();
        let count = parts.len();
        let mut part = || parts.next().ok_or_else(|| node.lacks("<bsdf> that it needs"));
        let bsdf = match kind {
            "twosided" if count < 2 => Self { is_one_sided: false, ..part()? }.mirrored(),
            "twosided" => {
                let [front, back] = [part()?, part()?];
                let sides = Table::of_type("sides").with("front", front.material).with("back", back.material);
                Self { keys: shared_keys(front.keys, back.keys, node), ..Self::of(sides, false, node) }.mirrored()
            }
            "mask" => part()?.masked(node.paint("opacity", Role::Share)?.unwrap_or(0.5.into())),
            "bumpmap" | "bump" => {
                let height = node.key("scale", 1.0)?.unwrap_or(1.into());
                part()?.with("bump", map(node, Role::Height)?, node).with("bump_height", height, node)
            }
            "normalmap" => {
                let mut normals = map(node, Role::Reflectance)?;
                // Mitsuba 3 insists on `raw`, and earlier versions imply it.
                let picture = normals.as_table_mut().filter(|table| table.get("file").is_some());
                picture.map(|table| table.remove("encoding"));
                part()?.with("normal_map", normals, node)
            }
            "blendbsdf" => part()?.blend(part()?, node.paint("weight", Role::Share)?.unwrap_or(0.5.into()), node),
            "mixturebsdf" => mixture(parts.by_ref().collect(), node)?,
            "coating" | "roughcoating" => part()?.coated(kind == "roughcoating", node)?,
            _ if count > 0 => {
                node.substitute("the BSDF within it");
                part()?
            }
            _ => {
                let material = models::read(kind, node)?;
                let transmits =
                    matches!(material.get("type").and_then(Value::as_text), Some("glass" | "null" | "translucent"));
                let is_two_sided = transmits || material.get("transmission").or(material.get("thin")).is_some();
                Self::of(material, !is_two_sided, node)
            }
        };
        if parts.next().is_some() {
            node.warn(format!("{} holds more BSDFs than it takes, so the last are left out", quoted(kind)));
        }
        Ok(Self { name: node.attribute("id").or(bsdf.name), ..bsdf })
    }

    pub fn of(material: Table, is_one_sided: bool, node: Node) -> Self {
        Self {
            material: node.placed(material),
            is_one_sided,
            keys: Table::default(),
            mirrors_relief: false,
            name: None,
        }
    }

    fn mirrored(self) -> Self {
        Self { mirrors_relief: self.keys.get("normal_map").or(self.keys.get("bump")).is_some(), ..self }
    }

    pub fn kind(&self) -> &str {
        self.material.get("type").and_then(Value::as_text).unwrap_or_default()
    }

    /// The material, with its black back if it has one.
    pub fn closed(&self) -> Value {
        match self.is_one_sided {
            true => Value::from(Table::of_type("sides").with("front", self.material.clone())).at(&self.material.place),
            false => self.material.clone(),
        }
    }

    fn with(mut self, key: &str, value: Value, node: Node) -> Self {
        if self.keys.get(key).is_some() {
            node.warn("of maps of one kind that lie within each other, only the outermost is used");
        }
        if std::mem::take(&mut self.mirrors_relief) {
            node.warn("of maps both within and around `twosided`, all are taken to lie around it");
        }
        self.keys.insert(key, node.placed(value));
        self
    }

    fn masked(mut self, opacity: Value) -> Self {
        let opacity = match self.keys.remove("opacity") {
            Some(inner) => Table::default().with("product", [inner, opacity]).into(),
            None => opacity,
        };
        self.keys.insert("opacity", opacity);
        self
    }

    fn blend(self, second: Self, amount: Value, node: Node) -> Self {
        if self.kind() == "null" {
            return second.masked(amount);
        } else if let Some(rest) = complement(&amount).filter(|_| second.kind() == "null") {
            return self.masked(rest);
        }
        let is_one_sided = self.is_one_sided && second.is_one_sided;
        let part = |bsdf: &Self| if is_one_sided { bsdf.material.clone() } else { bsdf.closed() };
        let mix = Table::of_type("mix").with("first", part(&self)).with("second", part(&second)).with("amount", amount);
        let mirrors_relief = self.mirrors_relief || second.mirrors_relief;
        Self { keys: shared_keys(self.keys, second.keys, node), mirrors_relief, ..Self::of(mix, is_one_sided, node) }
    }

    fn coated(self, is_rough: bool, node: Node) -> Result<Self> {
        if node.colour("sigma_a", Role::Coefficient)?.is_some_and(|absorption| absorption != DVec3::ZERO) {
            node.warn("a coating's `sigmaA` is not supported, so the coat is clear");
        }
        node.ignore(&["thickness"]);
        let coat = Table::of_type("coated")
            .with("base", self.material)
            .with("ior", models::ratio(node, BK7)?)
            .with_some("reflectance", node.paint("specular_reflectance", Role::Reflectance)?);
        let coat = if is_rough { models::rough(coat, node)? } else { coat };
        Ok(Self { material: node.placed(coat), name: None, ..self })
    }
}

/// The one texture in a bump or normal map, whatever its name.
fn map(node: Node, role: Role) -> Result<Value> {
    let map = node.single("texture").or_else(|| node.get("normalmap"));
    texture(map.ok_or_else(|| node.lacks("<texture>"))?, role, DVec3::ONE)
}

/// One minus a constant or a picture.
fn complement(share: &Value) -> Option<Value> {
    match share.as_table() {
        None => share.read::<f64>().ok().map(|share| (1.0 - share).into()),
        Some(table) => table.get("file").map(|_| table.clone().with("range", [1, 0]).into()),
    }
}

fn shared_keys(first: Table, second: Table, node: Node) -> Table {
    if Value::from(first.clone()).identity() != Value::from(second.clone()).identity() {
        node.warn("a mask, bump map or normal map on one part of a BSDF is applied to all of it");
    }
    first.iter().fold(second, |keys, (key, value)| keys.with(key, value.clone()))
}

/// Weights that add up to less than 1 leave a black share.
fn mixture<'a>(parts: Vec<Bsdf<'a>>, node: Node) -> Result<Bsdf<'a>> {
    const MOST_PARTS: usize = 12;
    let weights = node.needed("weights")?.numbers("value")?;
    if weights.len() != parts.len() || parts.len() > MOST_PARTS || weights.iter().any(|weight| *weight < 0.0) {
        return Err(
            node.error("the weights do not fit", format!("give one from 0 to 1 for each of up to {MOST_PARTS} BSDFs"))
        );
    }
    let mut mixed = Bsdf::of(models::lambertian(Some(0.into())), true, node);
    let mut total = (1.0 - weights.iter().sum::<f64>()).max(0.0);
    for (part, weight) in parts.into_iter().zip(weights) {
        let is_first = total < 1e-6;
        total += weight;
        mixed = if is_first { part } else { mixed.blend(part, ((weight / total) as f32).into(), node) };
    }
    Ok(Bsdf { name: None, ..mixed })
}
