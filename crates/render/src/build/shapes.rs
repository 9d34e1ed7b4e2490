//! The shapes of objects, in double precision until it is known where the origin should be.

use std::sync::Arc;

use glam::{DAffine3, DVec3, Vec3};
use microflake_tracer::{Geometry, Mesh, Shapes};

use super::{Cache, copies};
use crate::description::Place;
use crate::error::{Error, Result};
pub(super) use crate::formats::Region;

/// A view this many times further from the origin than it is large has lost seven bits of each coordinate.
const FAR: f64 = 128.0;

#[derive(Clone)]
pub(super) enum Shape {
    Sphere { centre: DVec3, radius: f32, surface: usize },
    Quad { corner: DVec3, edges: [Vec3; 2], surface: usize },
    Mesh { mesh: Arc<Mesh>, to_world: DAffine3, surfaces: Vec<usize> },
}

impl Shape {
    /// Meshes are told by their addresses.
    fn is_same(&self, other: &Self) -> bool {
        use Shape::{Mesh, Quad, Sphere};
        match (self, other) {
            (Sphere { centre, radius, surface }, Sphere { centre: a, radius: b, surface: c }) => {
                (centre, radius, surface) == (a, b, c)
            }
            (Quad { corner, edges, surface }, Quad { corner: a, edges: b, surface: c }) => {
                (corner, edges, surface) == (a, b, c)
            }
            (Mesh { mesh, to_world, surfaces }, Mesh { mesh: a, to_world: b, surfaces: c }) => {
                Arc::ptr_eq(mesh, a) && (to_world, surfaces) == (b, c)
            }
            _ => false,
        }
    }

    /// Roughly where it lies.
    fn region(&self) -> Region {
        match self {
            Self::Sphere { centre, radius, .. } => Region { middle: *centre, size: 2.0 * f64::from(*radius) },
            Self::Quad { corner, edges: [u, v], .. } => {
                Region::enclosing([Vec3::ZERO, *u, *v, u + v].map(|step| corner + step.as_dvec3()))
            }
            Self::Mesh { mesh, to_world, .. } => {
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
    /// `focus` is what the camera looks at, if the scene says.
    pub fn new(shapes: Vec<(Shape, Place)>, focus: Option<Region>, cache: Option<&mut Cache>) -> Result<Self> {
        let origin = choose_origin(shapes.iter().map(|(shape, _)| shape.region()).collect(), focus);
        let Some(cache) = cache else { return Self::build(shapes, origin) };
        let new: Vec<_> = shapes.iter().map(|(shape, _)| shape.clone()).collect();
        let fits = |(old, world): &&(Vec<Shape>, Self)| {
            world.origin == origin && old.len() == new.len() && old.iter().zip(&new).all(|(a, b)| a.is_same(b))
        };
        if let Some((_, world)) = cache.world.as_ref().filter(fits) {
            return Ok(world.clone());
        }
        cache.trees += 1;
        Ok(cache.world.insert((new, Self::build(shapes, origin)?)).1.clone())
    }

    fn build(mut shapes: Vec<(Shape, Place)>, origin: DVec3) -> Result<Self> {
        copies::separate(shapes.iter_mut().filter_map(|(shape, _)| match shape {
            Shape::Mesh { mesh, .. } => Some(mesh),
            _ => None,
        }));
        let (mut all, mut places) = (Shapes::default(), Vec::new());
        for (shape, place) in shapes {
            match shape {
                Shape::Sphere { centre, radius, surface } => {
                    all.add_sphere((centre - origin).as_vec3(), radius, surface)
                }
                Shape::Quad { corner, edges: [u, v], surface } => {
                    all.add_quad((corner - origin).as_vec3(), u, v, surface)
                }
                Shape::Mesh { mesh, to_world, surfaces } => {
                    let DAffine3 { matrix3, translation } = to_world;
                    let moved =
                        glam::Affine3A::from_mat3_translation(matrix3.as_mat3(), (translation - origin).as_vec3());
                    all.add_mesh(mesh, moved, &surfaces);
                }
            }
            places.push(place);
        }
        let geometry = all.build().map_err(|error| match error {
            microflake_tracer::Error::Shape { index, problem } => {
                Error::new(problem, "correct its size or place").at(&places[index])
            }
            other => Error::new(other, "correct the objects"),
        })?;
        Ok(Self { geometry: Arc::new(geometry), origin })
    }
}

fn choose_origin(objects: Vec<Region>, focus: Option<Region>) -> DVec3 {
    let view = match focus {
        // A `look_at` may only give a direction, and so say nothing of the scene's size.
        Some(Region { middle, size }) => {
            Region { middle, size: size.max(objects.iter().map(|object| object.size).reduce(f64::min).unwrap_or(0.0)) }
        }
        None => Region::enclosing(
            objects.iter().flat_map(|object| [-0.5, 0.5].map(|half| object.middle + half * object.size)),
        ),
    };
    view.origin(FAR)
}
