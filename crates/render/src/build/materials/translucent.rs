use microflake_material::Translucent;
use serde::Deserialize;

use crate::{Albedo, Registry};

#[derive(Deserialize)]
struct Keys {
    #[serde(default)]
    albedo: Albedo,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "The ideal diffuse transmitter; mixed with a reflector, it is paper or a leaf";
    registry.add_material_with("translucent", summary, |keys: Keys, context| {
        Ok(Translucent::new(context.albedo(&keys.albedo)?))
    });
}
