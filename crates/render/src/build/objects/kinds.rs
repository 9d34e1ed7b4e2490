//! The keys of each type of object, and the geometry that they ask for.

use std::path::PathBuf;

use glam::{DAffine3, DMat3, DVec3, Vec3};
use serde::Deserialize;

use super::placement::{PlacementKeys, or_zero};
use super::replacements::ReplacementKeys;
use crate::build::finish;
use crate::build::values::{Count, Named, Number, Positive, Vector};
use crate::description::{Value, field_names};
use crate::error::{Error, Result};
use crate::formats::{self, Flips, ModelOptions, Normals, Primitive};

pub(super) const KINDS: [&str; 6] = ["sphere", "quad", "mesh", "cube", "disk", "cylinder"];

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

/// Objects that make the same request share their meshes.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(in crate::build) enum Request {
    File(PathBuf, ModelOptions),
    Primitive(Primitive, Flips),
}

pub(super) struct Quad {
    pub corner: DVec3,
    pub edges: [Vec3; 2],
}

pub(super) enum Form {
    Sphere { centre: DVec3, radius: f32 },
    Quads(Vec<Quad>),
    Mesh { request: Request, to_world: DAffine3 },
}

/// `table` is without its `type`.
pub(super) fn read(kind: &str, table: &Value) -> Result<Form> {
    let common = [finish::key_names(), field_names::<PlacementKeys>().unwrap_or_default()].concat();
    let placement: PlacementKeys = table.read()?;
    let to_world = placement.to_world();
    let flips = Flips { normals: placement.flip_normals, ..Flips::default() };
    let primitive =
        |shape, own: DAffine3| Form::Mesh { request: Request::Primitive(shape, flips), to_world: to_world * own };
    let quad = |[corner, u, v]: [DVec3; 3]| Quad {
        corner: to_world.transform_point3(corner),
        edges: [u, v].map(|edge| to_world.transform_vector3(edge).as_vec3()),
    };
    Ok(match kind {
        "sphere" => {
            let SphereKeys { center, radius } = table.keys_beside(&common)?;
            let radius = radius.map_or(1.0, |radius| radius.get());
            let scale = to_world.matrix3.x_axis.x;
            if !flips.normals && scale > 0.0 && to_world.matrix3 == DMat3::IDENTITY * scale {
                Form::Sphere { centre: to_world.transform_point3(or_zero(center)), radius: radius * scale as f32 }
            } else {
                let own = DAffine3::from_mat3_translation(DMat3::IDENTITY * f64::from(radius), or_zero(center));
                primitive(Primitive::Sphere, own)
            }
        }
        "quad" => {
            let QuadKeys { corner, edge_u, edge_v } = table.keys_beside(&common)?;
            let [u, v] = [edge_u.exact(), edge_v.exact()];
            if !flips.normals && to_world.matrix3.determinant() >= 0.0 {
                Form::Quads(vec![quad([corner.exact(), u, v])])
            } else {
                let flat = || table.blame(Error::new("the quad's edges are zero or parallel", "correct its size"));
                let out = u.cross(v).try_normalize().ok_or_else(flat)? * u.length();
                primitive(Primitive::Square, DAffine3::from_cols(u, v, out, corner.exact()))
            }
        }
        "disk" => {
            let DiskKeys { polar } = table.keys_beside(&common)?;
            primitive(if polar { Primitive::PolarDisk } else { Primitive::Disk }, DAffine3::IDENTITY)
        }
        "mesh" => {
            let replacing = field_names::<ReplacementKeys>().unwrap_or_default();
            let keys: MeshKeys = table.keys_beside(&[&common, replacing].concat())?;
            let options = ModelOptions {
                normals: keys.normals.unwrap_or_default().0,
                with_materials: table.get("material").is_none(),
                keeps_used_names: table.get("materials").is_some(),
                shape_index: keys.shape_index.map(|index| index.0),
                flips: Flips { winding: keys.flip_winding, v: keys.flip_v, ..flips },
            };
            Form::Mesh { request: Request::File(formats::find(&keys.file)?, options), to_world }
        }
        "cube" => {
            table.expect_table()?.allow_only(&common)?;
            // Quads are traced up to three times as fast as a mesh, but cannot be mirrored or collapse.
            let DMat3 { x_axis, y_axis, z_axis } = to_world.matrix3;
            let squareness = to_world.matrix3.determinant() / (x_axis.length() * y_axis.length() * z_axis.length());
            if !flips.normals && squareness > 1e-3 {
                Form::Quads(formats::cube_faces().map(|face| quad(face.map(DVec3::from))).into())
            } else {
                primitive(Primitive::Cube, DAffine3::IDENTITY)
            }
        }
        _ => {
            table.expect_table()?.allow_only(&common)?;
            primitive(Primitive::Cylinder, DAffine3::IDENTITY)
        }
    })
}
