//! The all-purpose materials: glTF's and Disney's.

use glam::{Vec2, Vec3};
use microflake_material::{Disney, DisneyParameters, Parameter, Principled};
use serde::Deserialize;

use super::keys::{OrdersKey, ior_or_default};
use crate::build::context::Context;
use crate::build::parameters::{Albedo, Usage};
use crate::build::values::{Any, Colour, Fraction, Index, Number, Ratio};
use crate::description::Value;
use crate::error::{Error, Result};

#[derive(Deserialize)]
pub(super) struct PrincipledKeys {
    #[serde(default)]
    albedo: Albedo,
    metallic: Option<Value>,
    roughness: Option<Value>,
    ior: Option<Number<Index>>,
    specular: Option<Value>,
    specular_colour: Option<Value>,
    #[serde(default)]
    all_orders: bool,
    transmission: Option<Value>,
    diffuse_transmission: Option<Value>,
    diffuse_transmission_colour: Option<Value>,
    #[serde(default)]
    thin: bool,
    absorption: Option<Colour>,
    clearcoat: Option<Value>,
    clearcoat_roughness: Option<Value>,
    clearcoat_normal_map: Option<Value>,
    clearcoat_normal_strength: Option<Number<Any>>,
    sheen: Option<Value>,
    sheen_roughness: Option<Value>,
    anisotropy: Option<Value>,
    anisotropy_rotation: Option<Number<Any>>,
    anisotropy_direction: Option<Value>,
}

pub(super) fn principled(keys: PrincipledKeys, context: &mut Context) -> Result<Principled> {
    let metallic = context.fraction(&keys.metallic, 0.0)?;
    let roughness = context.fraction(&keys.roughness, 0.5)?;
    let specular_colour = context.parameter_or::<Ratio, 3>(&keys.specular_colour, 1.0, Usage::Colour)?;
    let sheen = context.parameter_or::<Fraction, 3>(&keys.sheen, 0.0, Usage::Colour)?;
    let direction: Parameter = match &keys.anisotropy_direction {
        Some(stored) => context.parameter::<Fraction, 2>(stored, Usage::Data)?.map(|stored| stored * 2.0 - 1.0),
        None => Vec3::X.into(),
    };
    let turn = Vec2::from_angle(keys.anisotropy_rotation.map_or(0.0, |degrees| degrees.get().to_radians()));
    let direction = direction.map(move |direction| turn.rotate(direction.truncate()).extend(0.0));

    let transmitted = context.parameter_or::<Fraction, 3>(&keys.diffuse_transmission_colour, 1.0, Usage::Colour)?;

    let mut material = Principled::new(context.albedo(&keys.albedo)?, metallic, roughness)
        .with_ior(ior_or_default(keys.ior))
        .with_specular(context.fraction(&keys.specular, 1.0)?, specular_colour)
        .with_all_orders(keys.all_orders)
        .with_diffuse_transmission(context.fraction(&keys.diffuse_transmission, 0.0)?, transmitted)
        .with_transmission(context.fraction(&keys.transmission, 0.0)?)
        .with_clearcoat(context.fraction(&keys.clearcoat, 0.0)?, context.fraction(&keys.clearcoat_roughness, 0.0)?)
        .with_sheen(sheen, context.fraction(&keys.sheen_roughness, 0.5)?)
        .with_anisotropy(context.fraction(&keys.anisotropy, 0.0)?, direction);
    if let Some(map) = &keys.clearcoat_normal_map {
        let normals = context.parameter::<Fraction, 3>(map, Usage::Data)?;
        let strength = keys.clearcoat_normal_strength.map_or(1.0, |strength| strength.get());
        material = material.with_clearcoat_normal_map(normals, strength);
    }
    Ok(if keys.thin {
        material
    } else {
        material.with_volume(keys.absorption.map_or(Vec3::ZERO, |colour| colour.get()))
    })
}

#[derive(Deserialize)]
pub(super) struct DisneyKeys {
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

pub(super) fn disney(keys: DisneyKeys, context: &mut Context) -> Result<Disney> {
    if keys.thin && keys.metallic.is_some() {
        return Err(Error::new("a thin sheet has no metal", "remove `metallic` or `thin`").at_key("metallic"));
    }
    if !keys.thin && keys.diffuse_transmission.is_some() {
        let error = Error::new("only a thin sheet transmits diffusely", "add `thin = true`");
        return Err(error.at_key("diffuse_transmission"));
    }
    let mut parameters = DisneyParameters::default();
    parameters.albedo = context.albedo(&keys.albedo)?;
    parameters.metallic = context.fraction(&keys.metallic, 0.0)?;
    parameters.roughness = context.fraction(&keys.roughness, 0.5)?;
    parameters.anisotropy = context.fraction(&keys.anisotropy, 0.0)?;
    parameters.ior = ior_or_default(keys.ior);
    parameters.outer_ior = keys.outer_ior.map(|outer| outer.get());
    parameters.specular_tint = context.fraction(&keys.specular_tint, 0.0)?;
    parameters.transmission = context.fraction(&keys.transmission, 0.0)?;
    parameters.diffuse_transmission = context.fraction(&keys.diffuse_transmission, 0.0)?;
    parameters.flatness = context.fraction(&keys.flatness, 0.0)?;
    parameters.sheen = context.fraction(&keys.sheen, 0.0)?;
    parameters.sheen_tint = context.fraction(&keys.sheen_tint, 0.0)?;
    parameters.clearcoat = context.fraction(&keys.clearcoat, 0.0)?;
    parameters.clearcoat_gloss = context.fraction(&keys.clearcoat_gloss, 0.0)?;
    parameters.thin = keys.thin;
    parameters.absorption = keys.absorption.map_or(Vec3::ZERO, |absorption| absorption.get());
    parameters.orders = keys.orders.0;
    Ok(Disney::new(parameters))
}
