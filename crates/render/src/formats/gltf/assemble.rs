//! Puts each primitive of the scene in its places, with its material.

use std::collections::HashMap;
use std::sync::Arc;

use glam::DAffine3;
use microflake_tracer::Mesh;
use rayon::prelude::*;

use super::document::Document;
use super::extensions::warn_of_unsupported;
use super::json::Json;
use super::material::MaterialList;
use super::nodes::NodeHierarchy;
use super::outline;
use super::primitive::{MeshPrimitive, Topology};
use super::skin::Skin;
use crate::error::Result;
use crate::formats::io::error::Log;
use crate::formats::mesh::polygon::has_area;
use crate::formats::mesh::{Assembly, ModelOptions, Normals, Part, smooth};

/// About what a part takes by the time that the tracer has it.
const PART_BYTES: usize = 512;
/// The same, for a triangle that is no instance.
const TRIANGLE_BYTES: usize = 128;

/// Nodes with the same mesh, skin and morph weights share their triangles.
#[derive(PartialEq, Eq, Hash)]
struct MeshPose {
    mesh: usize,
    skin: Option<usize>,
    weight_bits: Vec<u64>,
}

struct PlacedPrimitive<'a> {
    primitive: MeshPrimitive<'a>,
    surface: Option<usize>,
    transforms: Vec<DAffine3>,
}

struct Assembler<'a> {
    hierarchy: &'a NodeHierarchy<'a>,
    normals: Normals,
    materials: Option<MaterialList<'a>>,
    primitives: Vec<PlacedPrimitive<'a>>,
    /// Indices into `primitives`.
    poses: HashMap<MeshPose, std::ops::Range<usize>>,
    has_points_or_lines: bool,
    log: &'a mut Log,
}

pub fn assemble(document: &Document, options: ModelOptions, log: &mut Log) -> Result<Assembly> {
    let root = document.root();
    let hierarchy = NodeHierarchy::read(document)?;
    warn_of_unsupported(root, log)?;
    let mut assembler = Assembler {
        hierarchy: &hierarchy,
        normals: options.normals,
        materials: options.with_materials.then(|| MaterialList::new(root)),
        primitives: Vec::new(),
        poses: HashMap::new(),
        has_points_or_lines: false,
        log,
    };
    for scene_node in hierarchy.meshes() {
        assembler.add(scene_node.node, &scene_node.instances()?)?;
    }
    assembler.into_assembly(root)
}

impl<'a> Assembler<'a> {
    fn add(&mut self, node: Json<'a>, transforms: &[DAffine3]) -> Result<()> {
        let mesh = node.get("mesh").follow("meshes")?;
        let weights = node.get("weights").present().unwrap_or(mesh.get("weights")).list()?;
        node.document.reserve(weights.len(), size_of::<f64>())?;
        let weights = weights.into_iter().map(|weight| weight.number(0.0)).collect::<Result<Vec<_>>>()?;
        let pose = MeshPose {
            mesh: node.get("mesh").integer()?,
            skin: node.get("skin").present().map(Json::integer).transpose()?,
            weight_bits: weights.iter().map(|weight| weight.to_bits()).collect(),
        };
        let first = self.primitives.len();
        if !self.poses.contains_key(&pose) {
            for primitive in mesh.require("primitives")?.list()? {
                self.add_primitive(primitive, node, &weights)?;
            }
        }
        let primitives = self.poses.entry(pose).or_insert(first..self.primitives.len()).clone();
        node.document.reserve(primitives.len().saturating_mul(transforms.len()), PART_BYTES)?;
        for placed in &mut self.primitives[primitives] {
            match &placed.primitive.skin {
                // Its joints alone place it.
                Some(skin) => placed.transforms = vec![DAffine3::from_translation(skin.origin)],
                None => placed.transforms.extend(transforms),
            }
        }
        Ok(())
    }

