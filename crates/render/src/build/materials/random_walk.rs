use microflake_material::RandomWalk;
use serde::Deserialize;

use super::{OrdersKey, quadratic_ndf};
use crate::{Albedo, Alpha, Registry};

#[derive(Deserialize)]
struct Keys {
    #[serde(default = "quadratic_ndf")]
    ndf: String,
    #[serde(default)]
    albedo: Albedo,
    #[serde(default)]
    alpha: Alpha,
    #[serde(default)]
    orders: OrdersKey,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "The paper's Algorithm 1 over any NDF";
    registry.add_material_with("random-walk", summary, |keys: Keys, context| {
        let walk = RandomWalk::new(context.registry.ndf(&keys.ndf)?, context.albedo(&keys.albedo)?);
        Ok(walk.with_alpha(context.alpha(&keys.alpha)?).with_orders(keys.orders.0))
    });
}
