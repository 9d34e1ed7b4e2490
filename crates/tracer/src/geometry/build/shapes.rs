//! Collects shapes and checks them.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{Affine3A, Vec3, Vec3A};

use super::trees::build_trees;
use crate::base::{Error, ROUNDING};
use crate::bvh::Bounds;
use crate::geometry::key::{ShadingKey, ShapeKind};
use crate::geometry::shapes::{Instance, Mesh, QuadShape, SphereShape};
use crate::geometry::store::{Geometry, Object};

/// No part of a shape may lie farther from the origin along any axis, so that products of three lengths stay finite.
pub const MAX_COORDINATE: f32 = 1e12;

/// Up to this many spheres and quads are faster without a tree.
const FEW_SHAPES: usize = 128;

/// The shapes of a scene, each with the index of its [`Surface`](crate::Surface).
#[derive(Clone, Default)]
pub struct Shapes {
    spheres: Vec<SphereShape>,
    quads: Vec<QuadShape>,
    /// The spheres and quads, in the order in which they were added.
    analytic: Vec<(Object, Bounds)>,
    instances: Vec<Instance>,
    /// In the order of their first appearance.
    meshes: Vec<KnownMesh>,
    /// From the address of a mesh to its entry in `meshes`.
    mesh_indices: HashMap<usize, usize>,
    triangle_count: usize,
    /// About the first shape that cannot be traced.
    error: Option<Error>,
}

#[derive(Clone)]
struct KnownMesh {
    bounds: Bounds,
    slot_count: usize,
    instances: Vec<u32>,
}

type Checked = Result<(), &'static str>;

impl Shapes {
    /// Its front is the outside.
    pub fn add_sphere(&mut self, centre: Vec3, radius: f32, surface: usize) {
        self.add(|shapes| shapes.try_add_sphere(centre, radius, surface));
    }

    /// A parallelogram whose front faces `edge_u x edge_v`, and whose tangent is `edge_u`.
    pub fn add_quad(&mut self, corner: Vec3, edge_u: Vec3, edge_v: Vec3, surface: usize) {
        self.add(|shapes| shapes.try_add_quad(corner, [edge_u, edge_v], surface));
    }

    /// Places a mesh, with a surface for each of its slots. However often one `Arc` is placed, it is stored once.
    pub fn add_mesh(&mut self, mesh: Arc<Mesh>, to_world: Affine3A, surfaces: &[usize]) {
        self.add(|shapes| shapes.try_add_mesh(mesh, to_world, surfaces));
    }

    /// Checks the shapes and builds their trees, in parallel.
    pub fn build(self) -> Result<Geometry, Error> {
        if let Some(error) = self.error {
            return Err(error);
        }
        let meshes = || self.meshes.iter().map(|mesh| &self.instances[mesh.instances[0] as usize].mesh);
        let has_few_shapes = self.analytic.len() <= FEW_SHAPES;
        let mut geometry = Geometry {
            bounds: self.analytic.iter().map(|(_, bounds)| *bounds).reduce(Bounds::union),
            has_vertex_attributes: meshes().any(|mesh| !mesh.colours.is_empty() || !mesh.second_uvs.is_empty()),
            has_tangents: meshes().any(|mesh| !mesh.tangents.is_empty()),
            has_few_shapes,
            coplanar_quads: if has_few_shapes { coplanar_quads(&self.quads) } else { Vec::new() },
            spheres: self.spheres,
            quads: self.quads,
            instances: self.instances,
            ..Geometry::default()
        };
        let objects = if has_few_shapes { Vec::new() } else { self.analytic };
        build_trees(&mut geometry, objects, self.meshes.into_iter().map(|mesh| mesh.instances).collect());
        Ok(geometry)
    }

    /// Keeps the first error for [`build`](Self::build), and then takes no more shapes.
    fn add(&mut self, try_add: impl FnOnce(&mut Self) -> Checked) {
        let index = self.analytic.len() + self.instances.len();
        if self.error.is_none() {
            self.error = try_add(self).err().map(|problem| Error::Shape { index, problem });
        }
    }

