//! Says in our own keys what each material of an MTL file is.

use std::path::Path;

use glam::Vec3;
use microflake_material::Channel;

use super::mtl::{Exporter, Mtl, TextureMap};
use crate::description::{Table, Value};
use crate::formats::io::error::{Log, quoted};
use crate::formats::mesh::SurfaceDescription;

const DEFAULT_ALBEDO: f32 = 0.8;
const DEFAULT_IOR: f32 = 1.5;

/// `obj` is the model's path, for warnings.
pub fn describe(mtl: &Mtl, obj: &Path, log: &mut Log) -> SurfaceDescription {
    // Stored renders have these maps in their fingerprint, in this order, and no others.
    let listed = [&mtl.diffuse_map, &mtl.specular_map, &mtl.roughness_map].into_iter().flatten();
    log.read.extend(listed.filter(|map| !map.is_respelt).map(|map| map.path.clone()).filter(|path| path.is_file()));

    let mut warn = |warning: &str| log.warn(obj, None, warning);
    let material = match mtl.exporter {
        _ if mtl.name.is_empty() => None,
        Exporter::Blender { smoothest } => Some(blender(mtl, smoothest)),
        Exporter::Other if is_glass(mtl) => Some(glass(mtl)),
        Exporter::Other if is_principled(mtl) => {
            Some(principled(mtl, alpha(mtl).sqrt(), highlight_ior(mtl, &mut warn)))
        }
        Exporter::Other => Some(phong(mtl, &mut warn)),
    };
    let dissolve = if is_glass(mtl) { None } else { mtl.opacity.map(|opacity| opacity.clamp(0.0, 1.0)) };
    if dissolve == Some(0.0) && mtl.opacity_map.is_none() {
        warn(&format!("its material {} is invisible, as it has `d 0`", quoted(&mtl.name)));
    }
    let opacity = scaled(&mtl.opacity_map, dissolve.map(Vec3::splat), Vec3::ONE, first_channel);
    let emission = if mtl.lacks_emission_map { None } else { mtl.emission };
    let emission = emission.map(|colour| colour.clamp(Vec3::ZERO, Vec3::splat(9e11)));
    let flat = Vec3::new(0.5, 0.5, 1.0);
    let keys = Table::default()
        .with_some("material", material)
        .with("emission", scaled(&mtl.emission_map, emission, Vec3::ZERO, Value::from))
        .with("opacity", opacity)
        .with_some("normal_map", mtl.normal_map.as_ref().map(|map| picture(map).with("fallback", flat)))
        .with_some("normal_strength", mtl.normal_map.as_ref().map(|map| map.strength))
        .with_some("bump", mtl.bump_map.as_ref().map(|map| picture(map).with("fallback", 0)))
        .with_some("bump_strength", mtl.bump_map.as_ref().map(|map| map.strength * map.gain));
    SurfaceDescription { name: mtl.name.clone(), keys }
}

fn is_glass(mtl: &Mtl) -> bool {
    let is_mostly_clear = mtl.opacity.is_some_and(|opacity| opacity <= 0.5) && mtl.opacity_map.is_none();
    mtl.exporter == Exporter::Other
        && (matches!(mtl.illum, Some(6 | 7)) || (matches!(mtl.illum, Some(4 | 9)) && is_mostly_clear))
}

/// Whether it has anything that only `principled` can say.
fn is_principled(mtl: &Mtl) -> bool {
    let maps = [&mtl.roughness_map, &mtl.metallic_map, &mtl.sheen_map, &mtl.shininess_map];
    mtl.roughness.is_some() || mtl.metallic.is_some() || maps.into_iter().any(Option::is_some)
}

fn glass(mtl: &Mtl) -> Table {
    let tint = mtl.transmission.filter(|tint| tint.max_element() > 0.0).unwrap_or(Vec3::ONE);
    let roughness = mtl.roughness.map(|roughness| roughness.clamp(0.0, 1.0).powi(2));
    Table::of_type("glass").with("albedo", tint.saturate()).with("ior", ior(mtl)).with_some("alpha", roughness)
}

