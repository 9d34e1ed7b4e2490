use microflake_material::Lambertian;
use serde::Deserialize;

use crate::{Albedo, Registry};

#[derive(Deserialize)]
struct Keys {
    #[serde(default)]
    albedo: Albedo,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "The ideal diffuse reflector, albedo / pi";
    registry.add_material_with("lambertian", summary, |keys: Keys, context| {
        Ok(Lambertian::new(context.albedo(&keys.albedo)?))
    });
}
