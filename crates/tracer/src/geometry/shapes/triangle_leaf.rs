//! The watertight triangle test of Woop, Benthin and Wald (2013), on eight triangles at a time.
//!
//! The test only says which triangles a ray's line pierces. Its own distance would be poor on long or large triangles, so
//! the distance comes from a triangle's plane.

use glam::{DVec3, Vec3, Vec3A, Vec3Swizzles};
use microflake_material::lanes::{Lanes, V3};

use crate::base::index_below;
use crate::bvh::{Leaf, NO_ITEM, WIDTH};
use crate::geometry::ray::Ray;

/// The triangles of one leaf.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(crate) struct TriangleLeaf {
    /// By axis, then corner. An unused slot holds NaN, which no ray hits.
    coordinates: [[[f32; WIDTH]; 3]; 3],
    pub ids: Leaf,
}

impl TriangleLeaf {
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
        let numbers = &self.coordinates.as_flattened().as_flattened()[index_below::<WIDTH>(slot)..];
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
pub(crate) struct Shear {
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
        let permuted = |vector: Vec3A| Vec3::from([vector.yzx(), vector.zxy(), vector][longest]);
        let direction = permuted(direction);
        Self { axes, origin: permuted(origin), factors: (direction.xy() * -direction.z.recip()).into() }
    }

    /// A vector in the new order of axes.
    #[inline(always)]
    pub fn permute<R: Lanes>(&self, V3 { x, y, z }: V3<R>) -> V3<R> {
        match self.axes[2] {
            Axis::X => V3::new(y, z, x),
            Axis::Y => V3::new(z, x, y),
            Axis::Z => V3::new(x, y, z),
        }
    }

    /// The rows of a leaf in the new order of axes.
    #[inline(always)]
    fn rows<'a>(&self, leaf: &'a TriangleLeaf) -> [&'a [[f32; WIDTH]; 3]; 3] {
        let [x, y, z] = self.axes;
        [&leaf.coordinates[x as usize], &leaf.coordinates[y as usize], &leaf.coordinates[z as usize]]
    }

    /// The permuted corners of one triangle, in every lane.
    #[inline(always)]
    pub fn corners<R: Lanes>(&self, lanes: R, leaf: &TriangleLeaf, slot: usize) -> [V3<R>; 3] {
        let [x, y, z] = self.rows(leaf);
        let mut corners = [V3::splat(lanes); 3];
        for (i, corner) in corners.iter_mut().enumerate() {
            *corner = V3::new(lanes.lit(x[i][slot]), lanes.lit(y[i][slot]), lanes.lit(z[i][slot]));
        }
        corners
    }

    /// The triangles of a leaf that the ray's line pierces. `lanes` has eight lanes.
    #[inline(always)]
    pub fn pierces<R: Lanes>(&self, lanes: R, leaf: &TriangleLeaf) -> R::Mask {
        let [x, y, z] = self.rows(leaf);
        let mut corners = [V3::splat(lanes); 3];
        for (i, corner) in corners.iter_mut().enumerate() {
            *corner = V3::new(lanes.load(&x[i]), lanes.load(&y[i]), lanes.load(&z[i]));
        }
        pierces(corners, V3::lit(lanes, self.origin), [lanes.lit(self.factors[0]), lanes.lit(self.factors[1])])
    }
}

/// A ray and a triangle in each lane, both in the ray's order of axes.
#[inline(always)]
pub(crate) fn pierces<R: Lanes>(mut corners: [V3<R>; 3], origin: V3<R>, factors: [R; 2]) -> R::Mask {
    for corner in &mut corners {
        let V3 { x, y, z } = *corner - origin;
        *corner = V3::new(z.fma(factors[0], x), z.fma(factors[1], y), z);
    }
    let [a, b, c] = corners;
    // Never fused: two triangles must get exactly opposite values for the edge that they share.
    let u = c.x * b.y - c.y * b.x;
    let v = a.x * c.y - a.y * c.x;
    let w = b.x * a.y - b.y * a.x;
    let least = u.min(v).min(w);
    let greatest = u.max(v).max(w);
    let zero = u.lit(0.0);
    (zero.le(least) | greatest.le(zero)) & (u + v + w).abs().above(0.0)
}
