//! The watertight triangle test of Woop, Benthin and Wald (2013), on eight triangles at a time.
//!
//! It only says which triangles a ray's line pierces. Its distance would be poor on long or large ones, so that comes
//! from their planes.

use glam::{DVec3, Vec3, Vec3A, Vec3Swizzles};
use microflake_material::lanes::{Lanes, V3};

use super::plane::Plane;
use super::{Ray, slivers};
use crate::bvh::{Bounds, Builder, Item, Leaf, NO_ITEM, Tree, WIDTH};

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
    let mean_waste = (0..count).map(|id| f64::from(slivers::waste(corners(id)))).sum::<f64>() / f64::from(count);
    let mut items = Vec::with_capacity(count as usize);
    for id in 0..count {
        let [a, b, c] = corners(id);
        if Plane::through([a, b, c].map(|corner| corner.as_dvec3())).normal != DVec3::ZERO {
            let pieces = slivers::pieces([a, b, c], mean_waste);
            slivers::cover(&[a, b, c], Bounds::of([a, b, c]), pieces, &mut |bounds| items.push(Item::new(bounds, id)));
        }
    }
    Tree::build(items, Builder::Triangles)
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
    pub fn corners(&self, slot: usize) -> [DVec3; 3] {
        // From one start by fixed steps, which keeps the compiler from using a slow gather instruction.
        let numbers = &self.coordinates.as_flattened().as_flattened()[slot % WIDTH..];
        let number = |axis: usize, corner: usize| numbers[(3 * axis + corner) * WIDTH];
        let corner = |corner: usize| Vec3::new(number(0, corner), number(1, corner), number(2, corner)).as_dvec3();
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
    factors: [f32; 2],
}

impl Shear {
    #[inline(always)]
    pub fn new(Ray { origin, direction }: Ray) -> Self {
        use Axis::{X, Y, Z};
        let size = direction.abs();
        let longest = (size.cmpeq(Vec3A::splat(size.max_element())).bitmask() | 4).trailing_zeros() as usize;
        let axes = const { &[[Y, Z, X], [Z, X, Y], [X, Y, Z]] }[longest];
        let turned = |vector: Vec3A| Vec3::from([vector.yzx(), vector.zxy(), vector][longest]);
        let direction = turned(direction);
        Self { axes, origin: turned(origin), factors: (direction.xy() * -direction.z.recip()).into() }
    }

    /// A vector in the new order of axes.
    #[inline(always)]
    pub fn turn<R: Lanes>(&self, V3 { x, y, z }: V3<R>) -> V3<R> {
        match self.axes[2] {
            Axis::X => V3::new(y, z, x),
            Axis::Y => V3::new(z, x, y),
            Axis::Z => V3::new(x, y, z),
        }
    }

    /// The rows of a packet in the new order of axes.
    #[inline(always)]
    fn rows<'a>(&self, packet: &'a Packet) -> [&'a [[f32; WIDTH]; 3]; 3] {
        let [x, y, z] = self.axes;
        [&packet.coordinates[x as usize], &packet.coordinates[y as usize], &packet.coordinates[z as usize]]
    }

    /// The turned corners of one triangle, in every lane.
    #[inline(always)]
    pub fn corners<R: Lanes>(&self, lanes: R, packet: &Packet, slot: usize) -> [V3<R>; 3] {
        let ([x, y, z], mut corners) = (self.rows(packet), [V3::splat(lanes); 3]);
        for (i, corner) in corners.iter_mut().enumerate() {
            *corner = V3::new(lanes.lit(x[i][slot]), lanes.lit(y[i][slot]), lanes.lit(z[i][slot]));
        }
        corners
    }

    /// The triangles of a packet that the ray's line pierces. `lanes` has eight lanes.
    #[inline(always)]
    pub fn pierces<R: Lanes>(&self, lanes: R, packet: &Packet) -> R::Mask {
        let ([x, y, z], mut corners) = (self.rows(packet), [V3::splat(lanes); 3]);
        for (i, corner) in corners.iter_mut().enumerate() {
            *corner = V3::new(lanes.load(&x[i]), lanes.load(&y[i]), lanes.load(&z[i]));
        }
        pierces(corners, V3::lit(lanes, self.origin), [lanes.lit(self.factors[0]), lanes.lit(self.factors[1])])
    }
}

/// A ray and a triangle in each lane, both in the ray's order of axes.
#[inline(always)]
pub(super) fn pierces<R: Lanes>(mut corners: [V3<R>; 3], origin: V3<R>, factors: [R; 2]) -> R::Mask {
    for corner in &mut corners {
        let V3 { x, y, z } = *corner - origin;
        *corner = V3::new(z.fma(factors[0], x), z.fma(factors[1], y), z);
    }
    let [a, b, c] = corners;
    // Never fused: two triangles must get exactly opposite values for the edge that they share.
    let (u, v, w) = (c.x * b.y - c.y * b.x, a.x * c.y - a.y * c.x, b.x * a.y - b.y * a.x);
    let (least, greatest, zero) = (u.min(v).min(w), u.max(v).max(w), u.lit(0.0));
    (zero.le(least) | greatest.le(zero)) & (u + v + w).abs().above(0.0)
}