    fn try_add_sphere(&mut self, centre: Vec3, radius: f32, surface: usize) -> Checked {
        let bounds = checked_bounds([centre - radius, centre + radius].map(Vec3A::from))?;
        if radius <= centre.abs().max_element() * ROUNDING + 1e-15 {
            return Err("the sphere is too small to resolve at its distance from the origin");
        }
        self.analytic.push((Object::Sphere(self.spheres.len() as u32), bounds));
        self.spheres.push(SphereShape::new(centre, radius, ShadingKey::new(surface, ShapeKind::Sphere)));
        Ok(())
    }

    fn try_add_quad(&mut self, corner: Vec3, [u, v]: [Vec3; 2], surface: usize) -> Checked {
        let bounds = checked_bounds([corner, corner + u, corner + v, corner + u + v].map(Vec3A::from))?;
        let quad = QuadShape::new(corner, [u, v], ShadingKey::new(surface, ShapeKind::Quad));
        self.analytic.push((Object::Quad(self.quads.len() as u32), bounds));
        self.quads.push(quad.ok_or("the quad's edges are zero or parallel")?);
        Ok(())
    }

    fn try_add_mesh(&mut self, mesh: Arc<Mesh>, to_world: Affine3A, surfaces: &[usize]) -> Checked {
        let index = *self.mesh_indices.entry(Arc::as_ptr(&mesh).addr()).or_insert(self.meshes.len());
        if index == self.meshes.len() {
            let slot_count = mesh.slots.iter().max().map_or(1, |&last| last as usize + 1);
            self.meshes.push(KnownMesh { bounds: mesh_bounds(&mesh)?, slot_count, instances: Vec::new() });
            self.triangle_count += mesh.triangles.len();
        }
        let known = &mut self.meshes[index];
        if self.triangle_count >= 1 << 29 {
            return Err("the scene has 2^29 triangles or more");
        } else if surfaces.len() < known.slot_count {
            return Err("the mesh has more slots than surfaces");
        }
        checked_bounds(known.bounds.corners().map(|corner| to_world.transform_point3a(corner)))?;

        let kind = if mesh.normals.is_empty() { ShapeKind::FlatMesh } else { ShapeKind::SmoothMesh };
        let keys = surfaces.iter().map(|&surface| ShadingKey::new(surface, kind));
        let previous_keys = known.instances.last().map(|&previous| &self.instances[previous as usize].keys);
        let keys = match previous_keys {
            Some(previous) if keys.clone().eq(previous.iter().copied()) => previous.clone(),
            _ => keys.collect(),
        };
        known.instances.push(self.instances.len() as u32);
        self.instances.push(Instance::new(mesh, to_world, keys).ok_or("the mesh is scaled to nothing")?);
        Ok(())
    }
}

/// The indices of the quads that may lie on another.
fn coplanar_quads(quads: &[QuadShape]) -> Vec<u32> {
    let overlap = |a: usize, b: usize| a != b && (quads[a].may_cover(&quads[b]) || quads[b].may_cover(&quads[a]));
    let is_coplanar = |&index: &usize| (0..quads.len()).any(|other| overlap(index, other));
    (0..quads.len()).filter(is_coplanar).map(|index| index as u32).collect()
}

fn checked_bounds(points: impl IntoIterator<Item = Vec3A> + Clone) -> Result<Bounds, &'static str> {
    let in_range = points.clone().into_iter().all(|point| point.abs().cmple(Vec3A::splat(MAX_COORDINATE)).all());
    in_range.then(|| Bounds::of(points)).ok_or("the shape has a coordinate that is NaN or beyond 1e12")
}

fn mesh_bounds(mesh: &Mesh) -> Result<Bounds, &'static str> {
    let vertices = mesh.positions.len();
    let for_vertices = [mesh.normals.len(), mesh.uvs.len(), mesh.second_uvs.len(), mesh.colours.len()];
    let for_triangles = [mesh.slots.len(), mesh.tangents.len()];
    let is_partial = |lengths: &[usize], full: usize| lengths.iter().any(|&length| length != 0 && length != full);
    if mesh.triangles.is_empty() {
        Err("the mesh has no triangles")
    } else if mesh.triangles.as_flattened().iter().any(|&vertex| vertex as usize >= vertices) {
        Err("a triangle refers to a vertex that the mesh lacks")
    } else if is_partial(&for_vertices, vertices) || is_partial(&for_triangles, mesh.triangles.len()) {
        Err("the mesh's normals, texture coordinates, colours, tangents or slots are incomplete")
    } else {
        checked_bounds(mesh.positions.iter().map(|&position| position.into()))
    }
}
