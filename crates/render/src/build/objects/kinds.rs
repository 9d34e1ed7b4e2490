//! The keys of each type of object, and the geometry that they ask for.

use glam::{DAffine3, DMat3, DVec3};
use indexmap::IndexMap;
use serde::Deserialize;

use super::placement::{PlacementKeys, or_zero};
use super::replacements::ReplacementKeys;
use crate::build::found_files::FoundFiles;
use crate::build::models::ModelRequest;
use crate::build::shapes::Shape;
use crate::build::surfaces::surface_key_names;
use crate::build::values::{Count, Named, Number, Positive, Vector};
use crate::description::{Place, Value, field_names};
use crate::error::{Error, Result};
use crate::formats::{self, Flips, ModelOptions, Normals, Primitive};

const KINDS: [&str; 6] = ["sphere", "quad", "mesh", "cube", "disk", "cylinder"];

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
struct DiskKeys {
    #[serde(default)]
    polar: bool,
}

#[derive(Deserialize)]
struct MeshKeys {
    file: Value,
    normals: Option<Named<Normals>>,
    shape_index: Option<Count<0, { u32::MAX }>>,
    #[serde(default)]
    flip_winding: bool,
    #[serde(default)]
    flip_v: bool,
}

/// Reads the geometry of one object after another.
pub(super) struct ShapeReader {
    /// For each of the [`KINDS`], the keys beside `type`.
    allowed_keys: IndexMap<&'static str, Vec<&'static str>, ahash::RandomState>,
    files: FoundFiles,
    /// The models that the shapes refer to by number, each with the place where it is first asked for.
    pub requests: IndexMap<ModelRequest, Place, ahash::RandomState>,
}

impl ShapeReader {
    pub fn new() -> Self {
        let allowed_keys = KINDS.map(|kind| {
            let specific = match kind {
                "sphere" => field_names::<SphereKeys>(),
                "quad" => field_names::<QuadKeys>(),
                "mesh" => field_names::<MeshKeys>(),
                "disk" => field_names::<DiskKeys>(),
                _ => None,
            };
            let replacing = if kind == "mesh" { field_names::<ReplacementKeys>() } else { None };
            let groups = [specific, Some(surface_key_names()), field_names::<PlacementKeys>(), replacing];
            (kind, groups.map(Option::unwrap_or_default).concat())
        });
        Self {
            allowed_keys: IndexMap::from_iter(allowed_keys),
            files: FoundFiles::default(),
            requests: IndexMap::default(),
        }
    }

    /// One shape, or the six quads of a cube.
    pub fn read(&mut self, object: &Value) -> Result<Vec<Shape<usize>>> {
        let kind = object.type_name("object", &KINDS, None)?;
        let placement: PlacementKeys = object.read()?;
        object.expect_table()?.allow_only_type_and(&self.allowed_keys[kind])?;
        let to_world = placement.to_world();
        let flips = Flips { normals: placement.flip_normals, ..Flips::default() };
        let quad = |[corner, u, v]: [DVec3; 3]| Shape::Quad {
            corner: to_world.transform_point3(corner),
            edges: [u, v].map(|edge| to_world.transform_vector3(edge).as_vec3()),
        };

        // What the tracer's own spheres and quads cannot show becomes a built-in mesh.
        let (primitive, to_object) = match kind {
            "mesh" => {
                let request = self.file_request(object, flips)?;
                return Ok(vec![self.instance(request, to_world, object)]);
            }
            "sphere" => {
                let SphereKeys { center, radius } = object.read()?;
                let radius = radius.map_or(1.0, |radius| radius.get());
                let scale = to_world.matrix3.x_axis.x;
                if !flips.normals && scale > 0.0 && to_world.matrix3 == DMat3::IDENTITY * scale {
                    let centre = to_world.transform_point3(or_zero(center));
                    return Ok(vec![Shape::Sphere { centre, radius: radius * scale as f32 }]);
                }
                (
                    Primitive::Sphere,
                    DAffine3::from_mat3_translation(DMat3::IDENTITY * f64::from(radius), or_zero(center)),
                )
            }
            "quad" => {
                let QuadKeys { corner, edge_u, edge_v } = object.read()?;
                let u = edge_u.exact();
                let v = edge_v.exact();
                if !flips.normals && to_world.matrix3.determinant() >= 0.0 {
                    return Ok(vec![quad([corner.exact(), u, v])]);
                }
                let flat = || object.blame(Error::new("the quad's edges are zero or parallel", "correct its size"));
                let normal = u.cross(v).try_normalize().ok_or_else(flat)? * u.length();
                (Primitive::Square, DAffine3::from_cols(u, v, normal, corner.exact()))
            }
            "disk" => {
                let DiskKeys { polar } = object.read()?;
                (if polar { Primitive::PolarDisk } else { Primitive::Disk }, DAffine3::IDENTITY)
            }
            "cube" => {
                // Quads are traced up to three times as fast as a mesh, but cannot be mirrored or collapse.
                let DMat3 { x_axis, y_axis, z_axis } = to_world.matrix3;
                let squareness = to_world.matrix3.determinant() / (x_axis.length() * y_axis.length() * z_axis.length());
                if !flips.normals && squareness > 1e-3 {
                    return Ok(formats::cube_faces().map(|face| quad(face.map(DVec3::from))).into());
                }
                (Primitive::Cube, DAffine3::IDENTITY)
            }
            _ => (Primitive::Cylinder, DAffine3::IDENTITY),
        };
        Ok(vec![self.instance(ModelRequest::Primitive(primitive, flips), to_world * to_object, object)])
    }

    fn file_request(&mut self, object: &Value, flips: Flips) -> Result<ModelRequest> {
        let keys: MeshKeys = object.read()?;
        let options = ModelOptions {
            normals: keys.normals.unwrap_or_default().0,
            with_materials: object.get("material").is_none(),
            keeps_used_names: object.get("materials").is_some(),
            shape_index: keys.shape_index.map(|index| index.0),
            flips: Flips { winding: keys.flip_winding, v: keys.flip_v, ..flips },
        };
        Ok(ModelRequest::File(self.files.find(&keys.file)?, options))
    }

    fn instance(&mut self, request: ModelRequest, to_world: DAffine3, object: &Value) -> Shape<usize> {
        let entry = self.requests.entry(request);
        let mesh = entry.index();
        entry.or_insert_with(|| object.get("file").unwrap_or(object).place.clone());
        Shape::Mesh { mesh, to_world }
    }
}
