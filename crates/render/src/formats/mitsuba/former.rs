//! What the reader of picture revision 1 wrote where it went another way. Only the fingerprint sees these tables, by
//! which stored EXRs are recognised, so they must never change.

use glam::DVec3;

use super::colours::{Quantity, constant};
use super::node::Node;
use super::textures::texture;
use crate::description::Table;
use crate::error::Result;
use crate::formats::translate::bsdf::lambertian;

/// What stands in for a BSDF that is not known, as it still does.
pub fn unknown_bsdf(node: Node) -> Result<Table> {
    let colour = |name| node.colour_or_texture(name, Quantity::Reflectance);
    Ok(lambertian(colour("reflectance")?.or(colour("diffuse_reflectance")?).or(colour("albedo")?)))
}

/// Disney's parameters, fitted to glTF's model.
pub fn principled(node: Node, is_thin: bool) -> Result<Table> {
    let number =
        |name| -> Result<_> { Ok(node.colour(name, Quantity::Fraction)?.map(|fraction| fraction.x.clamp(0.0, 1.0))) };
    let scaled = |name, quantity, gain| {
        let value = node.get(name).map(|property| texture(property, quantity, DVec3::splat(gain))).transpose()?;
        Ok::<_, crate::Error>(value.filter(|value| value.read::<f64>().ok() != Some(0.0)))
    };
    let head_on = (0.08 * number("specular")?.unwrap_or(0.5)).sqrt();
    let ior = node.index("eta", (1.0 + head_on) / (1.0 - head_on))?;

    let mut table = Table::of_type("principled")
        .with("albedo", node.colour_or_texture("base_color", Quantity::Reflectance)?.unwrap_or(0.5.into()))
        .with("ior", ior as f32)
        .with_some("roughness", node.colour_or_texture("roughness", Quantity::Fraction)?)
        .with_some("metallic", scaled("metallic", Quantity::Fraction, 1.0)?)
        .with_some("transmission", scaled("spec_trans", Quantity::Fraction, 1.0)?)
        .with_some("thin", is_thin.then_some(true));
    let plain = |name| node.get(name).map_or(Ok(None), |property| constant(property, Quantity::Reflectance));
    if let Some(fraction) = plain("spec_trans")?.filter(|fraction| fraction.x > 0.0 && !is_thin) {
        let colour = if node.get("base_color").is_some() { plain("base_color")? } else { Some(DVec3::splat(0.5)) };
        let fraction = fraction.x * (1.0 - plain("metallic")?.map_or(0.0, |metallic| metallic.x));
        let lightened = colour.map(|colour| colour.lerp(colour.abs().sqrt(), fraction));
        table = table.with_some("albedo", lightened.map(|colour| Quantity::Reflectance.constant(colour, node)));
    }
    if let Some(amount) = number("anisotropic")?.filter(|amount| *amount > 0.0) {
        let aspect = (1.0 - 0.9 * amount).sqrt();
        let alpha = number("roughness")?.unwrap_or(0.5).powi(2);
        let stretch = (alpha / aspect - alpha * aspect) / (1.0 - alpha * aspect);
        table.insert("roughness", (alpha * aspect).sqrt() as f32);
        table.insert("anisotropy", stretch.sqrt().min(1.0) as f32);
    }
    let gloss = number("clearcoat_gloss")?.unwrap_or(0.0);
    if let Some(clearcoat) = scaled("clearcoat", Quantity::Fraction, 0.25)? {
        table = table.with("clearcoat", clearcoat).with("clearcoat_roughness", (0.1 - 0.099 * gloss).sqrt() as f32);
    }
    Ok(table.with_some("sheen", scaled("sheen", Quantity::Reflectance, 0.25)?))
}
