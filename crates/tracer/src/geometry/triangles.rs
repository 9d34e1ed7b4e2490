//! Triangles in a BVH, with the watertight test of Woop, Benthin and Wald (2013) on eight at a time.

use glam::Vec3A;
use microflake_material::lanes::{Lanes, Mask, V3, steps};
use rayon::prelude::*;

use super::TriangleHit;
use crate::bvh::{Bounds, Item, Leaf, NO_ITEM, Pending, Tree, Visitor, WIDTH};

pub(super) struct Triangles {
    pub tree: Tree,
    packets: Vec<Packet>,
}

#[repr(C, align(64))]
struct Packet {
    /// By axis, then corner. An unused slot holds NaN, which no ray hits.
    coordinates: [[[f32; WIDTH]; 3]; 3],
    ids: Leaf,
}

impl Triangles {
    /// Leaves out the triangles that have no area, and is `None` if none is left.
    pub fn new(count: u32, corners: impl Fn(u32) -> [Vec3A; 3] + Sync) -> Option<Self> {
        let mut items = Vec::with_capacity(count as usize);
        for id in 0..count {
            let [a, b, c] = corners(id);
            if (b - a).cross(c - a) != Vec3A::ZERO {
                items.push(Item::new(Bounds::of([a, b, c]), id));
            }
        }
        let (tree, leaves) = Tree::build(items, WIDTH)?;
        let packet = |ids: Leaf| {
            let mut coordinates = [[[f32::NAN; WIDTH]; 3]; 3];
            for (slot, &id) in ids.iter().enumerate().filter(|(_, id)| **id != NO_ITEM) {
                for (corner, position) in corners(id).into_iter().enumerate() {
                    for (axis, row) in coordinates.iter_mut().enumerate() {
                        row[corner][slot] = position[axis];
                    }
                }
            }
            Packet { coordinates, ids }
        };
        Some(Self { tree, packets: leaves.into_par_iter().map(packet).collect() })
    }

    /// Whether the ray hits before `limit`. Unless `ANY`, it lowers `limit` to the nearest hit and describes that.
    #[inline(always)]
    pub fn trace<const ANY: bool>(
        &self,
        lanes: impl Lanes,
        ray: (Vec3A, Vec3A),
        limit: &mut f32,
        stack: &mut [Pending],
        hit: &mut TriangleHit,
    ) -> bool {
        let mut test = Test::<_, ANY>::new(lanes.narrow(), ray, &self.packets);
        let found = self.tree.walk::<ANY>(lanes, ray, limit, stack, &mut test);
        if found && !ANY {
            // Copied out now, while the packet is in the cache.
            let (Packet { coordinates: [x, y, z], ids }, slot) = (&self.packets[test.leaf], test.slot % WIDTH);
            hit.corners = [0, 1, 2].map(|corner| Vec3A::new(x[corner][slot], y[corner][slot], z[corner][slot]));
            (hit.weights, hit.triangle) = (test.weights, ids[slot]);
        }
        found
    }
}

/// A ray as the shear that makes it run along z, and its nearest hit so far.
struct Test<'a, R, const ANY: bool> {
    packets: &'a [Packet],
    axes: [usize; 3],
    origin: V3<R>,
    shear: V3<R>,
    leaf: usize,
    slot: usize,
    weights: [f32; 2],
}

impl<'a, R: Lanes, const ANY: bool> Test<'a, R, ANY> {
    #[inline(always)]
    fn new(lanes: R, (origin, direction): (Vec3A, Vec3A), packets: &'a [Packet]) -> Self {
        let size = direction.abs();
        let z = (size.cmpeq(Vec3A::splat(size.max_element())).bitmask() | 4).trailing_zeros() as usize;
        let axes @ [x, y, z] = [[1, 2, 0], [2, 0, 1], [0, 1, 2]][z];
        let (origin, direction) = (origin.to_array(), direction.to_array());
        let inverse = direction[z].recip();
        Self {
            packets,
            axes,
            origin: V3::new(lanes.lit(origin[x]), lanes.lit(origin[y]), lanes.lit(origin[z])),
            shear: V3::new(lanes.lit(-direction[x] * inverse), lanes.lit(-direction[y] * inverse), lanes.lit(inverse)),
            leaf: 0,
            slot: 0,
            weights: [0.0; 2],
        }
    }

    #[inline(always)]
    fn corner(&self, packet: &Packet, corner: usize, first: usize) -> V3<R> {
        let (lanes, [x, y, z], all) = (self.origin.x, self.axes, &packet.coordinates);
        let (x, y, z) = (&all[x][corner][first..], &all[y][corner][first..], &all[z][corner][first..]);
        let point = V3::new(lanes.load(x), lanes.load(y), lanes.load(z)) - self.origin;
        V3::new(point.z.fma(self.shear.x, point.x), point.z.fma(self.shear.y, point.y), point.z)
    }
}

impl<R: Lanes, const ANY: bool> Visitor for Test<'_, R, ANY> {
    #[inline(always)]
    fn visit(&mut self, leaf: usize, limit: &mut f32) -> bool {
        let (packet, mut found) = (&self.packets[leaf], false);
        for i in steps(self.origin.x, WIDTH) {
            let (a, b, c) = (self.corner(packet, 0, i), self.corner(packet, 1, i), self.corner(packet, 2, i));
            // Never fused: two triangles must get exactly opposite values for the edge that they share.
            let (u, v, w) = (c.x * b.y - c.y * b.x, a.x * c.y - a.y * c.x, b.x * a.y - b.y * a.x);
            let zero = u.lit(0.0);
            let inside = zero.le(u.min(v).min(w)) | u.max(v).max(w).le(zero);
            if !inside.any() {
                continue;
            }
            let inverse = (u + v + w).recip();
            let distance = V3::new(u, v, w).dot(V3::new(a.z, b.z, c.z)) * self.shear.z * inverse;
            let mut hits = (inside & distance.above(0.0) & distance.below(*limit)).bits();
            if ANY && hits != 0 {
                return true;
            }
            while hits != 0 {
                let lane = hits.trailing_zeros() as usize % R::WIDTH;
                hits &= hits - 1;
                if distance.lane(lane) < *limit {
                    (*limit, self.leaf, self.slot, found) = (distance.lane(lane), leaf, i + lane, true);
                    self.weights = [(v * inverse).lane(lane), (w * inverse).lane(lane)];
                }
            }
        }
        found
    }
}