/// Blender writes out its Principled BSDF, with metal as `Ka` and transmission as `Tf`.
fn blender(mtl: &Mtl, smoothest: f32) -> Table {
    let roughness = mtl.shininess.map_or(0.5, |exponent| 1.0 - (exponent / smoothest).clamp(0.0, 1.0).sqrt());
    let from_ambient = if matches!(mtl.illum, Some(3 | 6)) { mtl.ambient.map(|ambient| ambient.x) } else { None };
    let equivalent = Mtl {
        // A map takes the place of its value, which is only what the socket held before.
        diffuse: if mtl.diffuse_map.is_some() { None } else { mtl.diffuse },
        roughness: mtl.roughness.or(Some(roughness)),
        roughness_map: mtl.roughness_map.clone().or(mtl.shininess_map.clone()),
        shininess_map: None,
        metallic: mtl.metallic.or(from_ambient),
        ..mtl.clone()
    };
    // A level of 0.5 leaves the highlight as the index has it.
    let level = mtl.specular.map_or(1.0, |level| (2.0 * level.x).clamp(0.0, 2.0));
    let highlight: Value = match &mtl.specular_map {
        Some(map) => picture(map).with("encoding", "linear").with("gain", 2).with("fallback", level).into(),
        None => level.into(),
    };
    principled(&equivalent, roughness, ior(mtl))
        .with("specular_colour", highlight)
        .with("specular", if level == 0.0 && mtl.specular_map.is_none() { 0 } else { 1 })
        .with_some("transmission", mtl.transmission.map(|fraction| fraction.max_element().clamp(0.0, 1.0)))
}

/// `roughness` stands in for a missing `Pr`.
fn principled(mtl: &Mtl, roughness: f32, ior: f32) -> Table {
    let fraction = |value: f32| value.clamp(0.0, 1.0);
    let mapped = |map: &Option<TextureMap>, value: f32| -> Value {
        map.as_ref()
            .map_or(fraction(value).into(), |map| ranged(map, [0.0, 1.0]).with("fallback", fraction(value)).into())
    };
    let roughness = fraction(mtl.roughness.unwrap_or(roughness));
    let roughness = match (&mtl.roughness_map, &mtl.shininess_map) {
        // A map of the exponent is glossiest where it is white.
        (None, Some(gloss)) => ranged(gloss, [1.0, roughness]).with("fallback", roughness).into(),
        (map, _) => mapped(map, roughness),
    };
    Table::of_type("principled")
        .with("albedo", diffuse(mtl))
        .with("roughness", roughness)
        .with("metallic", mapped(&mtl.metallic_map, mtl.metallic.unwrap_or(0.0)))
        .with("ior", ior)
        .with("sheen", scaled(&mtl.sheen_map, mtl.sheen.map(Vec3::saturate), Vec3::ZERO, Value::from))
        .with_some("clearcoat", mtl.clearcoat.map(fraction))
        .with_some("clearcoat_roughness", mtl.clearcoat_roughness.map(fraction))
        .with_some("anisotropy", mtl.anisotropy.map(fraction))
        .with_some("anisotropy_rotation", mtl.anisotropy_rotation.map(|turns| 360.0 * turns.fract()))
}

