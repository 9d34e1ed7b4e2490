//! The shapes of objects, in double precision until it is known where the origin should be.

use std::sync::Arc;

use glam::{Affine3A, DAffine3, DVec3, Vec3};
use microflake_tracer::{Geometry, Mesh, Shapes};

use super::copies;
use crate::description::Value;
use crate::error::{Error, Result};
use crate::formats::Region;

/// A view this many times further from the origin than it is large has lost seven bits of each coordinate.
const FAR: f64 = 128.0;

/// `M` stands for a mesh: the number of a model until the files have been read, and then the mesh itself.
#[derive(Clone)]
pub(super) enum Shape<M> {
    Sphere { centre: DVec3, radius: f32 },
    Quad { corner: DVec3, edges: [Vec3; 2] },
    Mesh { mesh: M, to_world: DAffine3 },
}

/// A shape that is ready for the tracer.
#[derive(Clone)]
pub(super) struct SceneShape {
    pub shape: Shape<Arc<Mesh>>,
    /// One for each slot of a mesh, and else just one.
    pub surfaces: Arc<[usize]>,
    /// The number of its object in `[[objects]]`, for an error.
    pub object: usize,
}

impl SceneShape {
    /// Meshes are compared by address.
    pub fn is_same(&self, other: &Self) -> bool {
        let has_same_shape = match (&self.shape, &other.shape) {
            (Shape::Sphere { centre, radius }, Shape::Sphere { centre: other_centre, radius: other_radius }) => {
                centre == other_centre && radius == other_radius
            }
            (Shape::Quad { corner, edges }, Shape::Quad { corner: other_corner, edges: other_edges }) => {
                corner == other_corner && edges == other_edges
            }
            (Shape::Mesh { mesh, to_world }, Shape::Mesh { mesh: other_mesh, to_world: other_to_world }) => {
                Arc::ptr_eq(mesh, other_mesh) && to_world == other_to_world
            }
            _ => false,
        };
        has_same_shape && self.surfaces == other.surfaces
    }

    /// Roughly where the shape lies.
    fn region(&self) -> Region {
        match &self.shape {
            Shape::Sphere { centre, radius } => Region { middle: *centre, size: 2.0 * f64::from(*radius) },
            Shape::Quad { corner, edges: [u, v] } => {
                Region::enclosing([Vec3::ZERO, *u, *v, u + v].map(|step| corner + step.as_dvec3()))
            }
            Shape::Mesh { mesh, to_world } => {
                let corners = mesh.triangles.iter().step_by(mesh.triangles.len().div_ceil(64)).flatten();
                Region::enclosing(
                    corners.map(|&vertex| to_world.transform_point3(mesh.positions[vertex as usize].into())),
                )
            }
        }
    }
}

/// The objects as the tracer has them.
#[derive(Clone)]
pub(super) struct World {
    pub geometry: Arc<Geometry>,
    /// The point of the scene that is the tracer's origin. Zero, unless the view lies far out, as in map coordinates.
    pub origin: DVec3,
}

impl World {
    /// An error points at one of the `objects`.
    pub fn build(mut shapes: Vec<SceneShape>, origin: DVec3, objects: &[Value]) -> Result<Self> {
        copies::separate(shapes.iter_mut().filter_map(|shape| match &mut shape.shape {
            Shape::Mesh { mesh, .. } => Some(mesh),
            _ => None,
        }));
        let object_of_shape: Vec<_> = shapes.iter().map(|shape| shape.object).collect();
        let mut tracer_shapes = Shapes::default();
        for SceneShape { shape, surfaces, .. } in shapes {
            match shape {
                Shape::Sphere { centre, radius } => {
                    tracer_shapes.add_sphere((centre - origin).as_vec3(), radius, surfaces[0]);
                }
                Shape::Quad { corner, edges: [u, v] } => {
                    tracer_shapes.add_quad((corner - origin).as_vec3(), u, v, surfaces[0]);
                }
                Shape::Mesh { mesh, to_world: DAffine3 { matrix3, translation } } => {
                    let moved = Affine3A::from_mat3_translation(matrix3.as_mat3(), (translation - origin).as_vec3());
                    tracer_shapes.add_mesh(mesh, moved, &surfaces);
                }
            }
        }
        let geometry = tracer_shapes.build().map_err(|error| match error {
            microflake_tracer::Error::Shape { index, problem } => {
                Error::new(problem, "correct its size or place").at(&objects[object_of_shape[index]].place)
            }
            other => Error::new(other, "correct the objects"),
        })?;
        Ok(Self { geometry: Arc::new(geometry), origin })
    }
}

/// The [`World::origin`] for these shapes. `focus` is what the camera looks at, if the scene says.
pub(super) fn choose_origin(shapes: &[SceneShape], focus: Option<Region>) -> DVec3 {
    let regions = shapes.iter().map(SceneShape::region);
    let view = match focus {
        // A `look_at` may only give a direction, and so say nothing of the scene's size.
        Some(Region { middle, size }) => {
            let smallest = regions.map(|region| region.size).reduce(f64::min).unwrap_or(0.0);
            Region { middle, size: size.max(smallest) }
        }
        None => {
            Region::enclosing(regions.flat_map(|region| [-0.5, 0.5].map(|half| region.middle + half * region.size)))
        }
    };
    view.origin(FAR)
}
