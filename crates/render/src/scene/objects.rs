//! The `[[objects]]`.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use glam::{Affine3A, DVec3, EulerRot, Quat, Vec3};
use microflake_material::Material;
use microflake_tracer::{Geometry, Mesh, Shapes, Surface};
use rayon::prelude::*;
use serde::Deserialize;
use toml::Spanned;

use super::values::{Colour, Named, NotZero, Number, Numbers, Positive, Vector};
use super::{Context, Materials, Node, mtl};
use crate::error::{Error, Result};
use crate::formats::{self, Log, Model, Normals};

pub(super) struct Objects {
    pub geometry: Arc<Geometry>,
    /// The least and the greatest corner of them all.
    pub bounds: Option<[Vec3; 2]>,
    finishes: Vec<Finish>,
}

/// A material and an emission.
#[derive(Clone)]
pub(super) struct Finish(pub Arc<dyn Material>, pub Vec3);

impl Objects {
    pub fn emit(&self) -> bool {
        self.finishes.iter().any(|Finish(_, emission)| *emission != Vec3::ZERO)
    }

    /// The surfaces, with the first material of `swap` replaced by the second.
    pub fn surfaces(&self, swap: Option<&[Arc<dyn Material>; 2]>) -> Vec<Surface> {
        let surface = |Finish(material, emission): &Finish| {
            let material = swap.filter(|[old, _]| Arc::ptr_eq(old, material)).map_or(material, |[_, new]| new);
            Surface::new(material.clone()).with_emission(*emission)
        };
        self.finishes.iter().map(surface).collect()
    }
}

#[derive(Deserialize)]
struct FinishKeys {
    material: Option<String>,
    emission: Option<Colour>,
}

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
    file: Spanned<String>,
    scale: Option<Numbers<NotZero, 3, true>>,
    rotate: Option<Vector>,
    translate: Option<Vector>,
    normals: Option<Named<Normals>>,
}

enum Shape {
    Sphere(SphereKeys),
    Quad(QuadKeys),
    /// With the index of its [`Request`].
    Mesh(MeshKeys, usize),
}

/// A file to read, how, and whether with its materials. Objects that make the same request share one mesh.
type Request = (PathBuf, Normals, bool);

/// `replacement` takes the place of the material of everything that does not emit.
pub(super) fn read(
    tables: &[Node],
    materials: &Materials,
    replacement: Option<Arc<dyn Material>>,
    context: &mut Context,
) -> Result<Objects> {
    let (mut objects, mut requests) = (Vec::new(), indexmap::IndexSet::new());
    for table in tables {
        objects.push(parse(table, materials, &mut requests, context)?);
    }
    let read = |(path, normals, with_materials): &Request| {
        let mut log = Log::default();
        (formats::read_obj(path, *normals, *with_materials, &mut log), log)
    };
    let mut models: Vec<_> = requests.iter().collect::<Vec<_>>().into_par_iter().map(read).map(Some).collect();
    let mut meshes: HashMap<usize, (Arc<Mesh>, DVec3, Vec<Finish>, Log)> = HashMap::new();

    let (mut shapes, mut finishes) = (Shapes::default(), Finishes { replacement, ..Finishes::default() });
    let plain = Finish(mtl::default_material(), Vec3::ZERO);
    let mut shape_tables = Vec::new();
    for ((shape, material, emission), table) in objects.into_iter().zip(tables) {
        let mut surface = |own: &Finish| finishes.index(material.as_ref().unwrap_or(&own.0), emission.unwrap_or(own.1));
        match shape {
            Shape::Sphere(SphereKeys { center, radius }) => {
                shapes.add_sphere(or_zero(center), radius.map_or(1.0, |radius| radius.get()), surface(&plain));
            }
            Shape::Quad(keys) => {
                shapes.add_quad(keys.corner.get(), keys.edge_u.get(), keys.edge_v.get(), surface(&plain))
            }
            Shape::Mesh(keys, request) => {
                let span = keys.file.span();
                if let Some((model, mut log)) = models[request].take() {
                    let Model { mesh, origin, materials } =
                        model.map_err(|error| Error::from(error).at(span.clone()))?;
                    let mut own: Vec<_> =
                        materials.iter().map(|material| mtl::finish(material, &span, context)).collect();
                    own.extend(own.is_empty().then(|| plain.clone()));
                    // Every instance is credited with the textures, however its path is spelt.
                    log.read.extend(context.reads.remove(&span.start).unwrap_or_default());
                    meshes.insert(request, (Arc::new(mesh), origin, own, log));
                }
                let (mesh, origin, own, log) = &meshes[&request];
                context.absorb(log, &span);
                if mesh.triangles.is_empty() {
                    continue;
                }
                let mut transform = keys.transform();
                transform.translation = transform.as_daffine3().transform_point3(*origin).as_vec3a();
                shapes.add_mesh(mesh.clone(), transform, &own.iter().map(surface).collect::<Vec<_>>());
            }
        }
        shape_tables.push(table);
    }

    let geometry = shapes.build().map_err(|error| match error {
        microflake_tracer::Error::Shape { index, problem } => {
            Error::new(problem, "correct its size or place, or bring the scene nearer the origin")
                .at(shape_tables[index].span())
        }
        other => Error::new(other, "correct the objects"),
    })?;
    Ok(Objects { bounds: geometry.bounds(), geometry: Arc::new(geometry), finishes: finishes.all })
}

