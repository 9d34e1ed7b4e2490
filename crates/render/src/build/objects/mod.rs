//! The `[[objects]]`.

mod kinds;
mod placement;
mod replacements;
mod vertex_colours;

use std::collections::HashMap;
use std::sync::Arc;

use glam::DAffine3;
use indexmap::IndexMap;
pub(super) use kinds::Request;
use kinds::{Form, Quad};
pub(super) use placement::Matrix;
use rayon::prelude::*;
use replacements::Replacements;
use vertex_colours::VertexColourUses;

use super::cache::{Cache, Reading, stamp};
use super::finish::{self, Fallback, Finishes};
use super::shapes::{Region, Shape, World};
use super::{Context, tangents};
use crate::description::{Place, Table, Value};
use crate::error::Result;
use crate::formats::{self, Log, Part};

/// An object whose file has yet to be read.
struct Instance {
    request: usize,
    to_world: DAffine3,
    /// They take the place of those of the file's materials.
    keys: Table,
    replacements: Replacements,
}

enum Object {
    Shapes(Vec<Shape>),
    Instance(Box<Instance>),
}

/// The objects, checked.
#[derive(Default)]
pub(super) struct Objects {
    all: Vec<(Object, Place)>,
    /// With the place where each is first made.
    requests: IndexMap<Request, Place>,
    vertex_colour_uses: VertexColourUses,
}

pub(super) fn read(tables: &[Value], finishes: &mut Finishes, context: &mut Context) -> Result<Objects> {
    let mut objects = Objects::default();
    let finish_keys: Vec<_> = tables.iter().map(finish::keys_of).collect();
    finishes.preload(finish_keys.iter(), context);
    for (table, finish) in tables.iter().zip(finish_keys) {
        let (kind, table) = table.typed("object", &kinds::KINDS, None)?;
        let mut surface = || finishes.add(&finish, None, Fallback::Grey, context);
        let object = match kinds::read(kind, &table)? {
            Form::Sphere { centre, radius } => {
                Object::Shapes(vec![Shape::Sphere { centre, radius, surface: surface()? }])
            }
            Form::Quads(quads) => {
                let surface = surface()?;
                Object::Shapes(
                    quads.into_iter().map(|Quad { corner, edges }| Shape::Quad { corner, edges, surface }).collect(),
                )
            }
            Form::Mesh { request, to_world } => {
                // So that a mistake is reported before any mesh is read.
                finish.get("material").map(|_| surface()).transpose()?;
                let entry = objects.requests.entry(request);
                let request = entry.index();
                entry.or_insert(table.get("file").unwrap_or(&table).place.clone());
                let replacements = Replacements::read(&table)?;
                Object::Instance(Box::new(Instance { request, to_world, keys: finish.clone(), replacements }))
            }
        };
        if matches!(object, Object::Shapes(_)) {
            objects.vertex_colour_uses.warn_if_wanted(&finish, &table.place, context);
        }
        objects.all.push((object, table.place));
    }
    Ok(objects)
}

