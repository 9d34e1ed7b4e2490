use microflake_material::Ggx;
use serde::Deserialize;

use super::{MetalKey, with_metal};
use crate::{Albedo, Alpha, Registry};

#[derive(Deserialize)]
struct Keys {
    #[serde(default)]
    albedo: Albedo,
    #[serde(default)]
    alpha: Alpha,
    metal: Option<MetalKey>,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "GGX with single scattering and height-correlated shadowing";
    registry.add_material_with("ggx", summary, |keys: Keys, context| {
        with_metal(Ggx::new(context.albedo(&keys.albedo)?, context.alpha(&keys.alpha)?), keys.metal, Ggx::with_metal)
    });
}
