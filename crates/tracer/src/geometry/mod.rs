//! Shapes, and where rays meet them.

mod beam;
mod chart;
mod contacts;
mod face;
mod facets;
mod forest;
mod hits;
mod pieces;
mod placement;
mod plane;
mod quad;
mod shapes;
mod skim;
mod slivers;
mod sphere;
mod spot;
mod trace;
mod triangles;
mod walk;

use glam::{Vec3, Vec3A};

pub(crate) use chart::{Chart, Piece};
pub(crate) use contacts::Contact;
pub(crate) use face::Face;
pub(crate) use facets::Facets;
pub(crate) use hits::{Hit, Hits, each_lane};
pub(crate) use placement::Placement;
pub(crate) use quad::{Quad, QuadShape};
pub use shapes::Shapes;
pub(crate) use sphere::{Sphere, SphereShape};
pub(crate) use spot::{Spot, tangent_to};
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
    pub(crate) spheres: Vec<SphereShape>,
    pub(crate) quads: Vec<QuadShape>,
    pub(crate) placements: Vec<Placement>,
    /// Whether any mesh has vertex colours or second coordinates.
    pub(crate) is_painted: bool,
    pub(crate) has_tangents: bool,
    /// Whether spheres and quads are few enough to test one by one, against a register full of rays.
    few_shapes: bool,
    /// Those of the few quads that may lie on another.
    stacked_quads: Vec<u32>,
    /// The nodes and the triangles of all trees.
    nodes: Pages<Node>,
    packets: Pages<Packet>,
    /// The tree over the meshes that are placed once.
    world_root: Option<Child>,
    /// The tree over `objects`.
    objects_root: Option<Child>,
    /// The most nodes on the way to a triangle.
    depth: usize,
    /// For each mesh that is placed once, the id of its first triangle in their tree, and its placement.
    world_starts: Vec<(u32, u32)>,
    /// For each block of ids, the entry of `world_starts` that its first belongs to.
    world_blocks: Vec<u32>,
    /// The placements of the other meshes, and the spheres and quads unless those are few.
    objects: Vec<Object>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Ray {
    pub origin: Vec3A,
    pub direction: Vec3A,
}

impl Ray {
    #[inline(always)]
    pub fn at(self, distance: f32) -> Vec3 {
        (self.origin + self.direction * distance).into()
    }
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
    /// How many each surface has.
    pub const KINDS: usize = 4;

    /// The group of rays that hit nothing.
    pub const NONE: Self = Self(u32::MAX);

    /// Stands for that of a triangle until [`Geometry::placed`] finds it. Its kind is a mesh's.
    const TRIANGLE: Self = Self(u32::MAX - 1);

    fn new(surface: usize, kind: Kind) -> Self {
        Self((surface.min(1 << 29) as u32) << 2 | kind as u32)
    }

    pub fn surface(self) -> usize {
        (self.0 >> 2) as usize
    }

    pub fn kind(self) -> Kind {
        [Kind::Sphere, Kind::Quad, Kind::FlatMesh, Kind::SmoothMesh][self.0 as usize & 3]
    }

    pub fn is_flat(self) -> bool {
        self.kind() != Kind::Sphere
    }

    pub fn is_mesh(self) -> bool {
        matches!(self.kind(), Kind::FlatMesh | Kind::SmoothMesh)
    }
}

impl Geometry {
    /// The least and the greatest corner of a box round all shapes, if there are any.
    pub fn bounds(&self) -> Option<[Vec3; 2]> {
        self.bounds.map(|bounds| [bounds.min.into(), bounds.max.into()])
    }

    /// The number of spheres, quads and placed meshes.
    pub fn shape_count(&self) -> u64 {
        (self.spheres.len() + self.quads.len() + self.placements.len()) as u64
    }

    /// The number of triangles, with those of a mesh counted each time that it is placed.
    pub fn triangle_count(&self) -> u64 {
        self.placements.iter().map(|placement| placement.mesh.triangles.len() as u64).sum()
    }

    pub(crate) fn last_surface(&self) -> Option<usize> {
        let meshes = self.placements.iter().flat_map(|placement| &placement.groups);
        let simple = self.spheres.iter().map(|shape| &shape.group).chain(self.quads.iter().map(|shape| &shape.group));
        simple.chain(meshes).map(|group| group.surface()).max()
    }
}
