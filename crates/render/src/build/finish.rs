//! The keys that any object has: what its surface is like.

use std::collections::HashMap;
use std::sync::Arc;

use glam::Vec3;
use microflake_material::{Material, Quadratic};
use microflake_tracer::Surface;
use serde::Deserialize;

use super::values::Colour;
use super::{Context, MaterialKey};
use crate::description::Value;
use crate::error::Result;

const DEFAULT_ALBEDO: f32 = 0.8;

#[derive(Clone, Default, Deserialize)]
pub(super) struct FinishKeys {
    pub material: Option<MaterialKey>,
    emission: Option<Colour>,
}

impl FinishKeys {
    pub fn is_empty(&self) -> bool {
        self.material.is_none() && self.emission.is_none()
    }

    /// An object's keys, and where it has none, those of a material in its file.
    pub fn or(&self, own: Self) -> Self {
        Self { material: self.material.clone().or(own.material), emission: self.emission.or(own.emission) }
    }
}

/// A material, and what messages call it.
#[derive(Clone)]
pub(super) struct NamedMaterial {
    name: String,
    material: Arc<dyn Material>,
}

impl NamedMaterial {
    pub fn build(key: &Value, context: &mut Context) -> Result<Self> {
        let name = key.get("type").unwrap_or(key).as_text().unwrap_or_default().to_owned();
        Ok(Self { name, material: context.material_of(key)? })
    }
}

/// What a cell of a sheet puts in place of a material.
#[derive(Clone)]
pub(super) struct Swap {
    pub old: NamedMaterial,
    pub new: NamedMaterial,
}

struct Finish {
    material: NamedMaterial,
    emission: Vec3,
}

#[derive(Deserialize)]
struct OverrideKeys {
    material: Option<MaterialKey>,
}

/// Numbers the distinct finishes. The fewer there are, the fuller the tracer's batches.
pub(super) struct Finishes {
    default: NamedMaterial,
    /// Takes the place of the material of everything that does not emit.
    replacement: Option<NamedMaterial>,
    all: Vec<Finish>,
    indices: HashMap<(*const (), [u32; 3]), usize>,
}

impl Finishes {
    /// `table` is the scene's `[override]`.
    pub fn new(table: &Value, context: &mut Context) -> Result<Self> {
        let keys: OverrideKeys = table.keys()?;
        Ok(Self {
            default: NamedMaterial { name: "quadratic".to_owned(), material: Arc::new(Quadratic::new(DEFAULT_ALBEDO)) },
            replacement: keys.material.map(|key| NamedMaterial::build(&key.0, context)).transpose()?,
            all: Vec::new(),
            indices: HashMap::new(),
        })
    }

    /// The number of the surface that the keys describe. A model's file gives its material a `name`.
    pub fn add(&mut self, keys: &FinishKeys, name: Option<&str>, context: &mut Context) -> Result<usize> {
        let emission = keys.emission.map_or(Vec3::ZERO, |colour| colour.get());
        let material = match (&keys.material, self.replacement.as_ref().filter(|_| emission == Vec3::ZERO)) {
            (own, Some(replacement)) => {
                own.iter().try_for_each(|own| context.check(|context| context.material(own)))?;
                replacement.clone()
            }
            (Some(own), None) => {
                let built = NamedMaterial::build(&own.0, context)?;
                NamedMaterial { name: name.map_or(built.name, str::to_owned), ..built }
            }
            (None, None) => self.default.clone(),
        };
        let identity = (Arc::as_ptr(&material.material).cast(), emission.to_array().map(f32::to_bits));
        Ok(*self.indices.entry(identity).or_insert_with(|| {
            self.all.push(Finish { material, emission });
            self.all.len() - 1
        }))
    }

    pub fn emit(&self) -> bool {
        self.all.iter().any(|finish| finish.emission != Vec3::ZERO)
    }

    /// The surfaces, and the names of their materials.
    pub fn surfaces(&self, swap: Option<&Swap>) -> (Vec<Surface>, Vec<String>) {
        let surface = |Finish { material, emission }: &Finish| {
            let swap = swap.filter(|swap| Arc::ptr_eq(&swap.old.material, &material.material));
            let NamedMaterial { name, material } = swap.map_or(material, |swap| &swap.new).clone();
            (Surface::new(material).with_emission(*emission), name)
        };
        self.all.iter().map(surface).unzip()
    }
}
