//! Chooses one of our materials for each in an MTL file.

use std::ops::Range;
use std::sync::Arc;

use glam::Vec3;
use microflake_material::{
    GgxMultiple, Glass, Lambertian, Material, Mirror, Parameter, Picture, Point, Quadratic, Texture,
};

use super::Context;
use super::objects::Finish;
use crate::formats::{Encoding, Map, Mtl};
use crate::materials::plastic::Plastic;

const DEFAULT_ALBEDO: f32 = 0.8;

/// For an object that names none.
pub(super) fn default_material() -> Arc<dyn Material> {
    Arc::new(Quadratic::new(DEFAULT_ALBEDO))
}

/// `span` is where the scene names the mesh.
pub(super) fn finish(mtl: &Mtl, span: &Range<usize>, context: &mut Context) -> Finish {
    let mut load = |map: &Option<Map>, encoding| {
        let map = map.as_ref()?;
        let bitmap = context.texture(&map.path, encoding, span).inspect_err(|error| context.warn(error)).ok()?;
        Some(Picture::new(bitmap).placed(map.scale, map.offset).clamped(map.clamp))
    };
    let (diffuse_map, specular_map) = (load(&mtl.diffuse_map, Encoding::Srgb), load(&mtl.specular_map, Encoding::Srgb));
    let roughness_map = load(&mtl.roughness_map, Encoding::Linear);

    let [diffuse, specular] =
        [mtl.diffuse, mtl.specular].map(|colour| colour.map(|colour| colour.clamp(Vec3::ZERO, Vec3::ONE)));
    let has_diffuse = diffuse_map.is_some() || diffuse.map_or(specular.is_none(), |colour| colour != Vec3::ZERO);
    // Illumination models 0 and 1 have no highlight.
    let shine = if mtl.illum.is_some_and(|model| model < 2) { 0.0 } else { specular.map_or(0.0, Vec3::max_element) };
    // Phong's exponent n matches a roughness of sqrt(2 / (n + 2)), and `Pr` is the square root of alpha.
    let from_exponent = mtl.shininess.map(|exponent| (2.0 / (exponent.max(0.0) + 2.0)).sqrt());
    let roughness = mtl.roughness.map(|roughness| roughness.clamp(0.0, 1.0).powi(2)).or(from_exponent);
    let alpha = roughness_map.map_or(roughness.unwrap_or(0.3).into(), |map| Parameter::texture(Squared(map)));
    let ior = mtl.ior.filter(|ior| (1.001..=10.0).contains(ior)).unwrap_or(1.5);
    let (diffuse, specular) = (coloured(diffuse, diffuse_map), coloured(specular, specular_map));

    let see_through = mtl.opacity.is_some_and(|opacity| opacity < 1.0);
    let material: Arc<dyn Material> = match mtl.illum {
        _ if mtl.name.is_empty() => default_material(),
        Some(model @ (4 | 6 | 7 | 9)) if see_through || model == 6 || model == 7 => {
            let tint = mtl.transmission.filter(|tint| tint.max_element() > 0.0).unwrap_or(Vec3::ONE);
            Arc::new(Glass::new(ior).with_tint(tint.clamp(Vec3::ZERO, Vec3::ONE)))
        }
        _ if mtl.metallic.is_some_and(|metallic| metallic >= 0.5) => Arc::new(GgxMultiple::new(diffuse, alpha)),
        Some(5 | 8) if shine > 0.0 => Arc::new(Mirror::new(specular)),
        Some(3) if shine > 0.0 && !has_diffuse => Arc::new(Mirror::new(specular)),
        _ if shine > 0.0 && !has_diffuse => Arc::new(GgxMultiple::new(specular, alpha)),
        _ if shine > 0.0 || mtl.roughness.is_some() || mtl.roughness_map.is_some() => {
            Arc::new(Plastic::new(diffuse, alpha, ior))
        }
        _ => Arc::new(Lambertian::new(diffuse)),
    };
    Finish(material, mtl.emission.unwrap_or(Vec3::ZERO).clamp(Vec3::ZERO, Vec3::splat(1e12)))
}

/// A map is multiplied by its colour, unless that is the black that some exporters write beside one.
fn coloured(colour: Option<Vec3>, map: Option<Picture>) -> Parameter {
    match map {
        Some(map) => Parameter::texture(map.with_gain(colour.filter(|gain| *gain != Vec3::ZERO).unwrap_or(Vec3::ONE))),
        None => colour.unwrap_or(Vec3::splat(DEFAULT_ALBEDO)).into(),
    }
}

struct Squared(Picture);

impl Texture for Squared {
    fn at(&self, at: &Point) -> Vec3 {
        Vec3::splat(self.0.at(at).y.powi(2))
    }
}
