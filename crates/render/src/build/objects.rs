//! The `[[objects]]`.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3, EulerRot};
use indexmap::IndexMap;
use rayon::prelude::*;
use serde::Deserialize;

use super::finish::{self, Fallback, Finishes};
use super::shapes::{Region, Shape, World};
use super::values::{Named, NotZero, Number, Numbers, Positive, Vector};
use super::{Context, tangents};
use crate::description::{Place, Table, Value};
use crate::error::Result;
use crate::formats::{self, Assembly, Log, ModelOptions, Normals, Part};

#[derive(Deserialize)]
struct SphereKeys {
    center: Option<Vector>,
    radius: Option<Number<Positive>>,
}

#[derive(Deserialize)]
struct QuadKeys {
    corner: Vector,
    edge_u: Vector,
    edge_v: Vector,
}

#[derive(Deserialize)]
struct MeshKeys {
    file: Value,
    scale: Option<Numbers<NotZero, 3, true>>,
    rotate: Option<Vector>,
    translate: Option<Vector>,
    normals: Option<Named<Normals>>,
}

impl MeshKeys {
    fn transform(&self) -> DAffine3 {
        let [x, y, z] = or_zero(self.rotate).to_array().map(f64::to_radians);
        let scale = self.scale.map_or(DVec3::ONE, |scale| scale.exact());
        DAffine3::from_scale_rotation_translation(
            scale,
            DQuat::from_euler(EulerRot::ZYX, z, y, x),
            or_zero(self.translate),
        )
    }
}

fn or_zero(vector: Option<Vector>) -> DVec3 {
    vector.map_or(DVec3::ZERO, |vector| vector.exact())
}

/// Objects that make the same request share their meshes.
#[derive(PartialEq, Eq, Hash)]
struct Request {
    path: PathBuf,
    options: ModelOptions,
}

/// An object whose file has yet to be read.
struct Instance {
    request: usize,
    to_world: DAffine3,
    /// They take the place of those of the file's materials.
    keys: Table,
}

enum Object {
    Shape(Shape),
    Instance(Instance),
}

/// The objects, checked.
#[derive(Default)]
pub(super) struct Objects {
    all: Vec<(Object, Place)>,
    /// With the place where each is first made.
    requests: IndexMap<Request, Place>,
}

pub(super) fn read(tables: &[Value], finishes: &mut Finishes, context: &mut Context) -> Result<Objects> {
    let (mut objects, common) = (Objects::default(), finish::key_names());
    let finish_keys: Vec<_> = tables.iter().map(finish::keys_of).collect();
    finishes.preload(finish_keys.iter(), context);
    for (table, finish) in tables.iter().zip(finish_keys) {
        let (kind, table) = table.typed("object", &["sphere", "quad", "mesh"], None)?;
        let mut surface = || finishes.add(&finish, None, Fallback::Grey, context);
        let object = match kind {
            "sphere" => {
                let SphereKeys { center, radius } = table.keys_beside(common)?;
                let radius = radius.map_or(1.0, |radius| radius.get());
                Object::Shape(Shape::Sphere { centre: or_zero(center), radius, surface: surface()? })
            }
            "quad" => {
                let QuadKeys { corner, edge_u, edge_v } = table.keys_beside(common)?;
                let edges = [edge_u.get(), edge_v.get()];
                Object::Shape(Shape::Quad { corner: corner.exact(), edges, surface: surface()? })
            }
            _ => {
                let keys: MeshKeys = table.keys_beside(common)?;
                // So that a mistake is reported before any mesh is read.
                let surface = finish.get("material").map(|_| surface()).transpose()?;
                let normals = keys.normals.map_or(Normals::Auto, |normals| normals.0);
                let options = ModelOptions { normals, with_materials: surface.is_none() };
                let entry = objects.requests.entry(Request { path: formats::find(&keys.file)?, options });
                let request = entry.index();
                entry.or_insert(keys.file.place.clone());
                Object::Instance(Instance { request, to_world: keys.transform(), keys: finish })
            }
        };
        objects.all.push((object, table.place));
    }
    Ok(objects)
}

impl Objects {
    /// Reads the files, and builds the geometry. `focus` is what the camera looks at, if the scene says.
    pub fn load(self, focus: Option<Region>, finishes: &mut Finishes, context: &mut Context) -> Result<World> {
        let read = |request: &&Request| {
            let mut log = Log::default();
            (formats::read_model(&request.path, request.options, &mut log), log)
        };
        let outcomes: Vec<_> = self.requests.keys().collect::<Vec<_>>().par_iter().map(read).collect();
        let mut models = Vec::new();
        for ((assembly, log), (request, place)) in outcomes.into_iter().zip(&self.requests) {
            models.push(Model { assembly: assembly.map_err(|error| error.at(place))?, surfaces: HashMap::new() });
            context.absorb(&log);
            context.reads.add_model(&request.path, request.options.with_materials, log.read);
        }

        finishes.preload(models.iter().flat_map(|model| &model.assembly.finishes).map(|own| &own.keys), context);

        let mut shapes = Vec::new();
        for (object, place) in self.all {
            match object {
                Object::Shape(shape) => shapes.push((shape, place)),
                Object::Instance(instance) => {
                    let placed = models[instance.request].place(&instance, finishes, context)?;
                    shapes.extend(placed.into_iter().map(|shape| (shape, place.clone())));
                }
            }
        }
        drop(models);
        World::new(shapes, focus)
    }
}

struct Model {
    assembly: Assembly,
    /// The surfaces of its parts, for each set of keys that an instance has given.
    surfaces: HashMap<String, Vec<Vec<usize>>>,
}

impl Model {
    fn place(&mut self, instance: &Instance, finishes: &mut Finishes, context: &mut Context) -> Result<Vec<Shape>> {
        let identity = Value::from(instance.keys.clone()).identity();
        if !self.surfaces.contains_key(&identity) {
            let surfaces = self.find_surfaces(&instance.keys, finishes, context)?;
            self.surfaces.insert(identity.clone(), surfaces);
        }
        let shape = |(part, surfaces): (&Part, &Vec<usize>)| Shape::Mesh {
            mesh: part.mesh.clone(),
            to_world: instance.to_world * part.to_model,
            surfaces: surfaces.clone(),
        };
        Ok(self.assembly.parts.iter().zip(&self.surfaces[&identity]).map(shape).collect())
    }

    /// Also adds the tangents that the surfaces need.
    fn find_surfaces(
        &mut self,
        keys: &Table,
        finishes: &mut Finishes,
        context: &mut Context,
    ) -> Result<Vec<Vec<usize>>> {
        let (mut all, mut known, mut with_tangents) = (Vec::new(), HashMap::new(), HashMap::new());
        for part in &mut self.assembly.parts {
            let fallback = if part.mesh.colours.is_empty() { Fallback::Grey } else { Fallback::VertexColours };
            let mut surface = |index: Option<usize>| -> Result<usize> {
                if let Some(&surface) = known.get(&(index, fallback)) {
                    return Ok(surface);
                }
                let own = index.map(|index| &self.assembly.finishes[index]);
                let mut merged = own.map(|own| own.keys.clone()).unwrap_or_default();
                keys.iter().for_each(|(key, value)| merged.insert(key, value.clone()));
                let surface = finishes.add(&merged, own.map(|own| &*own.name), fallback, context)?;
                Ok(*known.entry((index, fallback)).or_insert(surface))
            };
            let surfaces = match &part.finishes[..] {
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
