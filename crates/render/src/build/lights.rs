//! The `[[lights]]`.

use glam::{DQuat, DVec3, Quat, Vec3};
use microflake_tracer::{Cone, Falloff, Light};
use serde::Deserialize;

use super::values::{Angle, Colour, Named, Number, Opening, Vector, or_white};
use crate::description::Value;
use crate::error::{Error, Result};

/// The Sun's angular diameter, in degrees.
const ANGULAR_DIAMETER: f32 = 0.53;

pub(super) enum LightDescription {
    Distant { direction: Vec3, irradiance: Vec3, angular_diameter: f32 },
    Point { position: DVec3, intensity: Vec3 },
    Spot { position: DVec3, direction: Vec3, intensity: Vec3, cone: Cone },
}

#[derive(Deserialize)]
struct DistantKeys {
    direction: Vector,
    irradiance: Option<Colour>,
    angular_diameter: Option<Number<Angle>>,
}

#[derive(Deserialize)]
struct PointKeys {
    position: Vector,
    intensity: Option<Colour>,
}

#[derive(Deserialize)]
struct SpotKeys {
    position: Vector,
    direction: Vector,
    intensity: Option<Colour>,
    outer_angle: Option<Number<Opening>>,
    inner_angle: Option<Number<Opening>>,
    falloff: Option<Named<FalloffName>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum FalloffName {
    Linear,
    Smooth,
}

fn direction(key: Vector, table: &Value) -> Result<Vec3> {
    let error = || Error::new("the direction is zero", "give the way that the light travels, such as [0, -1, 0]");
    if key.get() == Vec3::ZERO { Err(table.blame(error().at_key("direction"))) } else { Ok(key.get()) }
}

impl LightDescription {
    pub fn read(table: &Value) -> Result<Self> {
        let (kind, table) = table.typed("light", &["directional", "sun", "point", "spot"], None)?;
        if kind == "point" {
            let keys: PointKeys = table.keys()?;
            return Ok(Self::Point { position: keys.position.exact(), intensity: or_white(keys.intensity) });
        } else if kind == "spot" {
            let keys: SpotKeys = table.keys()?;
            let outer = keys.outer_angle.map_or(20.0, |angle| angle.get());
            let falloff = match keys.falloff {
                Some(Named(FalloffName::Smooth)) => Falloff::Smooth,
                Some(Named(FalloffName::Linear)) | None => Falloff::Linear,
            };
            return Ok(Self::Spot {
                position: keys.position.exact(),
                direction: direction(keys.direction, &table)?,
                intensity: or_white(keys.intensity),
                cone: Cone::new(keys.inner_angle.map_or(0.75 * outer, |angle| angle.get()), outer, falloff),
            });
        }
        let keys: DistantKeys = table.keys()?;
        let direction = direction(keys.direction, &table)?;
        let default = if kind == "sun" { ANGULAR_DIAMETER } else { 0.0 };
        let angular_diameter = keys.angular_diameter.map_or(default, |angle| angle.get());
        Ok(Self::Distant { direction, irradiance: or_white(keys.irradiance), angular_diameter })
    }

    /// The light after a turn about +y, as seen from the tracer's `origin`.
    pub fn placed(&self, degrees: f32, origin: DVec3) -> Light {
        let turn = Quat::from_rotation_y(degrees.to_radians());
        let place =
            |position: DVec3| (DQuat::from_rotation_y(f64::from(degrees).to_radians()) * position - origin).as_vec3();
        match *self {
            Self::Distant { direction, irradiance, angular_diameter } => {
                Light::sun(turn * direction, irradiance, angular_diameter)
            }
            Self::Point { position, intensity } => Light::point(place(position), intensity),
            Self::Spot { position, direction, intensity, cone } => {
                Light::spot(place(position), turn * direction, intensity, cone)
            }
        }
    }
}
