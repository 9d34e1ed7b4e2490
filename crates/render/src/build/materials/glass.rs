use microflake_material::Glass;
use serde::Deserialize;

use crate::{
    Albedo, Registry,
    build::values::{Index, Number},
};

#[derive(Deserialize)]
struct Keys {
    #[serde(default)]
    albedo: Albedo,
    ior: Option<Number<Index>>,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "The smooth boundary of a clear solid; the albedo tints each crossing";
    registry.add_material_with("glass", summary, |keys: Keys, context| {
        Ok(Glass::new(keys.ior.map_or(1.5, |ior| ior.get())).with_tint(context.albedo(&keys.albedo)?))
    });
}
