//! `principled` and `principledthin`, which are Disney's BSDF.

use glam::DVec3;

use super::colours::Quantity;
use super::former;
use super::node::Node;
use super::textures::texture;
use crate::description::{Table, Value};
use crate::error::Result;
use crate::formats::translate::ior::clamp_ior;

/// Mitsuba's property, our key, and the factor between them.
type WeightProperty = (&'static str, &'static str, f64);

const COMMON_WEIGHTS: [WeightProperty; 6] = [
    ("anisotropic", "anisotropy", 1.0),
    ("spec_tint", "specular_tint", 1.0),
    ("spec_trans", "transmission", 1.0),
    ("flatness", "flatness", 1.0),
    ("sheen", "sheen", 1.0),
    ("sheen_tint", "sheen_tint", 1.0),
];
const SOLID_WEIGHTS: &[WeightProperty] =
    &[("metallic", "metallic", 1.0), ("clearcoat", "clearcoat", 1.0), ("clearcoat_gloss", "clearcoat_gloss", 1.0)];
const THIN_WEIGHTS: &[WeightProperty] = &[("diff_trans", "diffuse_transmission", 0.5)];

const DEFAULT_IOR: f64 = 1.5;
/// What Mitsuba puts in place of 0, since glass of index 1 would have no surface.
const LEAST_GLASS_SPECULAR: f64 = 1e-3;

pub fn read(node: Node, is_thin: bool) -> Result<Table> {
    node.ignore(&[
        "main_specular_sampling_rate",
        "clearcoat_sampling_rate",
        "diffuse_reflectance_sampling_rate",
        "diffuse_transmittance_sampling_rate",
        "specular_reflectance_sampling_rate",
        "specular_transmittance_sampling_rate",
    ]);
    let mut table = Table::of_type("disney")
        .with_some("thin", is_thin.then_some(true))
        .with("albedo", node.colour_or_texture("base_color", Quantity::Reflectance)?.unwrap_or(0.5.into()))
        .with_some("roughness", node.colour_or_texture("roughness", Quantity::Fraction)?);
    for &(name, key, factor) in COMMON_WEIGHTS.iter().chain(if is_thin { THIN_WEIGHTS } else { SOLID_WEIGHTS }) {
        let fraction =
            node.get(name).map(|property| texture(property, Quantity::Fraction, DVec3::splat(factor))).transpose()?;
        table = table.with_some(key, fraction.filter(|fraction| !is_zero(fraction)));
    }
    let is_solid_glass = !is_thin && table.get("transmission").is_some();
    // Mitsuba's index is relative to whatever lies outside.
    let table = table.with("ior", index(node, is_thin, is_solid_glass)? as f32);
    let table = table.with_some("outer_ior", is_solid_glass.then_some(1)).with("orders", [1, 1]);
    Ok(match node.quietly(|| former::principled(node, is_thin)) {
        Ok(former) => table.in_place_of(&former),
        // No render of it was ever stored.
        Err(_) => table,
    })
}

fn is_zero(fraction: &Value) -> bool {
    fraction.read::<f64>().is_ok_and(|fraction| fraction == 0.0)
}

/// From `eta`, or else from `specular`, which is the reflectance head on in units of 8%.
fn index(node: Node, is_thin: bool, is_solid_glass: bool) -> Result<f64> {
    let constant = |name| Ok::<_, crate::Error>(node.colour(name, Quantity::Coefficient)?.map(|colour| colour.x));
    let Some(eta) = node.get("eta") else {
        let specular = if is_thin { None } else { constant("specular")? };
        let Some(specular) = specular else { return Ok(DEFAULT_IOR) };
        let specular = if specular == 0.0 && is_solid_glass { LEAST_GLASS_SPECULAR } else { specular };
        let amplitude = (0.08 * specular).clamp(0.0, 1.0).sqrt();
        return Ok(clamp_ior((1.0 + amplitude) / (1.0 - amplitude), &node));
    };
    node.prefer("eta", "specular");
    match eta.tag() {
        "float" | "integer" | "string" => node.index("eta", DEFAULT_IOR),
        _ => Ok(clamp_ior(constant("eta")?.unwrap_or(DEFAULT_IOR), &eta)),
    }
}
