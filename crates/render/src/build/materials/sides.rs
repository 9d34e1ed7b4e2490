use std::sync::Arc;

use microflake_material::{Lambertian, Sides};
use serde::Deserialize;

use crate::{MaterialKey, Registry};

#[derive(Deserialize)]
struct Keys {
    front: Option<MaterialKey>,
    back: Option<MaterialKey>,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "One material on the front, and another or black on the back";
    registry.add_material_with("sides", summary, |keys: Keys, context| {
        let back = match &keys.back {
            Some(back) => context.material(back)?,
            None => Arc::new(Lambertian::new(0.0)),
        };
        Ok(Sides::new(context.part(&keys.front)?, back))
    });
}
