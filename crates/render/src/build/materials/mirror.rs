use microflake_material::Mirror;
use serde::Deserialize;

use super::{MetalKey, with_metal};
use crate::{Albedo, Registry};

#[derive(Deserialize)]
struct Keys {
    #[serde(default)]
    albedo: Albedo,
    metal: Option<MetalKey>,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "A perfectly smooth reflector";
    registry.add_material_with("mirror", summary, |keys: Keys, context| {
        with_metal(Mirror::new(context.albedo(&keys.albedo)?), keys.metal, Mirror::with_metal)
    });
}
