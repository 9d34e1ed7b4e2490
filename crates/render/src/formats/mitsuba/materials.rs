//! A shape's BSDF and the medium in it, as the keys of an object and an entry of `[materials]`.

use std::collections::{HashMap, HashSet};

use glam::DVec3;

use super::bsdfs;
use super::colours::Quantity;
use super::node::Node;
use super::textures::needs_mapping;
use crate::description::{Table, Value};
use crate::error::Result;
use crate::formats::translate::bsdf::{Bsdf, lambertian};

#[derive(Clone)]
pub struct SurfaceKeys {
    pub keys: Table,
    pub needs_mapping: bool,
    pub formerly_needed_mapping: bool,
    pub mirrors_maps: bool,
}

#[derive(Default)]
pub struct MaterialTable {
    named: Table,
    /// The names that the first release wrote too, and that therefore count in a fingerprint.
    former_names: HashSet<String>,
    /// As Mitsuba's `path` integrator does.
    ignores_media: bool,
    /// By the indices of the BSDF and the medium.
    known: HashMap<(usize, Option<usize>), SurfaceKeys>,
    /// For each id and material, its name. One id may come with several media, or with one side and two.
    names: HashMap<(String, String), String>,
}

impl MaterialTable {
    pub fn new(ignores_media: bool) -> Self {
        Self { ignores_media, ..Self::default() }
    }

    /// The scene's `[materials]`.
    pub fn into_table(self) -> Table {
        let names: Vec<_> = self.named.iter().map(|(name, _)| name.to_owned()).collect();
        let mut table = self.named;
        for name in names {
            if !self.former_names.contains(&name) {
                table = table.formerly(&name, None);
            }
        }
        table
    }

    /// The surface of a shape's first BSDF, or the default if it has none.
    pub fn of_shape(&mut self, shape: Node, first: Option<Node>, emits: bool) -> Result<SurfaceKeys> {
        let surface = self.of_part(shape, first, emits)?;
        self.former_names.extend(surface.keys.get("material").and_then(Value::as_text).map(str::to_owned));
        Ok(surface)
    }

    /// The same for any of its BSDFs.
    pub fn of_part(&mut self, shape: Node, bsdf: Option<Node>, emits: bool) -> Result<SurfaceKeys> {
        shape.start_material();
        let medium = shape.get("interior");
        let Some(node) = bsdf else {
            let bsdf = match medium {
                Some(_) if shape.is_old() => Bsdf::new(Table::of_type("null"), false, &shape),
                _ if emits => Bsdf::new(lambertian(Some(0.into())), false, &shape),
                _ => Bsdf::new(lambertian(None), true, &shape),
            };
            return self.surface(bsdf, medium);
        };
        let key = (node.index, medium.map(|medium| medium.index));
        if !self.known.contains_key(&key) {
            let surface = self.surface(bsdfs::read(node)?, medium)?;
            self.known.insert(key, surface);
        }
        Ok(self.known[&key].clone())
    }

    fn surface(&mut self, mut bsdf: Bsdf, medium: Option<Node>) -> Result<SurfaceKeys> {
        if let Some(medium) = medium {
            self.add_medium(&mut bsdf, medium)?;
        }
        let material = bsdf.sided_material();
        let all_keys = bsdf.object_keys.clone().with("material", material.clone());
        let formerly_needed_mapping = all_keys.former_view().map(|former| needs_mapping(&former.into()));
        let needs_mapping = needs_mapping(&all_keys.into());
        let material = match bsdf.name {
            Some(id) => self.name(id, material),
            None => material,
        };
        Ok(SurfaceKeys {
            keys: bsdf.object_keys.with("material", material),
            needs_mapping,
            formerly_needed_mapping: formerly_needed_mapping.unwrap_or(needs_mapping),
            mirrors_maps: bsdf.mirrors_maps,
        })
    }

    fn name(&mut self, id: &str, material: Value) -> Value {
        let place = material.place.clone();
        let name = self.names.entry((id.to_owned(), material.identity())).or_insert_with(|| {
            let mut name = id.to_owned();
            while self.named.get(&name).is_some() {
                name = format!("{name}-{}", self.named.iter().len());
            }
            self.named.insert(&name, material);
            name
        });
        Value::from(name.clone()).at(&place)
    }

    fn add_medium(&self, bsdf: &mut Bsdf, medium: Node) -> Result<()> {
        let is_solid = matches!(bsdf.kind(), "glass" | "null" | "disney") && bsdf.material.get("thin").is_none();
        if self.ignores_media {
            medium.warn("as in Mitsuba, this integrator leaves media out; `volpath` has them");
        } else if !is_solid {
            medium.warn("a medium is left out unless its shape is a `dielectric`, `roughdielectric` or `null`");
        } else if medium.enter()? != "homogeneous" {
            medium.leave_out();
        } else if let Some(table) = bsdf.material.as_table_mut() {
            table.insert("absorption", absorption(medium)?);
        }
        Ok(())
    }
}

fn absorption(medium: Node) -> Result<Value> {
    medium.ignore(&["has_spectral_extinction", "sample_emitters", "strategy", "g"]);
    medium.ignore_nested("phase");
    let colour = |name| medium.colour(name, Quantity::Coefficient);
    let (absorbed, scattered) = match (colour("sigma_a")?, colour("sigma_s")?) {
        (None, None) => {
            let extinction = colour("sigma_t")?.unwrap_or(DVec3::ONE);
            let albedo = colour("albedo")?.unwrap_or(DVec3::splat(0.75));
            (extinction * (1.0 - albedo), extinction * albedo)
        }
        (absorbed, scattered) => (absorbed.unwrap_or_default(), scattered.unwrap_or_default()),
    };
    if scattered != DVec3::ZERO {
        medium.warn("scattering in a medium is not supported, so it only absorbs");
    }
    Ok(Quantity::Coefficient.constant(absorbed * medium.number("scale")?.unwrap_or(1.0), medium))
}
