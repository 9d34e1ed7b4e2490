//! Materials that are made of others.

use std::sync::Arc;

use microflake_material::{Coated, Lambertian, Material, Mix, Quadratic, Sides};
use serde::Deserialize;

use super::keys::{OrdersKey, SlopesKey, ior_or_default};
use crate::build::context::{Context, MaterialKey};
use crate::build::parameters::Albedo;
use crate::build::values::{Index, Number};
use crate::description::Value;
use crate::error::Result;

impl Context<'_> {
    /// A part of a combination. It is the paper's BRDF by default.
    fn part(&mut self, key: &Option<MaterialKey>) -> Result<Arc<dyn Material>> {
        key.as_ref().map_or_else(|| Ok(Arc::new(Quadratic::new(1.0)) as _), |key| self.material(key))
    }
}

#[derive(Deserialize)]
pub(super) struct CoatedKeys {
    base: Option<MaterialKey>,
    alpha: Option<Value>,
    ior: Option<Number<Index>>,
    amount: Option<Value>,
    #[serde(default)]
    reflectance: Albedo,
    #[serde(default)]
    ndf: SlopesKey,
    #[serde(default)]
    orders: OrdersKey,
}

pub(super) fn coated(keys: CoatedKeys, context: &mut Context) -> Result<Coated> {
    Ok(Coated::new(context.part(&keys.base)?, ior_or_default(keys.ior))
        .with_alpha(context.alpha_or(&keys.alpha, 0.0)?)
        .with_weight(context.fraction(&keys.amount, 1.0)?)
        .with_reflectance(context.albedo(&keys.reflectance)?)
        .with_slopes(keys.ndf.get())
        .with_orders(keys.orders.0))
}

#[derive(Deserialize)]
pub(super) struct MixKeys {
    first: Option<MaterialKey>,
    second: Option<MaterialKey>,
    amount: Option<Value>,
}

pub(super) fn mix(keys: MixKeys, context: &mut Context) -> Result<Mix> {
    Ok(Mix::new(context.part(&keys.first)?, context.part(&keys.second)?, context.fraction(&keys.amount, 0.5)?))
}

#[derive(Deserialize)]
pub(super) struct SidesKeys {
    front: Option<MaterialKey>,
    back: Option<MaterialKey>,
}

pub(super) fn sides(keys: SidesKeys, context: &mut Context) -> Result<Sides> {
    let back = match &keys.back {
        Some(back) => context.material(back)?,
        None => Arc::new(Lambertian::new(0.0)),
    };
    Ok(Sides::new(context.part(&keys.front)?, back))
}
