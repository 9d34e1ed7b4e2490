//! The `[environment]` table.

mod daylight;

use std::sync::Arc;

use glam::{Mat3, Vec3};
use microflake_tracer::{Environment, Probe};
use serde::Deserialize;

use super::objects::Matrix;
use super::values::{Any, Colour, Named, Number, or_white};
use super::{Context, courtyard};
use crate::description::{Value, field_names};
use crate::error::{Error, Result};
use crate::formats::{self, Layout, Log};

pub(super) struct Sky {
    probe: Option<Arc<Probe>>,
    scale: Vec3,
    /// Applied before `rotate`.
    transform: Option<Mat3>,
    rotate: f32,
    pub backdrop: Option<Vec3>,
}

#[derive(Deserialize)]
struct SkyKeys {
    file: Option<Value>,
    layout: Option<Named<Layout>>,
    fallback: Option<Named<FallbackProbe>>,
    source: Option<String>,
    builtin: Option<Named<Builtin>>,
    radiance: Option<Colour>,
    scale: Option<Colour>,
    transform: Option<Matrix>,
    rotate: Option<Number<Any>>,
    visible: Option<bool>,
    background: Option<Colour>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Builtin {
    Courtyard,
    Daylight,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum FallbackProbe {
    Courtyard,
}

impl Sky {
    pub fn read(table: &Value, context: &mut Context) -> Result<Self> {
        let daylight_keys = field_names::<daylight::DaylightKeys>().unwrap_or_default();
        let keys: SkyKeys = table.keys_beside(daylight_keys)?;
        let sources = [keys.file.is_some(), keys.builtin.is_some(), keys.radiance.is_some()];
        if sources.iter().filter(|given| **given).count() > 1 {
            let error =
                Error::new("the environment has several sources", "keep one of `file`, `builtin` and `radiance`");
            return Err(table.blame(error.at_key(if sources[2] { "radiance" } else { "builtin" })));
        }
        // Beside another source they are left over from a sky that the command line replaced.
        if let Some(key) = daylight_keys.iter().find(|key| sources == [false; 3] && table.get(key).is_some()) {
            let error = Error::new(format!("`{key}` belongs to the daylight sky"), "add builtin = \"daylight\"");
            return Err(table.blame(error.at_key(key)));
        }
        let transform =
            keys.transform.map(|matrix| rotation(matrix).map_err(|error| table.blame(error))).transpose()?;
        let map = match (&keys.file, &keys.builtin) {
            (Some(file), _) => Some(read_map(file, &keys, context)?),
            (None, Some(Named(Builtin::Courtyard))) => Some(courtyard::probe()),
            (None, Some(Named(Builtin::Daylight))) => Some(daylight::probe(table, context)?),
            (None, None) => None,
        };
        let radiance = if map.is_some() { Vec3::ONE } else { keys.radiance.map_or(Vec3::ZERO, |colour| colour.get()) };
        let backdrop = match keys.visible {
            Some(false) => Some(Vec3::ZERO),
            Some(true) => None,
            None => keys.background.map(|colour| colour.get()),
        };
        Ok(Self {
            probe: map.map(|map| Arc::new(Probe::new(map))),
            scale: radiance * or_white(keys.scale),
            transform,
            rotate: keys.rotate.map_or(0.0, |degrees| degrees.get()),
            backdrop,
        })
    }

    pub fn is_dark(&self) -> bool {
        self.scale == Vec3::ZERO
    }

    /// The environment after a further turn about +y.
    pub fn turned(&self, degrees: f32) -> Environment {
        let degrees = self.rotate + degrees;
        match (self.probe.clone(), self.transform) {
            (Some(probe), None) => Environment::probe(probe, self.scale, degrees),
            (Some(probe), Some(first)) => {
                Environment::probe(probe, self.scale, 0.0).oriented(Mat3::from_rotation_y(degrees.to_radians()) * first)
            }
            (None, _) => Environment::constant(self.scale),
        }
    }
}

/// Forgives a scale, and numbers that were rounded.
fn rotation(Matrix(matrix): Matrix) -> Result<Mat3> {
    let [x, y, z] = [0, 1, 2].map(|axis| matrix.matrix3.col(axis).normalize());
    if ![x.dot(y), y.dot(z), z.dot(x)].iter().all(|cosine| cosine.abs() < 0.02) {
        let error = Error::new("this is no rotation", "give rows that are at right angles, and of one length");
        return Err(error.at_key("transform"));
    }
    let y = y.reject_from(x).normalize();
    Ok(Mat3::from_cols(x.as_vec3(), y.as_vec3(), z.project_onto(x.cross(y)).normalize().as_vec3()))
}

fn read_map(file: &Value, keys: &SkyKeys, context: &mut Context) -> Result<microflake_material::Bitmap> {
    let path = match formats::find(file) {
        Err(_) if keys.fallback.is_some() => {
            let name: String = file.read()?;
            let source = keys.source.as_ref().map_or(String::new(), |source| format!("; get it from {source}"));
            context.remarks.push(format!("Lit by the built-in courtyard, as {name} is missing{source}"));
            return Ok(courtyard::probe());
        }
        found => found?,
    };
    let mut log = Log::default();
    let map = formats::read_probe(&path, keys.layout.map(|layout| layout.0), &mut log);
    context.absorb(&log);
    context.inputs.add_picture(&path, vec![path.clone()]);
    context.remarks.push(format!("Lit by {}", path.display()));
    map.map_err(|error| Error::from(error).at(&file.place))
}
