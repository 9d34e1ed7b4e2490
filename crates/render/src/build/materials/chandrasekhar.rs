use microflake_material::Chandrasekhar;
use serde::Deserialize;

use crate::{Albedo, Registry};

#[derive(Deserialize)]
struct Keys {
    #[serde(default)]
    albedo: Albedo,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "Isotropic flakes with every scattering order, through the H function";
    registry.add_material_with("chandrasekhar", summary, |keys: Keys, context| {
        Ok(Chandrasekhar::new(context.albedo(&keys.albedo)?))
    });
}
