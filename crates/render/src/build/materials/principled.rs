use glam::{Vec2, Vec3};
use microflake_material::{Parameter, Principled};
use serde::Deserialize;

use super::index;
use crate::build::parameters::Usage;
use crate::build::values::{Any, Colour, Fraction, Index, Number, Ratio};
use crate::description::Value;
use crate::error::Result;
use crate::{Albedo, Context, Registry};

#[derive(Deserialize)]
struct Keys {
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

pub(super) fn register(registry: &mut Registry) {
    let summary = "glTF's metallic-roughness material, with every scattering order in its metal and glass";
    registry.add_material_with("principled", summary, build);
}

fn build(keys: Keys, context: &mut Context) -> Result<Principled> {
    let (metallic, roughness) = (context.share(&keys.metallic, 0.0)?, context.share(&keys.roughness, 0.5)?);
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
        .with_ior(index(keys.ior))
        .with_specular(context.share(&keys.specular, 1.0)?, specular_colour)
        .with_all_orders(keys.all_orders)
        .with_diffuse_transmission(context.share(&keys.diffuse_transmission, 0.0)?, transmitted)
        .with_transmission(context.share(&keys.transmission, 0.0)?)
        .with_clearcoat(context.share(&keys.clearcoat, 0.0)?, context.share(&keys.clearcoat_roughness, 0.0)?)
        .with_sheen(sheen, context.share(&keys.sheen_roughness, 0.5)?)
        .with_anisotropy(context.share(&keys.anisotropy, 0.0)?, direction);
    if let Some(map) = &keys.clearcoat_normal_map {
        let normals = context.parameter::<Fraction, 3>(map, Usage::Data)?;
        let strength = keys.clearcoat_normal_strength.map_or(1.0, |strength| strength.get());
        material = material.with_clearcoat_normal_map(normals, strength);
    }
    Ok(if keys.thin { material } else { material.with_volume(keys.absorption.map_or(Vec3::ZERO, |own| own.get())) })
}
