use microflake_material::GgxMultiple;
use serde::Deserialize;

use super::{MetalKey, OrdersKey, with_metal};
use crate::{Albedo, Alpha, Registry};

#[derive(Deserialize)]
struct Keys {
    #[serde(default)]
    albedo: Albedo,
    #[serde(default)]
    alpha: Alpha,
    metal: Option<MetalKey>,
    #[serde(default)]
    orders: OrdersKey,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "GGX with every scattering order, by an unbiased stochastic estimate";
    registry.add_material_with("ggx-multiple", summary, |keys: Keys, context| {
        let material = GgxMultiple::new(context.albedo(&keys.albedo)?, context.alpha(&keys.alpha)?);
        with_metal(material.with_orders(keys.orders.0), keys.metal, GgxMultiple::with_metal)
    });
}
