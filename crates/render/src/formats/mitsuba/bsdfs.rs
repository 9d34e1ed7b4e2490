//! BSDFs that wrap or combine others.

use glam::DVec3;

use super::colours::Quantity;
use super::indices::BK7;
use super::models;
use super::node::Node;
use super::textures::texture;
use crate::description::Value;
use crate::error::Result;
use crate::formats::io::error::quoted;
use crate::formats::translate::bsdf::{Bsdf, Coat};

const MAX_MIXTURE_PARTS: usize = 12;

pub fn read(node: Node<'_>) -> Result<Bsdf<'_>> {
    let kind = node.enter()?;
    node.ignore(&["ensure_energy_conservation", "flip_invalid_normals", "use_shadowing_function"]);
    let mut parts = node.nested("bsdf").map(read).collect::<Result<Vec<_>>>()?.into_iter();
    let count = parts.len();
    let mut next_part = || parts.next().ok_or_else(|| node.lacks("<bsdf> that it needs"));
    let weight =
        |name| -> Result<Value> { Ok(node.colour_or_texture(name, Quantity::Fraction)?.unwrap_or(0.5.into())) };
    let mut bsdf = match kind {
        "twosided" if count < 2 => next_part()?.two_sided(),
        "twosided" => next_part()?.with_back(next_part()?, &node),
        "mask" => next_part()?.masked(weight("opacity")?),
        "bumpmap" | "bump" => {
            let height = node.key("scale", 1.0)?.unwrap_or(1.into());
            next_part()?.with_map_key("bump", map(node, Quantity::Height)?, &node).with_map_key(
                "bump_height",
                height,
                &node,
            )
        }
        "normalmap" => {
            let mut normals = map(node, Quantity::Reflectance)?;
            // Mitsuba 3 insists on `raw`, and earlier versions imply it.
            if let Some(picture) = normals.as_table_mut()
                && picture.get("file").is_some()
            {
                picture.remove("encoding");
            }
            next_part()?.with_map_key("normal_map", normals, &node)
        }
        "blendbsdf" => next_part()?.mixed_with(next_part()?, weight("weight")?, &node),
        "mixturebsdf" => Bsdf::mixture(parts.by_ref().collect(), &mixture_weights(node, count)?, &node),
        "coating" | "roughcoating" => next_part()?.coated(coat(node, kind == "roughcoating")?, &node),
        _ if count > 0 => {
            node.substitute("the BSDF within it");
            next_part()?
        }
        _ => {
            let material = models::read(kind, node)?;
            let transmits =
                matches!(material.get("type").and_then(Value::as_text), Some("glass" | "null" | "translucent"));
            let is_two_sided = transmits || material.get("transmission").or(material.get("thin")).is_some();
            Bsdf::new(material, !is_two_sided, &node)
        }
    };
    if parts.next().is_some() {
        node.warn(format!("{} holds more BSDFs than it takes, so the last are left out", quoted(kind)));
    }
    bsdf.name = node.attribute("id").or(bsdf.name);
    Ok(bsdf)
}

fn coat(node: Node, is_rough: bool) -> Result<Coat> {
    if node.colour("sigma_a", Quantity::Coefficient)?.is_some_and(|absorption| absorption != DVec3::ZERO) {
        node.warn("a coating's `sigmaA` is not supported, so the coat is clear");
    }
    node.ignore(&["thickness"]);
    Ok(Coat {
        ior: models::relative_ior(node, BK7)?,
        reflectance: node.colour_or_texture("specular_reflectance", Quantity::Reflectance)?,
        microfacets: if is_rough { Some(models::microfacets(node)?) } else { None },
    })
}

/// The one texture in a bump or normal map, whatever its name.
fn map(node: Node, quantity: Quantity) -> Result<Value> {
    let map = node.single("texture").or_else(|| node.get("normalmap"));
    texture(map.ok_or_else(|| node.lacks("<texture>"))?, quantity, DVec3::ONE)
}

fn mixture_weights(node: Node, parts: usize) -> Result<Vec<f64>> {
    let weights = node.needed("weights")?.numbers("value")?;
    if weights.len() != parts || parts > MAX_MIXTURE_PARTS || weights.iter().any(|weight| *weight < 0.0) {
        let remedy = format!("give one from 0 to 1 for each of up to {MAX_MIXTURE_PARTS} BSDFs");
        return Err(node.error("the weights do not fit", remedy));
    }
    Ok(weights)
}
