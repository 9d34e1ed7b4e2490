//! The emitters that belong to no shape, as `[[lights]]` and the `[environment]`.

use glam::{DAffine3, DMat3, DVec3};

use super::colours::Quantity;
use super::daylight::{Conventions, Daylight};
use super::integrator::IntegratorOptions;
use super::node::Node;
use super::transform::is_similarity;
use crate::description::{Table, Value};
use crate::error::Result;
use crate::formats::translate::keys::transform_rows;

#[derive(Default)]
pub struct Emitters {
    environment: Option<Value>,
    lights: Vec<Value>,
}

impl Emitters {
    pub fn add(&mut self, node: Node) -> Result<()> {
        let kind = node.enter()?;
        node.ignore(&["sampling_weight"]);
        let to_world = node.transform("to_world")?;
        let forward = to_world.matrix3.z_axis;
        let colour = |name| -> Result<_> {
            Ok(Quantity::Light.constant(node.colour(name, Quantity::Light)?.unwrap_or(DVec3::ONE), node))
        };
        match kind {
            // It shines only from the shapes that refer to it.
            "area" if node.attribute("id").is_some() => node.ignore(&["radiance"]),
            "area" => return Err(node.error("the area emitter has no shape", "move it into a <shape>")),
            "point" => {
                node.prefer("position", "to_world");
                let position = node.point("position")?.unwrap_or(to_world.translation);
                let point = Table::of_type("point").with("position", position).with("intensity", colour("intensity")?);
                self.lights.push(node.placed(point));
            }
            "spot" => {
                if !is_similarity(to_world.matrix3) {
                    node.warn(
                        "a spot's uneven scale or shear is not supported, so its beam is round and keeps its angles",
                    );
                }
                let spot = Table::of_type("spot")
                    .with("position", to_world.translation)
                    .with("direction", forward)
                    .with("intensity", colour("intensity")?)
                    .with_some("outer_angle", node.key("cutoff_angle", 1.0)?)
                    .with_some("inner_angle", node.key("beam_width", 1.0)?);
                self.lights.push(node.placed(spot));
            }
            "directional" => {
                node.prefer("direction", "to_world");
                let light =
                    Table::of_type("directional").with("direction", node.point("direction")?.unwrap_or(forward));
                self.lights.push(node.placed(light.with("irradiance", colour("irradiance")?)));
            }
            "constant" => self.set_environment(Table::default().with("radiance", colour("radiance")?), node),
            "envmap" => {
                node.ignore(&["mis_compensation", "cache"]);
                let map = Table::default().with("file", node.file()?).with("layout", "lat-long");
                // The middle of its picture lies at +z, and that of ours at -z.
                let frame = to_world.matrix3 * DMat3::from_diagonal(DVec3::new(-1.0, 1.0, -1.0));
                self.set_environment(oriented(map.with_some("scale", node.key("scale", 1.0)?), frame), node);
            }
            "sky" | "sun" | "sunsky" => {
                let table = |conventions| -> Result<Table> {
                    let daylight = Daylight::read(node, to_world.matrix3, conventions)?;
                    if kind == "sun" {
                        return daylight.sun();
                    }
                    Ok(oriented(daylight.sky(kind == "sunsky")?, daylight.frame))
                };
                let former = node.quietly(|| table(Conventions::by_version(node)));
                let table = table(Conventions::of(node, to_world.matrix3)?)?.in_place_of(&former?);
                match kind {
                    "sun" => self.lights.push(node.placed(table)),
                    _ => self.set_environment(table, node),
                }
            }
            _ => node.leave_out(),
        }
        Ok(())
    }

    fn set_environment(&mut self, environment: Table, node: Node) {
        if self.environment.is_some() {
            node.warn("a scene has one environment, so all but the first are left out");
        }
        self.environment.get_or_insert_with(|| node.placed(environment));
    }

    /// Adds them to a scene.
    pub fn add_to(mut self, root: Table, integrator: &IntegratorOptions) -> Table {
        if let Some(table) = self.environment.as_mut().and_then(Value::as_table_mut) {
            if integrator.hides_emitters {
                table.insert("visible", false);
            } else if integrator.has_zero_depth {
                *table = std::mem::take(table).with_new("visible", false);
            }
        } else if !self.lights.is_empty() && (integrator.hides_emitters || integrator.has_zero_depth) {
            // This hides the disc of a sun.
            let hidden = Table::default().with_new("radiance", 0).with_new("visible", false);
            self.environment = self.lights.iter().any(is_sun).then(|| hidden.into());
        }
        root.with_some("environment", self.environment)
            .with_some("lights", (!self.lights.is_empty()).then_some(self.lights))
    }
}

fn is_sun(light: &Value) -> bool {
    light.get("type").and_then(Value::as_text) == Some("sun")
}

/// A turn about y is written as such, to be easier to edit.
fn oriented(environment: Table, frame: DMat3) -> Table {
    let angle = frame.z_axis.x.atan2(frame.z_axis.z);
    if frame.abs_diff_eq(DMat3::from_rotation_y(angle), 1e-5) {
        environment.with("rotate", angle.to_degrees() as f32 + 0.0)
    } else {
        environment.with("transform", transform_rows(DAffine3::from_mat3(frame)))
    }
}
