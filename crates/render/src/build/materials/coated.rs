use microflake_material::Coated;
use serde::Deserialize;

use super::{OrdersKey, SlopesKey, index};
use crate::build::values::{Index, Number};
use crate::description::Value;
use crate::{Albedo, MaterialKey, Registry};

#[derive(Deserialize)]
struct Keys {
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

pub(super) fn register(registry: &mut Registry) {
    let summary = "A clear coat over any material, with all the light between the two";
    registry.add_material_with("coated", summary, |keys: Keys, context| {
        Ok(Coated::new(context.part(&keys.base)?, index(keys.ior))
            .with_alpha(context.alpha_or(&keys.alpha, 0.0)?)
            .with_weight(context.share(&keys.amount, 1.0)?)
            .with_reflectance(context.albedo(&keys.reflectance)?)
            .with_slopes(keys.ndf.get())
            .with_orders(keys.orders.0))
    });
}
