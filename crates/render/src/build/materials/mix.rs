use microflake_material::Mix;
use serde::Deserialize;

use crate::description::Value;
use crate::{MaterialKey, Registry};

#[derive(Deserialize)]
struct Keys {
    first: Option<MaterialKey>,
    second: Option<MaterialKey>,
    amount: Option<Value>,
}

pub(super) fn register(registry: &mut Registry) {
    registry.add_material_with("mix", "A weighted mean of two materials", |keys: Keys, context| {
        Ok(Mix::new(context.part(&keys.first)?, context.part(&keys.second)?, context.share(&keys.amount, 0.5)?))
    });
}
