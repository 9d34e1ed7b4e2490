//! Shapes, and where rays meet them.

mod beam;
mod forest;
mod placement;
mod quad;
mod shapes;
mod sphere;
mod trace;
mod triangles;
mod walk;

use microflake_material::lanes::{Real, V3};

pub(crate) use placement::{Placement, TriangleHit};
pub(crate) use quad::Quad;
pub use shapes::Shapes;
pub(crate) use sphere::Sphere;
use triangles::Packet;
pub(crate) use walk::Stacks;

use crate::bvh::{Bounds, Child, Node};
use crate::pages::Pages;

/// No part of a shape may lie farther from the origin along any axis, so that products of three lengths stay finite.
pub const MAX_COORDINATE: f32 = 1e12;

/// Bounds the relative error of a point on a surface and of the next ray's test against it: about ten roundings.
pub(crate) const ROUNDING: f32 = 5.0 * f32::EPSILON;

/// Shapes, ready to be traced. [`Shapes::build`] makes it.
#[derive(Default)]
pub struct Geometry {
    bounds: Option<Bounds>,
    pub(crate) spheres: Vec<[f32; Sphere::<f32>::LEN]>,
    pub(crate) sphere_groups: Vec<Group>,
    pub(crate) quads: Vec<[f32; Quad::<f32>::LEN]>,
    pub(crate) quad_groups: Vec<Group>,
    /// The corner and edges of each quad, which only lights need.
    pub(crate) quad_corners: Vec<[glam::Vec3; 3]>,
    pub(crate) placements: Vec<Placement>,
    /// Whether spheres and quads are few enough to test one by one, against a register full of rays.
    few_shapes: bool,
    /// The nodes and the triangles of all trees.
    nodes: Pages<Node>,
    packets: Pages<Packet>,
    /// The tree over the meshes that are placed once, and the tree over `objects`, where they exist.
    roots: Vec<Child>,
    /// The most nodes on the way to a triangle.
    depth: usize,
    /// For each mesh that is placed once, the id of its first triangle in their tree, and its placement.
    world_starts: Vec<(u32, u32)>,
    /// The placements of the other meshes, and the spheres and quads unless those are few.
    objects: Vec<Object>,
}

#[derive(Clone, Copy)]
enum Object {
    Sphere(u32),
    Quad(u32),
    Instance { placement: u32, root: Child },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Sphere,
    Quad,
    FlatMesh,
    SmoothMesh,
}

/// A surface and a kind of shape. Hits of one group are shaded together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Group(pub u32);

impl Group {
    /// The group of rays that hit nothing.
    pub const NONE: Self = Self(u32::MAX);

    /// Stands for whatever blocks a shadow ray.
    const ANY: Self = Self(0);

    fn new(surface: usize, kind: Kind) -> Self {
        Self((surface.min(1 << 29) as u32) << 2 | kind as u32)
    }

    pub fn surface(self) -> usize {
        (self.0 >> 2) as usize
    }

    pub fn kind(self) -> Kind {
        [Kind::Sphere, Kind::Quad, Kind::FlatMesh, Kind::SmoothMesh][self.0 as usize & 3]
    }
}

/// A point on a shape in each lane.
pub(crate) struct Spot<R> {
    pub position: V3<R>,
    /// The true normal, on the front.
    pub normal: V3<R>,
    /// How far along the normal a ray must start to be clear of the surface.
    pub clearance: R,
    /// The direction in which u grows: of any length, or zero if there is none.
    pub tangent: V3<R>,
    pub uv: [R; 2],
}

/// A unit vector at right angles to the unit `normal`: towards `hint` if that is possible, or else round the y axis.
#[inline(always)]
pub(crate) fn tangent_to<R: Real>(normal: V3<R>, hint: V3<R>) -> V3<R> {
    let across = normal.fma(-normal.dot(hint), hint);
    let off_pole = normal.x.fma(normal.x, normal.z * normal.z).above(1e-20);
    let east = V3::new(R::select(off_pole, normal.z, normal.z.lit(1.0)), normal.y.lit(0.0), -normal.x);
    V3::select((hint.length_squared() * 1e-3 + 1e-30).lt(across.length_squared()), across, east).normalize()
}

impl Geometry {
    /// The least and the greatest corner of a box round all shapes, if there are any.
    pub fn bounds(&self) -> Option<[glam::Vec3; 2]> {
        self.bounds.map(|bounds| [bounds.min.into(), bounds.max.into()])
    }

    pub(crate) fn last_surface(&self) -> Option<usize> {
        let meshes = self.placements.iter().flat_map(|placement| &placement.groups);
        self.sphere_groups.iter().chain(&self.quad_groups).chain(meshes).map(|group| group.surface()).max()
    }
}