impl Objects {
    /// Reads the files, and builds the geometry. `focus` is what the camera looks at, if the scene says.
    pub fn load(
        mut self,
        focus: Option<Region>,
        finishes: &mut Finishes,
        context: &mut Context,
        mut cache: Option<&mut Cache>,
    ) -> Result<World> {
        let known = cache.as_ref().map(|cache| &cache.models);
        let read = |request: &&Request| -> Result<Reading> {
            if let Some(old) = known.and_then(|known| known.get(*request)).filter(|old| old.is_current()) {
                return Ok(old.clone());
            }
            let mut log = Log::default();
            let assembly = match request {
                Request::File(path, options) => formats::read_model(path, *options, &mut log)?,
                Request::Primitive(shape, flips) => shape.assemble(*flips),
            };
            let stamps = log.read.iter().filter(|_| known.is_some()).map(|path| (path.clone(), stamp(path))).collect();
            Ok(Reading { assembly, log, stamps })
        };
        let outcomes: Vec<_> = self.requests.keys().collect::<Vec<_>>().par_iter().with_max_len(1).map(read).collect();
        let mut models = Vec::new();
        for (outcome, (request, place)) in outcomes.into_iter().zip(&self.requests) {
            let reading = outcome.map_err(|error| error.at(place))?;
            context.absorb(&reading.log);
            if let Request::File(path, options) = request {
                context.reads.add_model(path, options.with_materials, reading.log.read.clone());
            }
            models.push(Model { reading, surfaces: HashMap::new() });
        }

        let own_finishes = models.iter().flat_map(|model| &model.reading.assembly.surfaces);
        let replacements = self.all.iter().filter_map(|(object, _)| match object {
            Object::Instance(instance) => Some(instance.replacements.surfaces()),
            Object::Shapes(_) => None,
        });
        finishes.preload(own_finishes.map(|own| &own.keys).chain(replacements.flatten()), context);

        let mut shapes = Vec::new();
        for (object, place) in self.all {
            let placed = match object {
                Object::Shapes(own) => own,
                Object::Instance(instance) => {
                    let model = &mut models[instance.request];
                    if model.reading.assembly.parts.iter().all(|part| part.mesh.colours.is_empty()) {
                        for keys in instance.replacements.surfaces().chain([&instance.keys]) {
                            self.vertex_colour_uses.warn_if_wanted(keys, &place, context);
                        }
                    }
                    model.place(&instance, finishes, context)?
                }
            };
            shapes.extend(placed.into_iter().map(|shape| (shape, place.clone())));
        }
        let readings = models.into_iter().map(|model| model.reading);
        match &mut cache {
            Some(cache) => cache.models = self.requests.into_keys().zip(readings).collect(),
            None => drop(readings),
        }
        World::new(shapes, focus, cache)
    }
}

struct Model {
    reading: Reading,
    /// The surfaces of its parts, for each set of keys that an instance has given.
    surfaces: HashMap<String, Vec<Vec<usize>>>,
}

impl Model {
    fn place(&mut self, instance: &Instance, finishes: &mut Finishes, context: &mut Context) -> Result<Vec<Shape>> {
        let identity = Value::from(instance.keys.clone()).identity() + &instance.replacements.identity();
        if !self.surfaces.contains_key(&identity) {
            let surfaces = self.find_surfaces(instance, finishes, context)?;
            self.surfaces.insert(identity.clone(), surfaces);
        }
        let shape = |(part, surfaces): (&Part, &Vec<usize>)| Shape::Mesh {
            mesh: part.mesh.clone(),
            to_world: instance.to_world * part.to_model,
            surfaces: surfaces.clone(),
        };
        Ok(self.reading.assembly.parts.iter().zip(&self.surfaces[&identity]).map(shape).collect())
    }

    /// Also adds the tangents that the surfaces need.
    fn find_surfaces(
        &mut self,
        instance: &Instance,
        finishes: &mut Finishes,
        context: &mut Context,
    ) -> Result<Vec<Vec<usize>>> {
        let (mut all, mut known, mut with_tangents) = (Vec::new(), HashMap::new(), HashMap::new());
        let assembly = &mut self.reading.assembly;
        instance.replacements.check_names(&assembly.surfaces, context);
        for part in &mut assembly.parts {
            let fallback = if part.mesh.colours.is_empty() { Fallback::Grey } else { Fallback::VertexColours };
            let mut surface = |index: Option<usize>| -> Result<usize> {
                if let Some(&surface) = known.get(&(index, fallback)) {
                    return Ok(surface);
                }
                let (mut merged, name) = instance.replacements.apply(index.map(|index| &assembly.surfaces[index]));
                instance.keys.iter().for_each(|(key, value)| merged.insert(key, value.clone()));
                let surface = finishes.add(&merged, name, fallback, context)?;
                Ok(*known.entry((index, fallback)).or_insert(surface))
            };
            let surfaces = match &part.surfaces[..] {
                [] => vec![surface(None)?],
                own => own.iter().map(|&index| surface(Some(index))).collect::<Result<_>>()?,
            };
            if tangents::are_missing(&part.mesh) && surfaces.iter().any(|&surface| finishes.has_normal_map(surface)) {
                // The entry keeps the old mesh, so that its address stays taken.
                let entry = with_tangents.entry(Arc::as_ptr(&part.mesh));
                part.mesh = entry.or_insert_with(|| [part.mesh.clone(), tangents::added(&part.mesh)])[1].clone();
            }
            all.push(surfaces);
        }
        Ok(all)
    }
}
