//! `sky`, `sun` and `sunsky`.

use glam::{DMat3, DVec3};

use super::colours::Quantity;
use super::node::Node;
use crate::description::Table;
use crate::error::Result;
use crate::formats::translate::keys::colour_value;
use crate::formats::translate::sunlight::{self, Observer};

const Y_TO_Z: DMat3 = DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y);

/// Which Mitsuba the daylight is meant for.
#[derive(Clone, Copy, PartialEq)]
pub enum Conventions {
    /// Before version 2: the zenith is y, and the sun is Preetham's.
    Old,
    /// The zenith is z.
    Mitsuba3,
}

impl Conventions {
    pub fn by_version(node: Node) -> Self {
        if node.is_old() { Self::Old } else { Self::Mitsuba3 }
    }

    /// Mitsuba 3 also reads old files, by its own conventions. Such a file is meant for it if it has a property that
    /// is new, or a sun that has set unless the zenith is z, which the old sky refuses.
    pub fn of(node: Node, to_world: DMat3) -> Result<Self> {
        let has_new_property = node.get("sun_aperture").or(node.get("complex_sun")).is_some();
        let sun = node.point("sun_direction")?.map(|in_world| to_world.transpose() * in_world);
        let needs_z_up = sun.is_some_and(|sun| sun.y < 0.0 && sun.z > 0.0);
        if node.is_old() && needs_z_up && !has_new_property {
            node.warn("the sun is below the horizon if the zenith is y, so the zenith is z, as in Mitsuba 3");
        }
        Ok(if has_new_property || needs_z_up { Self::Mitsuba3 } else { Self::by_version(node) })
    }
}

pub struct Daylight<'a> {
    node: Node<'a>,
    is_old: bool,
    /// From a sky whose zenith is y to the world.
    pub frame: DMat3,
    /// The way to the sun in that sky.
    direction: DVec3,
    turbidity: f64,
    /// In degrees.
    diameter: f64,
}

impl<'a> Daylight<'a> {
    pub fn read(node: Node<'a>, to_world: DMat3, conventions: Conventions) -> Result<Self> {
        let is_old = conventions == Conventions::Old;
        node.ignore(&["resolution", "complex_sun"]);
        let frame = if is_old { to_world } else { to_world * Y_TO_Z };
        let direction = match node.point("sun_direction")? {
            Some(in_world) => frame.transpose() * in_world,
            None => {
                let DVec3 { x: east, y: north, z: up } = observer(node)?.sun();
                if is_old { DVec3::new(east, up, -north) } else { DVec3::new(-north, up, east) }
            }
        };
        let size = sunlight::DIAMETER * node.number("sun_radius_scale")?.unwrap_or(1.0);
        Ok(Self {
            node,
            is_old,
            frame,
            direction: direction.normalize_or_zero(),
            turbidity: node.number("turbidity")?.unwrap_or(3.0),
            diameter: node.number("sun_aperture")?.unwrap_or(size).max(0.001),
        })
    }

    fn scale(&self, name: &str) -> Result<f64> {
        let both = self.node.number("scale")?;
        Ok(self.node.number(name)?.or(both).unwrap_or(1.0))
    }

    fn irradiance(&self) -> DVec3 {
        let model = if self.is_old { sunlight::preetham_irradiance } else { sunlight::irradiance };
        model(self.direction.y, self.turbidity)
    }

    /// As one of the `[[lights]]`.
    pub fn sun(&self) -> Result<Table> {
        Ok(Table::of_type("sun")
            .with("direction", -(self.frame * self.direction).as_vec3())
            .with("irradiance", colour_value(self.irradiance() * self.scale("sun_scale")?))
            .with("angular_diameter", self.diameter as f32))
    }

    /// As the `[environment]`, but for its frame.
    pub fn sky(&self, has_sun: bool) -> Result<Table> {
        let node = self.node;
        if node.flag("extend")? || node.number("stretch")?.is_some_and(|stretch| stretch != 1.0) {
            node.warn("`extend` and `stretch` are not supported, so the sky ends at the horizon");
        }
        let default_albedo = DVec3::splat(if self.is_old { 0.2 } else { 0.3 });
        let albedo = node.colour("albedo", Quantity::Reflectance)?.unwrap_or(default_albedo);
        Ok(Table::default()
            .with("builtin", "daylight")
            .with("sun_direction", self.direction.as_vec3())
            .with("turbidity", self.turbidity)
            .with("ground_albedo", Quantity::Reflectance.constant(albedo, node))
            .with("sky_scale", self.scale("sky_scale")?)
            .with("sun_scale", if has_sun { self.scale("sun_scale")? } else { 0.0 })
            .with("sun_diameter", self.diameter as f32)
            .with_some("sun_irradiance", self.is_old.then(|| colour_value(self.irradiance()))))
    }
}

/// By default, a summer afternoon in Tokyo.
fn observer(node: Node) -> Result<Observer> {
    let number = |name, default| node.number(name).map(|number| number.unwrap_or(default));
    let clock = number("hour", 15.0)? + number("minute", 0.0)? / 60.0 + number("second", 0.0)? / 3600.0;
    Ok(Observer {
        year: number("year", 2010.0)?,
        month: number("month", 7.0)?,
        day: number("day", 10.0)?,
        hours: clock - number("timezone", 9.0)?,
        latitude: number("latitude", 35.6894)?,
        longitude: number("longitude", 139.6917)?,
    })
}