type Parsed = (Shape, Option<Arc<dyn Material>>, Option<Vec3>);

fn parse(
    table: &Node,
    materials: &Materials,
    requests: &mut indexmap::IndexSet<Request>,
    context: &Context,
) -> Result<Parsed> {
    fn shape_keys<T: serde::de::DeserializeOwned>(table: &Node) -> Result<T> {
        table.allow_only(
            &[crate::registry::field_names::<T>(), crate::registry::field_names::<FinishKeys>()].concat(),
        )?;
        table.value()
    }

    let (kind, table) = table.typed("object", &["sphere", "quad", "mesh"], None)?;
    let finish: FinishKeys = table.value()?;
    let shape = match kind {
        "sphere" => Shape::Sphere(shape_keys(&table)?),
        "quad" => Shape::Quad(shape_keys(&table)?),
        _ => {
            let keys: MeshKeys = shape_keys(&table)?;
            let normals = keys.normals.map_or(Normals::Auto, |normals| normals.0);
            let (request, _) = requests.insert_full((context.find(&keys.file)?, normals, finish.material.is_none()));
            Shape::Mesh(keys, request)
        }
    };
    let material = finish.material.map(|name| super::named(materials, &name)).transpose();
    let material = material.map_err(|error| table.blame(error.at_key("material")))?;
    Ok((shape, material, finish.emission.map(|colour| colour.get())))
}

fn or_zero(vector: Option<Vector>) -> Vec3 {
    vector.map_or(Vec3::ZERO, |vector| vector.get())
}

impl MeshKeys {
    fn transform(&self) -> Affine3A {
        let [x, y, z] = or_zero(self.rotate).to_array().map(f32::to_radians);
        let scale = self.scale.map_or(Vec3::ONE, |scale| scale.get());
        Affine3A::from_scale_rotation_translation(
            scale,
            Quat::from_euler(EulerRot::ZYX, z, y, x),
            or_zero(self.translate),
        )
    }
}

/// Numbers the distinct finishes. The fewer there are, the fuller the tracer's batches.
#[derive(Default)]
struct Finishes {
    replacement: Option<Arc<dyn Material>>,
    all: Vec<Finish>,
    indices: HashMap<(*const (), [u32; 3]), usize>,
}

impl Finishes {
    fn index(&mut self, material: &Arc<dyn Material>, emission: Vec3) -> usize {
        let material = self.replacement.as_ref().filter(|_| emission == Vec3::ZERO).unwrap_or(material);
        let key = (Arc::as_ptr(material).cast(), emission.to_array().map(f32::to_bits));
        *self.indices.entry(key).or_insert_with(|| {
            self.all.push(Finish(material.clone(), emission));
            self.all.len() - 1
        })
    }
}
