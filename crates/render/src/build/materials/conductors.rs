//! Mirrors and metals, smooth or rough.

use microflake_material::{Conductor, Ggx, GgxMultiple, Microfacet, Mirror};
use serde::Deserialize;

use super::keys::{OrdersKey, ShadowingKey, SlopesKey};
use crate::build::context::Context;
use crate::build::parameters::{Albedo, Alpha};
use crate::build::values::{Colour, Index, Ratio};
use crate::error::{Error, Result};

/// A metal's name, or `{ eta = ..., k = ... }`.
#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields)]
#[serde(expecting = "this is no metal, expected a name such as \"gold\", or { eta = [r, g, b], k = [r, g, b] }")]
enum MetalKey {
    Name(String),
    Index { eta: Colour<Index>, k: Colour<Ratio> },
}

/// Applies the `metal` key, if there is one.
fn with_metal<M>(material: M, key: Option<MetalKey>, apply: fn(M, Conductor) -> M) -> Result<M> {
    let metal = match key {
        None => return Ok(material),
        Some(MetalKey::Index { eta, k }) => Conductor::new(eta.get(), k.get()),
        Some(MetalKey::Name(name)) => Conductor::named(&name.to_lowercase())
            .ok_or_else(|| Error::unknown("metal", &name, Conductor::names()).at_key("metal"))?,
    };
    Ok(apply(material, metal))
}

#[derive(Deserialize)]
pub(super) struct MirrorKeys {
    #[serde(default)]
    albedo: Albedo,
    metal: Option<MetalKey>,
}

pub(super) fn mirror(keys: MirrorKeys, context: &mut Context) -> Result<Mirror> {
    with_metal(Mirror::new(context.albedo(&keys.albedo)?), keys.metal, Mirror::with_metal)
}

#[derive(Deserialize)]
pub(super) struct GgxKeys {
    #[serde(default)]
    albedo: Albedo,
    #[serde(default)]
    alpha: Alpha,
    metal: Option<MetalKey>,
}

pub(super) fn ggx(keys: GgxKeys, context: &mut Context) -> Result<Ggx> {
    with_metal(Ggx::new(context.albedo(&keys.albedo)?, context.alpha(&keys.alpha)?), keys.metal, Ggx::with_metal)
}

#[derive(Deserialize)]
pub(super) struct GgxMultipleKeys {
    #[serde(default)]
    albedo: Albedo,
    #[serde(default)]
    alpha: Alpha,
    metal: Option<MetalKey>,
    #[serde(default)]
    orders: OrdersKey,
}

pub(super) fn ggx_multiple(keys: GgxMultipleKeys, context: &mut Context) -> Result<GgxMultiple> {
    let material = GgxMultiple::new(context.albedo(&keys.albedo)?, context.alpha(&keys.alpha)?);
    with_metal(material.with_orders(keys.orders.0), keys.metal, GgxMultiple::with_metal)
}

#[derive(Deserialize)]
pub(super) struct MicrofacetKeys {
    #[serde(default)]
    albedo: Albedo,
    #[serde(default)]
    alpha: Alpha,
    metal: Option<MetalKey>,
    #[serde(default)]
    ndf: SlopesKey,
    #[serde(default)]
    orders: OrdersKey,
    #[serde(default)]
    shadowing: ShadowingKey,
}

pub(super) fn microfacet(keys: MicrofacetKeys, context: &mut Context) -> Result<Microfacet> {
    let material = Microfacet::new(context.albedo(&keys.albedo)?, context.alpha(&keys.alpha)?)
        .with_slopes(keys.ndf.get())
        .with_orders(keys.orders.0)
        .with_shadowing(keys.shadowing.get());
    with_metal(material, keys.metal, Microfacet::with_metal)
}
