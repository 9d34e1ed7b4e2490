use microflake_material::Microfacet;
use serde::Deserialize;

use super::{MetalKey, OrdersKey, ShadowingKey, SlopesKey, with_metal};
use crate::{Albedo, Alpha, Registry};

#[derive(Deserialize)]
struct Keys {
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

pub(super) fn register(registry: &mut Registry) {
    let summary = "A rough mirror or metal with GGX's or Beckmann's facets, and every scattering order";
    registry.add_material_with("microfacet", summary, |keys: Keys, context| {
        let material = Microfacet::new(context.albedo(&keys.albedo)?, context.alpha(&keys.alpha)?)
            .with_slopes(keys.ndf.get())
            .with_orders(keys.orders.0)
            .with_shadowing(keys.shadowing.get());
        with_metal(material, keys.metal, Microfacet::with_metal)
    });
}
