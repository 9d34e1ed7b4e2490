use std::sync::Arc;

use microflake_material::{Internal, Plastic};
use serde::Deserialize;

use super::{ShadowingKey, SlopesKey, index};
use crate::build::values::{Index, Named, Number};
use crate::description::Value;
use crate::{Albedo, Registry};

#[derive(Deserialize)]
struct Keys {
    #[serde(default)]
    albedo: Albedo,
    alpha: Option<Value>,
    ior: Option<Number<Index>>,
    #[serde(default)]
    reflectance: Albedo,
    #[serde(default)]
    ndf: SlopesKey,
    #[serde(default)]
    shadowing: ShadowingKey,
    internal: Option<Named<InternalName>>,
    #[serde(default)]
    exact: bool,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum InternalName {
    Coupled,
    Linear,
    Nonlinear,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "A glossy coat over a diffuse base; an everyday material, not an exact one";
    registry.add_shared_material("plastic", summary, |keys: Keys, context| {
        let plastic = Plastic::new(context.albedo(&keys.albedo)?, context.alpha_or(&keys.alpha, 1.0)?, index(keys.ior))
            .with_reflectance(context.albedo(&keys.reflectance)?)
            .with_slopes(keys.ndf.get())
            .with_shadowing(keys.shadowing.get())
            .with_internal(match keys.internal.map(|name| name.0) {
                Some(InternalName::Coupled) | None => Internal::Coupled,
                Some(InternalName::Linear) => Internal::Linear,
                Some(InternalName::Nonlinear) => Internal::Nonlinear,
            });
        Ok(if keys.exact { Arc::new(plastic.exact()) } else { Arc::new(plastic) })
    });
}
