//! Collects shapes and checks them.

use std::collections::HashMap;
use std::sync::Arc;

use glam::{Affine3A, Vec3, Vec3A};

use super::{Geometry, Group, Kind, MAX_COORDINATE, Object, Placement, QuadShape, ROUNDING, SphereShape};
use crate::bvh::Bounds;
use crate::{Error, Mesh};

/// Up to this many spheres and quads are faster without a tree.
const FEW_SHAPES: usize = 128;

/// The shapes of a scene, each with the index of its [`Surface`](crate::Surface).
#[derive(Clone, Default)]
pub struct Shapes(Vec<Shape>);

#[derive(Clone)]
enum Shape {
    Sphere { centre: Vec3, radius: f32, surface: usize },
    Quad { corner_and_edges: [Vec3; 3], surface: usize },
    Mesh { mesh: Arc<Mesh>, to_world: Affine3A, surfaces: Vec<usize> },
}

impl Shapes {
    /// Its front is the outside.
    pub fn add_sphere(&mut self, centre: Vec3, radius: f32, surface: usize) {
        self.0.push(Shape::Sphere { centre, radius, surface });
    }

    /// A parallelogram whose front faces `edge_u x edge_v`, and whose tangent is `edge_u`.
    pub fn add_quad(&mut self, corner: Vec3, edge_u: Vec3, edge_v: Vec3, surface: usize) {
        self.0.push(Shape::Quad { corner_and_edges: [corner, edge_u, edge_v], surface });
    }

    /// Places a mesh, with a surface for each of its slots. However often one `Arc` is placed, it is stored once.
    pub fn add_mesh(&mut self, mesh: Arc<Mesh>, to_world: Affine3A, surfaces: &[usize]) {
        self.0.push(Shape::Mesh { mesh, to_world, surfaces: surfaces.to_vec() });
    }

    /// Checks the shapes and builds their trees, in parallel.
    pub fn build(self) -> Result<Geometry, Error> {
        let mut builder = Builder::default();
        for (index, shape) in self.0.into_iter().enumerate() {
            builder.add(shape).map_err(|problem| Error::Shape { index, problem })?;
        }
        Ok(builder.finish())
    }
}

#[derive(Default)]
struct Builder {
    geometry: Geometry,
    simple: Vec<(Object, Bounds)>,
    /// For each mesh, in order of appearance: its bounds, its number of slots, and its placements.
    meshes: Vec<(Bounds, usize, Vec<u32>)>,
    mesh_indices: HashMap<*const Mesh, usize>,
    triangles: usize,
}

impl Builder {
    fn add(&mut self, shape: Shape) -> Result<(), &'static str> {
        let geometry = &mut self.geometry;
        match shape {
            Shape::Sphere { centre, radius, surface } => {
                let bounds = checked_bounds([centre - radius, centre + radius].map(Vec3A::from))?;
                if radius <= centre.abs().max_element() * ROUNDING + 1e-15 {
                    return Err("the sphere is too small to resolve at its distance from the origin");
                }
                self.simple.push((Object::Sphere(geometry.spheres.len() as u32), bounds));
                geometry.spheres.push(SphereShape::new(centre, radius, Group::new(surface, Kind::Sphere)));
            }
            Shape::Quad { corner_and_edges: [corner, u, v], surface } => {
                let bounds = checked_bounds([corner, corner + u, corner + v, corner + u + v].map(Vec3A::from))?;
                self.simple.push((Object::Quad(geometry.quads.len() as u32), bounds));
                let shape = QuadShape::new(corner, [u, v], Group::new(surface, Kind::Quad));
                geometry.quads.push(shape.ok_or("the quad's edges are zero or parallel")?);
            }
            Shape::Mesh { mesh, to_world, surfaces } => {
                let index = *self.mesh_indices.entry(Arc::as_ptr(&mesh)).or_insert(self.meshes.len());
                if index == self.meshes.len() {
                    let slots = mesh.slots.iter().max().map_or(1, |&last| last as usize + 1);
                    self.meshes.push((mesh_bounds(&mesh)?, slots, Vec::new()));
                    self.triangles += mesh.triangles.len();
                }
                let (bounds, slots, placements) = &mut self.meshes[index];
                if self.triangles >= 1 << 29 {
                    return Err("the scene has 2^29 triangles or more");
                } else if surfaces.len() < *slots {
                    return Err("the mesh has more slots than surfaces");
                }
                checked_bounds(bounds.corners().map(|corner| to_world.transform_point3a(corner)))?;
                geometry.is_painted |= !mesh.colours.is_empty() || !mesh.second_uvs.is_empty();
                geometry.has_tangents |= !mesh.tangents.is_empty();
                placements.push(geometry.placements.len() as u32);
                geometry
                    .placements
                    .push(Placement::new(mesh, to_world, &surfaces).ok_or("the mesh is scaled to nothing")?);
            }
        }
        Ok(())
    }

    fn finish(self) -> Geometry {
        let mut geometry = self.geometry;
        geometry.few_shapes = self.simple.len() <= FEW_SHAPES;
        geometry.bounds = self.simple.iter().map(|(_, bounds)| *bounds).reduce(Bounds::union);
        if geometry.few_shapes {
            let quads = || geometry.quads.iter().zip(0..);
            let is_stacked = |&(quad, index): &(&QuadShape, u32)| {
                quads().any(|(other, i)| i != index && (quad.may_cover(other) || other.may_cover(quad)))
            };
            geometry.stacked_quads = quads().filter(is_stacked).map(|(_, index)| index).collect();
        }
        let objects = if geometry.few_shapes { Vec::new() } else { self.simple };
        geometry.plant(objects, self.meshes.into_iter().map(|(_, _, placements)| placements).collect());
        geometry
    }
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