    fn add_primitive(&mut self, json: Json<'a>, node: Json<'a>, weights: &[f64]) -> Result<()> {
        json.document.reserve(weights.len() + 1, size_of::<f64>())?;
        let attributes = json.require("attributes")?;
        let Some(topology) = Topology::of(json)? else {
            self.has_points_or_lines = true;
            json.warn("points and lines have no surface, so they are left out", self.log);
            return Ok(());
        };
        let skin = if attributes.get("JOINTS_0").is_absent() { None } else { node.get("skin").present() };
        let skin = skin.map(|index| Skin::read(index.follow("skins")?, self.hierarchy)).transpose()?;
        let (surface, uv_sets) = match &mut self.materials {
            Some(materials) => {
                materials.add(json, self.log).map(|material| (Some(material.surface), material.uv_sets))?
            }
            None => (None, vec![0, 1]),
        };
        let is_flat = matches!(self.normals, Normals::Flat | Normals::Smooth);
        let primitive = MeshPrimitive { json, topology, weights: weights.to_vec(), skin, uv_sets, is_flat };
        self.primitives.push(PlacedPrimitive { primitive, surface, transforms: Vec::new() });
        Ok(())
    }

    fn into_assembly(self, root: Json) -> Result<Assembly> {
        if self.primitives.is_empty() {
            return Err(match self.has_points_or_lines {
                true => root.error("it has only points or lines, and no faces", "make a mesh of the point cloud"),
                false => root.error("its scene shows no mesh", "export it with the objects in the scene"),
            });
        }
        let meshes: Vec<_> = self.primitives.par_iter().map(|placed| placed.primitive.mesh()).collect();
        let mut parts = Vec::new();
        for (placed, mesh) in self.primitives.iter().zip(meshes) {
            let mut mesh = mesh?;
            if self.normals == Normals::Smooth {
                smooth::add_normals(&mut mesh, &[]);
            }
            let mesh = Arc::new(mesh);
            if mesh.triangles.is_empty() {
                placed.primitive.json.warn("none of its faces has any area, so it is left out", self.log);
                continue;
            }
            for &to_model in &placed.transforms {
                let mut part = Part { mesh: mesh.clone(), to_model, surfaces: Vec::from_iter(placed.surface) };
                // A scale of zero is the usual way to hide a branch.
                if to_model.matrix3 == glam::DMat3::ZERO {
                    continue;
                } else if is_flattening(to_model) {
                    root.document.reserve(mesh.triangles.len(), TRIANGLE_BYTES)?;
                    part.mesh = Arc::new(flattened(&mesh, to_model));
                    part.to_model = DAffine3::from_translation(to_model.translation);
                }
                if !part.mesh.triangles.is_empty() {
                    parts.push(part);
                }
            }
        }
        if parts.is_empty() {
            root.warn("nothing in it has any area, so the model is left out", self.log);
        }
        let mut assembly = Assembly { parts, surfaces: Vec::new() };
        if let Some(materials) = self.materials {
            assembly.surfaces = materials.surfaces;
            outline::hide_from_light(&mut assembly, &materials.sidedness);
        }
        Ok(assembly)
    }
}

/// Whether the transform is too near singular for the tracer to invert.
fn is_flattening(DAffine3 { matrix3: linear, .. }: DAffine3) -> bool {
    let most_volume = linear.x_axis.length() * linear.y_axis.length() * linear.z_axis.length();
    linear.determinant().abs() <= 1e-6 * most_volume || !linear.inverse().as_mat3().is_finite()
}

fn flattened(mesh: &Mesh, to_model: DAffine3) -> Mesh {
    let mut flat = mesh.clone();
    for position in &mut flat.positions {
        *position = (to_model.matrix3 * position.as_dvec3()).as_vec3();
    }
    flat.triangles.retain(|triangle| has_area(&flat.positions, triangle));
    flat.normals = Vec::new();
    flat.tangents = Vec::new();
    flat
}
