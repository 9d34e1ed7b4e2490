use glam::Vec3;
use microflake_material::Glass;
use serde::Deserialize;

use super::{OrdersKey, ShadowingKey, SlopesKey, index};
use crate::build::values::{Colour, Index, Number};
use crate::description::Value;
use crate::{Albedo, Registry};

#[derive(Deserialize)]
struct Keys {
    #[serde(default)]
    albedo: Albedo,
    ior: Option<Number<Index>>,
    alpha: Option<Value>,
    #[serde(default)]
    thin: bool,
    absorption: Option<Colour>,
    outer_ior: Option<Number<Index>>,
    #[serde(default)]
    reflectance: Albedo,
    #[serde(default)]
    ndf: SlopesKey,
    #[serde(default)]
    orders: OrdersKey,
    #[serde(default)]
    shadowing: ShadowingKey,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "A clear solid or a thin pane: smooth, or rough with every scattering order";
    registry.add_material_with("glass", summary, |keys: Keys, context| {
        let glass = Glass::new(index(keys.ior))
            .with_tint(context.albedo(&keys.albedo)?)
            .with_reflectance(context.albedo(&keys.reflectance)?)
            .with_alpha(context.alpha_or(&keys.alpha, 0.0)?)
            .with_slopes(keys.ndf.get())
            .with_orders(keys.orders.0)
            .with_shadowing(keys.shadowing.get())
            .with_absorption(keys.absorption.map_or(Vec3::ZERO, |colour| colour.get()))
            .thin(keys.thin);
        Ok(keys.outer_ior.into_iter().fold(glass, |glass, outer| glass.with_outer_ior(outer.get())))
    });
}
