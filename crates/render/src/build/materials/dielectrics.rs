//! Glass, plastic, and the boundary of a region that only absorbs.

use std::sync::Arc;

use glam::Vec3;
use microflake_material::{Glass, Internal, Material, Null, Plastic};
use serde::Deserialize;

use super::keys::{OrdersKey, ShadowingKey, SlopesKey, ior_or_default};
use crate::build::context::Context;
use crate::build::parameters::Albedo;
use crate::build::values::{Colour, Index, Named, Number};
use crate::description::Value;
use crate::error::Result;

#[derive(Deserialize)]
pub(super) struct GlassKeys {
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

pub(super) fn glass(keys: GlassKeys, context: &mut Context) -> Result<Glass> {
    let glass = Glass::new(ior_or_default(keys.ior))
        .with_tint(context.albedo(&keys.albedo)?)
        .with_reflectance(context.albedo(&keys.reflectance)?)
        .with_alpha(context.alpha_or(&keys.alpha, 0.0)?)
        .with_slopes(keys.ndf.get())
        .with_orders(keys.orders.0)
        .with_shadowing(keys.shadowing.get())
        .with_absorption(keys.absorption.map_or(Vec3::ZERO, |colour| colour.get()))
        .thin(keys.thin);
    Ok(match keys.outer_ior {
        Some(outer) => glass.with_outer_ior(outer.get()),
        None => glass,
    })
}

#[derive(Deserialize)]
pub(super) struct PlasticKeys {
    #[serde(default)]
    albedo: Albedo,
    alpha: Option<Value>,
    ior: Option<Number<Index>>,
    #[serde(default)]
    reflectance: Albedo,
    #[serde(default)]
    ndf: SlopesKey,
    #[serde(default)]
    shadowing: ShadowingKey,
    internal: Option<Named<InternalName>>,
    #[serde(default)]
    exact: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum InternalName {
    Coupled,
    Linear,
    Nonlinear,
}

pub(super) fn plastic(keys: PlasticKeys, context: &mut Context) -> Result<Arc<dyn Material>> {
    let plastic =
        Plastic::new(context.albedo(&keys.albedo)?, context.alpha_or(&keys.alpha, 1.0)?, ior_or_default(keys.ior))
            .with_reflectance(context.albedo(&keys.reflectance)?)
            .with_slopes(keys.ndf.get())
            .with_shadowing(keys.shadowing.get())
            .with_internal(match keys.internal.map(|name| name.0) {
                Some(InternalName::Coupled) | None => Internal::Coupled,
                Some(InternalName::Linear) => Internal::Linear,
                Some(InternalName::Nonlinear) => Internal::Nonlinear,
            });
    Ok(if keys.exact { Arc::new(plastic.exact()) } else { Arc::new(plastic) })
}

#[derive(Deserialize)]
pub(super) struct NullKeys {
    absorption: Option<Colour>,
}

pub(super) fn null(keys: NullKeys, _: &mut Context) -> Result<Null> {
    Ok(Null::default().with_absorption(keys.absorption.map_or(Vec3::ZERO, |colour| colour.get())))
}
