//! The watertight triangle test of Woop, Benthin and Wald (2013), on eight triangles at a time.

use glam::{Vec3, Vec3A};
use microflake_material::lanes::{Lanes, V3};

use crate::bvh::{Bounds, Item, Leaf, NO_ITEM, Tree, WIDTH};

/// The triangles of one leaf.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(super) struct Packet {
    /// By axis, then corner. An unused slot holds NaN, which no ray hits.
    coordinates: [[[f32; WIDTH]; 3]; 3],
    pub ids: Leaf,
}

/// A tree over the triangles that have any area.
pub(super) fn tree(count: u32, corners: impl Fn(u32) -> [Vec3A; 3]) -> Option<Tree> {
    let mut items = Vec::with_capacity(count as usize);
    for id in 0..count {
        let [a, b, c] = corners(id);
        if (b - a).cross(c - a) != Vec3A::ZERO {
            items.push(Item::new(Bounds::of([a, b, c]), id));
        }
    }
    Tree::build(items, WIDTH)
}

impl Packet {
    pub fn new(ids: Leaf, corners: impl Fn(u32) -> [Vec3A; 3]) -> Self {
        let mut coordinates = [[[f32::NAN; WIDTH]; 3]; 3];
        for (slot, &id) in ids.iter().enumerate().filter(|(_, id)| **id != NO_ITEM) {
            for (corner, position) in corners(id).into_iter().enumerate() {
                for (axis, row) in coordinates.iter_mut().enumerate() {
                    row[corner][slot] = position[axis];
                }
            }
        }
        Self { coordinates, ids }
    }

    #[inline(always)]
    pub fn corners(&self, slot: usize) -> [Vec3A; 3] {
        let [x, y, z] = &self.coordinates;
        let corner = |corner: usize| Vec3A::new(x[corner][slot], y[corner][slot], z[corner][slot]);
        [corner(0), corner(1), corner(2)]
    }
}

#[derive(Clone, Copy, Default)]
enum Axis {
    #[default]
    X,
    Y,
    Z,
}

/// A ray as the change of axes and the shear that make it run along z.
#[derive(Clone, Copy, Default)]
pub(super) struct Shear {
    axes: [Axis; 3],
    origin: Vec3,
    factors: Vec3,
}

/// Where a ray meets each triangle of a packet.
pub(super) struct Crossings<R: Lanes> {
    pub hit: R::Mask,
    pub distance: R,
    /// The barycentric weights of the second and third corner.
    pub weights: [R; 2],
}

impl Shear {
    #[inline(always)]
    pub fn new(origin: Vec3A, direction: Vec3A) -> Self {
        use Axis::{X, Y, Z};
        let size = direction.abs();
        let longest = (size.cmpeq(Vec3A::splat(size.max_element())).bitmask() | 4).trailing_zeros() as usize;
        let axes = [[Y, Z, X], [Z, X, Y], [X, Y, Z]][longest];
        let turned =
            |vector: [f32; 3]| Vec3::new(vector[axes[0] as usize], vector[axes[1] as usize], vector[axes[2] as usize]);
        let direction = turned(direction.into());
        Self {
            axes,
            origin: turned(origin.into()),
            factors: Vec3::new(-direction.x, -direction.y, 1.0) * direction.z.recip(),
        }
    }

    #[inline(always)]
    fn corner<R: Lanes>(&self, lanes: R, packet: &Packet, corner: usize) -> V3<R> {
        let row = |axis: usize| &packet.coordinates[self.axes[axis] as usize][corner];
        let point = V3::new(lanes.load(row(0)), lanes.load(row(1)), lanes.load(row(2))) - V3::lit(lanes, self.origin);
        V3::new(
            point.z.fma(lanes.lit(self.factors.x), point.x),
            point.z.fma(lanes.lit(self.factors.y), point.y),
            point.z,
        )
    }

    /// `lanes` has eight lanes.
    #[inline(always)]
    pub fn test<R: Lanes>(&self, lanes: R, packet: &Packet, limit: f32) -> Crossings<R> {
        let (a, b, c) = (self.corner(lanes, packet, 0), self.corner(lanes, packet, 1), self.corner(lanes, packet, 2));
        // Never fused: two triangles must get exactly opposite values for the edge that they share.
        let (u, v, w) = (c.x * b.y - c.y * b.x, a.x * c.y - a.y * c.x, b.x * a.y - b.y * a.x);
        let (zero, inverse) = (lanes.lit(0.0), (u + v + w).recip());
        let inside = zero.le(u.min(v).min(w)) | u.max(v).max(w).le(zero);
        let distance = V3::new(u, v, w).dot(V3::new(a.z, b.z, c.z)) * inverse * self.factors.z;
        Crossings {
            hit: inside & distance.above(0.0) & distance.below(limit),
            distance,
            weights: [v * inverse, w * inverse],
        }
    }
}
