use glam::Vec3;
use microflake_material::{Disney, DisneyParameters};
use serde::Deserialize;

use super::{OrdersKey, index};
use crate::build::values::{Colour, Index, Number};
use crate::description::Value;
use crate::error::{Error, Result};
use crate::{Albedo, Context, Registry};

#[derive(Deserialize)]
struct Keys {
    #[serde(default)]
    albedo: Albedo,
    metallic: Option<Value>,
    roughness: Option<Value>,
    anisotropy: Option<Value>,
    ior: Option<Number<Index>>,
    outer_ior: Option<Number<Index>>,
    specular_tint: Option<Value>,
    transmission: Option<Value>,
    diffuse_transmission: Option<Value>,
    flatness: Option<Value>,
    sheen: Option<Value>,
    sheen_tint: Option<Value>,
    clearcoat: Option<Value>,
    clearcoat_gloss: Option<Value>,
    #[serde(default)]
    thin: bool,
    absorption: Option<Colour>,
    #[serde(default)]
    orders: OrdersKey,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "Disney's principled BSDF as Mitsuba has it, with every scattering order in its metal and glass";
    registry.add_material_with("disney", summary, build);
}

fn build(keys: Keys, context: &mut Context) -> Result<Disney> {
    if keys.thin && keys.metallic.is_some() {
        return Err(Error::new("a thin sheet has no metal", "remove `metallic` or `thin`").at_key("metallic"));
    }
    if !keys.thin && keys.diffuse_transmission.is_some() {
        let error = Error::new("only a thin sheet transmits diffusely", "add `thin = true`");
        return Err(error.at_key("diffuse_transmission"));
    }
    let mut parameters = DisneyParameters::default();
    parameters.albedo = context.albedo(&keys.albedo)?;
    parameters.metallic = context.share(&keys.metallic, 0.0)?;
    parameters.roughness = context.share(&keys.roughness, 0.5)?;
    parameters.anisotropy = context.share(&keys.anisotropy, 0.0)?;
    parameters.ior = index(keys.ior);
    parameters.outer_ior = keys.outer_ior.map(|outer| outer.get());
    parameters.specular_tint = context.share(&keys.specular_tint, 0.0)?;
    parameters.transmission = context.share(&keys.transmission, 0.0)?;
    parameters.diffuse_transmission = context.share(&keys.diffuse_transmission, 0.0)?;
    parameters.flatness = context.share(&keys.flatness, 0.0)?;
    parameters.sheen = context.share(&keys.sheen, 0.0)?;
    parameters.sheen_tint = context.share(&keys.sheen_tint, 0.0)?;
    parameters.clearcoat = context.share(&keys.clearcoat, 0.0)?;
    parameters.clearcoat_gloss = context.share(&keys.clearcoat_gloss, 0.0)?;
    parameters.thin = keys.thin;
    parameters.absorption = keys.absorption.map_or(Vec3::ZERO, |absorption| absorption.get());
    parameters.orders = keys.orders.0;
    Ok(Disney::new(parameters))
}
