use glam::Vec3;
use microflake_material::Null;
use serde::Deserialize;

use crate::Registry;
use crate::build::values::Colour;

#[derive(Deserialize)]
struct Keys {
    absorption: Option<Colour>,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "No surface at all, round a region that may absorb";
    registry.add_material_with("null", summary, |keys: Keys, _| {
        Ok(Null::default().with_absorption(keys.absorption.map_or(Vec3::ZERO, |colour| colour.get())))
    });
}