/// Phong's model, as the format first meant it.
fn phong(mtl: &Mtl, warn: &mut impl FnMut(&str)) -> Table {
    let specular = mtl.specular.map(Vec3::saturate);
    // Illumination models 0 and 1 have no highlight.
    let shines = mtl.illum.is_none_or(|model| model >= 2)
        && (mtl.specular_map.is_some() || specular.is_some_and(|colour| colour != Vec3::ZERO));
    let has_map = mtl.diffuse_map.is_some() || mtl.lacks_diffuse_map;
    let is_black = !has_map && mtl.diffuse.is_none_or(|colour| colour.max_element() <= 0.0);
    // Only a metal colours its highlight.
    let is_metal =
        mtl.diffuse.is_none() || specular.is_some_and(|colour| colour.max_element() - colour.min_element() > 0.1);
    let reflector =
        |kind| Table::of_type(kind).with("albedo", scaled(&mtl.specular_map, specular, Vec3::ONE, Value::from));
    match mtl.illum {
        _ if !shines => Table::of_type("lambertian").with("albedo", diffuse(mtl)),
        Some(5 | 8) => reflector("mirror"),
        Some(3) if is_black => reflector("mirror"),
        _ if is_black && is_metal && specular.is_some() => reflector("ggx-multiple").with("alpha", alpha(mtl)),
        _ => Table::of_type("plastic")
            .with("albedo", diffuse(mtl))
            .with("alpha", alpha(mtl))
            .with("ior", highlight_ior(mtl, warn))
            .with("reflectance", scaled(&mtl.specular_map, None, Vec3::ONE, Value::from)),
    }
}

/// Phong's exponent n matches a roughness of sqrt(2 / (n + 2)).
fn alpha(mtl: &Mtl) -> f32 {
    mtl.shininess.map_or(0.3, |exponent| (2.0 / (exponent.max(0.0) + 2.0)).sqrt()).max(0.001)
}

fn ior(mtl: &Mtl) -> f32 {
    mtl.ior.filter(|ior| *ior > 0.0).map_or(DEFAULT_IOR, |ior| ior.clamp(0.01, 100.0))
}

/// Many programs write `Ni 1` for everything, which would leave no highlight.
fn highlight_ior(mtl: &Mtl, warn: &mut impl FnMut(&str)) -> f32 {
    if ior(mtl) >= 1.001 {
        return ior(mtl);
    }
    warn("`Ni` of 1 or less would leave no highlight, so its glossy materials get an index of 1.5");
    DEFAULT_IOR
}

fn diffuse(mtl: &Mtl) -> Value {
    let is_placeholder = |colour: &Vec3| mtl.lacks_diffuse_map && *colour == Vec3::ZERO;
    let colour = mtl.diffuse.map(Vec3::saturate).filter(|colour| !is_placeholder(colour));
    scaled(&mtl.diffuse_map, colour, Vec3::splat(DEFAULT_ALBEDO), Value::from)
}

fn first_channel(values: Vec3) -> Value {
    values.x.into()
}

/// A map is multiplied by its value, unless that is the black that some exporters write beside one.
fn scaled(map: &Option<TextureMap>, value: Option<Vec3>, default: Vec3, write: fn(Vec3) -> Value) -> Value {
    let Some(map) = map else { return write(value.unwrap_or(default)) };
    let gain = value.filter(|gain| *gain != Vec3::ZERO);
    ranged(map, [0.0, 1.0]).with_some("gain", gain.map(write)).with("fallback", write(gain.unwrap_or(default))).into()
}

/// With `-mm`, and then with black and white standing for the two `ends`.
fn ranged(map: &TextureMap, ends: [f32; 2]) -> Table {
    let range = [map.base, map.base + map.gain].map(|level| ends[0] + (ends[1] - ends[0]) * level.clamp(0.0, 1.0));
    picture(map).with_some("range", (range != [0.0, 1.0]).then_some(range))
}

fn picture(map: &TextureMap) -> Table {
    let channel = map.channel.filter(|channel| *channel != Channel::Colour);
    Table::default()
        .with("file", &*map.path.to_string_lossy())
        .with("offset", map.offset)
        .with("scale", map.scale.map(|scale| if scale.abs() < 1e-15 { 1e-14 } else { scale }))
        .with_some("wrap", map.clamp.then_some("clamp"))
        .with_some("channel", channel.map(|channel| format!("{channel:?}").to_lowercase()))
}
