use microflake_material::Quadratic;
use serde::Deserialize;

use super::OrdersKey;
use crate::{Albedo, Registry};

#[derive(Deserialize)]
struct Keys {
    #[serde(default)]
    albedo: Albedo,
    #[serde(default)]
    orders: OrdersKey,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "The paper's closed form: every scattering order of the quadratic NDF";
    registry.add_material_with("quadratic", summary, |keys: Keys, context| {
        Ok(Quadratic::new(context.albedo(&keys.albedo)?).with_orders(keys.orders.0))
    });
}
