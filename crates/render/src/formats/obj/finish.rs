//! Says in our own keys what each material of an MTL file is.

use glam::Vec3;

use super::{Map, Mtl};
use crate::description::{Table, Value};
use crate::error::Result;
use crate::formats::{Finish, Log, path_text};

const DEFAULT_ALBEDO: f32 = 0.8;

pub fn finish(mtl: &Mtl, log: &mut Log) -> Result<Finish> {
    // Fingerprints depend on which maps are listed, and on their order.
    let mut picture = |map: &Option<Map>| -> Result<Option<Table>> {
        let Some(map) = map else { return Ok(None) };
        log.read.push(map.path.clone());
        let placed = Table::default().with("file", path_text(&map.path)?).with("offset", map.offset);
        let scale = map.scale.map(|scale| if scale.abs() < 1e-15 { 1e-14 } else { scale });
        Ok(Some(placed.with("scale", scale).with_some("wrap", map.clamp.then_some("clamp"))))
    };
    let diffuse_map = picture(&mtl.diffuse_map)?;
    let specular_map = picture(&mtl.specular_map)?;
    let roughness_map = picture(&mtl.roughness_map)?;

    let [diffuse, specular] = [mtl.diffuse, mtl.specular].map(|colour| colour.map(Vec3::saturate));
    let has_diffuse = diffuse_map.is_some() || diffuse.map_or(specular.is_none(), |colour| colour != Vec3::ZERO);
    // Illumination models 0 and 1 have no highlight.
    let shine = if mtl.illum.is_some_and(|model| model < 2) { 0.0 } else { specular.map_or(0.0, Vec3::max_element) };
    // Phong's exponent n matches a roughness of sqrt(2 / (n + 2)), and `Pr` is the square root of alpha.
    let from_exponent = mtl.shininess.map(|exponent| (2.0 / (exponent.max(0.0) + 2.0)).sqrt());
    let roughness = mtl.roughness.map(|roughness| roughness.clamp(0.0, 1.0).powi(2)).or(from_exponent);
    let roughness = roughness.unwrap_or(0.3).max(0.001);
    let alpha: Value =
        roughness_map.map_or(roughness.into(), |map| map.with("squared", true).with("fallback", roughness).into());
    let ior = mtl.ior.filter(|ior| (1.001..=10.0).contains(ior)).unwrap_or(1.5);
    let (diffuse, specular) = (coloured(diffuse, diffuse_map), coloured(specular, specular_map));

    let see_through = mtl.opacity.is_some_and(|opacity| opacity < 1.0);
    let of = |kind: &str, albedo: Value| Table::of_type(kind).with("albedo", albedo);
    let material = match mtl.illum {
        _ if mtl.name.is_empty() => None,
        Some(model @ (4 | 6 | 7 | 9)) if see_through || model == 6 || model == 7 => {
            let tint = mtl.transmission.filter(|tint| tint.max_element() > 0.0).unwrap_or(Vec3::ONE);
            Some(of("glass", tint.saturate().into()).with("ior", ior))
        }
        _ if mtl.metallic.is_some_and(|metallic| metallic >= 0.5) => {
            Some(of("ggx-multiple", diffuse).with("alpha", alpha))
        }
        Some(5 | 8) if shine > 0.0 => Some(of("mirror", specular)),
        Some(3) if shine > 0.0 && !has_diffuse => Some(of("mirror", specular)),
        _ if shine > 0.0 && !has_diffuse => Some(of("ggx-multiple", specular).with("alpha", alpha)),
        _ if shine > 0.0 || mtl.roughness.is_some() || mtl.roughness_map.is_some() => {
            Some(of("plastic", diffuse).with("alpha", alpha).with("ior", ior))
        }
        _ => Some(of("lambertian", diffuse)),
    };
    let emission = mtl.emission.map(|colour| colour.clamp(Vec3::ZERO, Vec3::splat(9e11)));
    let keys = Table::default().with_some("material", material).with_some("emission", emission);
    Ok(Finish { name: mtl.name.clone(), keys: keys.into() })
}

/// A map is multiplied by its colour, unless that is the black that some exporters write beside one.
fn coloured(colour: Option<Vec3>, map: Option<Table>) -> Value {
    let plain = colour.unwrap_or(Vec3::splat(DEFAULT_ALBEDO));
    match map {
        Some(map) => map.with_some("gain", colour.filter(|gain| *gain != Vec3::ZERO)).with("fallback", plain).into(),
        None => plain.into(),
    }
}
