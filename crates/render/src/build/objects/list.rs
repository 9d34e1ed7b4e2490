//! Checks all objects, and then loads their models and builds the geometry.
//!
//! A scene may have a million objects. So each is unpacked once, leaves only its shapes behind, and shares its model
//! and its appearance with the others.

use std::sync::Arc;

use indexmap::IndexMap;
use rayon::prelude::*;

use super::appearance::{Appearance, Appearances};
use super::kinds::ShapeReader;
use super::vertex_colours::{VertexColourUses, warn_of_missing_colours};
use crate::build::cache::Cache;
use crate::build::context::Context;
use crate::build::models::{LoadedModel, ModelRequest};
use crate::build::shapes::{SceneShape, Shape, World, choose_origin};
use crate::build::surfaces::{DefaultMaterial, SurfaceList};
use crate::description::{Place, Value};
use crate::error::Result;
use crate::formats::Region;

/// A shape whose model, if it has one, has yet to be read.
struct PendingShape {
    shape: Shape<usize>,
    appearance: usize,
    object: usize,
}

/// The objects, checked.
pub struct Objects<'a> {
    tables: &'a [Value],
    shapes: Vec<PendingShape>,
    /// With the place where each is first made.
    requests: IndexMap<ModelRequest, Place, ahash::RandomState>,
    appearances: Vec<Appearance>,
    vertex_colour_uses: VertexColourUses,
}

impl<'a> Objects<'a> {
    pub fn read(tables: &'a [Value], surfaces: &mut SurfaceList, context: &mut Context) -> Result<Self> {
        let mut reader = ShapeReader::new();
        let mut appearances = Appearances::default();
        let mut shapes = Vec::with_capacity(tables.len());
        for (object, table) in tables.iter().enumerate() {
            let table = table.unpacked();
            let object_shapes = reader.read(&table)?;
            let model = if let [Shape::Mesh { mesh, .. }] = object_shapes[..] { Some(mesh) } else { None };
            let appearance = appearances.add(&table, model, surfaces.keeps_apart)?;
            shapes.extend(object_shapes.into_iter().map(|shape| PendingShape { shape, appearance, object }));
        }
        let mut objects = Self {
            tables,
            shapes,
            requests: reader.requests,
            appearances: appearances.list,
            vertex_colour_uses: VertexColourUses::default(),
        };
        objects.add_surfaces(surfaces, context)?;
        Ok(objects)
    }

    /// Adds the surfaces that depend on no model, so that their mistakes are reported before any mesh is read.
    fn add_surfaces(&mut self, surfaces: &mut SurfaceList, context: &mut Context) -> Result<()> {
        surfaces.preload(self.appearances.iter().map(Appearance::keys), context);
        // Appearances are numbered in the order of their first use.
        let mut first_unseen = 0;
        for pending in &self.shapes {
            let appearance = &mut self.appearances[pending.appearance];
            if pending.appearance == first_unseen {
                first_unseen += 1;
                if !matches!(pending.shape, Shape::Mesh { .. }) {
                    let surface = surfaces.add(appearance.keys(), None, DefaultMaterial::Grey, context)?;
                    appearance.part_surfaces = vec![Arc::new([surface])];
                    appearance.lacks_vertex_colours = self.vertex_colour_uses.are_in(appearance.keys(), context);
                } else if appearance.keys().get("material").is_some() {
                    surfaces.add(appearance.keys(), None, DefaultMaterial::Grey, context)?;
                }
            }
            if appearance.lacks_vertex_colours {
                warn_of_missing_colours(&self.tables[pending.object].place, context);
            }
        }
        Ok(())
    }

    /// Reads the files, and builds the geometry. `focus` is what the camera looks at, if the scene says.
    pub fn load(
        mut self,
        focus: Option<Region>,
        surfaces: &mut SurfaceList,
        context: &mut Context,
        cache: Option<&mut Cache>,
    ) -> Result<World> {
        let mut models = self.load_models(cache.as_deref(), context)?;
        let file_surfaces = models.iter().flat_map(|model| &model.assembly.surfaces).map(|surface| &surface.keys);
        surfaces.preload(file_surfaces.chain(self.appearances.iter().flat_map(Appearance::replacement_keys)), context);
        let shapes = self.place_shapes(&mut models, surfaces, context)?;
        let origin = choose_origin(&shapes, focus);

        // Memory peaks while the BVH is built, so all that it does not need is freed first.
        drop(self.appearances);
        match cache {
            Some(cache) => {
                cache.models = self.requests.into_keys().zip(models).collect();
                cache.world(shapes, origin, self.tables)
            }
            None => {
                drop(models);
                World::build(shapes, origin, self.tables)
            }
        }
    }

    /// One for each request, read in parallel.
    fn load_models(&self, cache: Option<&Cache>, context: &mut Context) -> Result<Vec<LoadedModel>> {
        let cached = cache.map(|cache| &cache.models);
        let load = |request: &&ModelRequest| match cached.and_then(|cached| cached.get(*request)) {
            Some(model) if model.is_current() => Ok(model.clone()),
            _ => LoadedModel::load(request, cached.is_some()),
        };
        let requests: Vec<_> = self.requests.keys().collect();
        let outcomes: Vec<_> = requests.par_iter().with_max_len(1).map(load).collect();

        let mut models = Vec::new();
        for (outcome, (request, place)) in outcomes.into_iter().zip(&self.requests) {
            let model = outcome.map_err(|error| error.at(place))?;
            context.absorb(&model.log);
            if let ModelRequest::File(path, options) = request {
                context.inputs.add_model(path, options.with_materials, model.log.read.clone());
            }
            models.push(model);
        }
        Ok(models)
    }

    /// Uses up the pending shapes. An instance of a model gives a shape for each of the model's parts.
    fn place_shapes(
        &mut self,
        models: &mut [LoadedModel],
        surfaces: &mut SurfaceList,
        context: &mut Context,
    ) -> Result<Vec<SceneShape>> {
        let mut shapes = Vec::with_capacity(self.shapes.len());
        for PendingShape { shape, appearance, object } in std::mem::take(&mut self.shapes) {
            let appearance = &mut self.appearances[appearance];
            let shape = match shape {
                Shape::Sphere { centre, radius } => Shape::Sphere { centre, radius },
                Shape::Quad { corner, edges } => Shape::Quad { corner, edges },
                Shape::Mesh { mesh: model, to_world } => {
                    let model = &mut models[model].assembly;
                    let is_first_use = appearance.part_surfaces.is_empty();
                    if is_first_use && model.parts.iter().all(|part| part.mesh.colours.is_empty()) {
                        let uses_colours = |keys| self.vertex_colour_uses.are_in(keys, context);
                        let lacks_colours = appearance.replacement_keys().chain([appearance.keys()]).any(uses_colours);
                        appearance.lacks_vertex_colours = lacks_colours;
                    }
                    if appearance.lacks_vertex_colours {
                        warn_of_missing_colours(&self.tables[object].place, context);
                    }
                    if is_first_use {
                        appearance.apply_to(model, surfaces, context)?;
                    }
                    for (part, slots) in model.parts.iter().zip(&appearance.part_surfaces) {
                        let shape = Shape::Mesh { mesh: part.mesh.clone(), to_world: to_world * part.to_model };
                        shapes.push(SceneShape { shape, surfaces: slots.clone(), object });
                    }
                    continue;
                }
            };
            shapes.push(SceneShape { shape, surfaces: appearance.part_surfaces[0].clone(), object });
        }
        Ok(shapes)
    }
}
