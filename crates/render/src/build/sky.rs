//! The `[environment]` table.

use std::sync::Arc;

use glam::Vec3;
use microflake_tracer::{Environment, Probe};
use serde::Deserialize;

use super::values::{Any, Colour, Named, Number, or_white};
use super::{Context, courtyard};
use crate::description::Value;
use crate::error::{Error, Result};
use crate::formats::{self, Layout, Log};

pub(super) struct Sky {
    probe: Option<Arc<Probe>>,
    scale: Vec3,
    rotate: f32,
    pub backdrop: Option<Vec3>,
}

#[derive(Deserialize)]
struct SkyKeys {
    file: Option<Value>,
    layout: Option<Named<Layout>>,
    fallback: Option<Named<Builtin>>,
    source: Option<String>,
    builtin: Option<Named<Builtin>>,
    radiance: Option<Colour>,
    scale: Option<Colour>,
    rotate: Option<Number<Any>>,
    visible: Option<bool>,
    background: Option<Colour>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Builtin {
    Courtyard,
}

impl Sky {
    pub fn read(table: &Value, context: &mut Context) -> Result<Self> {
        let keys: SkyKeys = table.keys()?;
        let sources = [keys.file.is_some(), keys.builtin.is_some(), keys.radiance.is_some()];
        if sources.iter().filter(|given| **given).count() > 1 {
            let error =
                Error::new("the environment has several sources", "keep one of `file`, `builtin` and `radiance`");
            return Err(table.blame(error.at_key(if sources[2] { "radiance" } else { "builtin" })));
        }
        let map = match &keys.file {
            Some(file) => Some(read_map(file, &keys, context)?),
            None => keys.builtin.as_ref().map(|Named(Builtin::Courtyard)| courtyard::probe()),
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
            rotate: keys.rotate.map_or(0.0, |degrees| degrees.get()),
            backdrop,
        })
    }

    pub fn is_dark(&self) -> bool {
        self.scale == Vec3::ZERO
    }

    /// The environment after a further turn about +y.
    pub fn turned(&self, degrees: f32) -> Environment {
        match &self.probe {
            Some(probe) => Environment::probe(probe.clone(), self.scale, self.rotate + degrees),
            None => Environment::constant(self.scale),
        }
    }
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
    context.reads.add_picture(&path, vec![path.clone()]);
    context.remarks.push(format!("Lit by {}", path.display()));
    map.map_err(|error| Error::from(error).at(&file.place))
}
