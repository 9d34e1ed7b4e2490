use glam::{Vec2, Vec3};

use crate::lanes::{Column, Column3, Simd};

/// The most points in a batch: few enough to stay in the first-level cache.
#[doc(hidden)]
pub const BATCH: usize = 128;

/// The place on a surface that is being shaded.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// Texture coordinates, with v running up a picture.
    pub uv: Vec2,
    /// A mesh's second set of texture coordinates.
    pub second_uv: Vec2,
    /// Whether `wi` is on the front of the surface, which is the outside of a solid.
    pub front: bool,
    /// The position in the world.
    pub position: Vec3,
    /// The shading normal in the world, on the viewer's side: the z axis of the local frame.
    pub normal: Vec3,
    /// The normal of the geometry itself in the world, on the viewer's side.
    pub true_normal: Vec3,
    /// The vertex colour, or white.
    pub colour: Vec3,
    /// The vertex colour's alpha, or 1.
    pub alpha: f32,
    /// The refractive index of the medium on the surface's front, whichever side `wi` is on.
    pub outer_ior: f32,
    /// 1 if v grows along `normal x tangent` on the front, and -1 if the texture is mirrored.
    pub(crate) handedness: f32,
    /// The shading normal before normal and bump mapping, in the local frame.
    pub(crate) unmapped_normal: Vec3,
    /// The true direction to the viewer minus `wi`, where the tracer has bent that to suit a mapped normal.
    pub(crate) wi_offset: Vec3,
}

impl Point {
    /// A place seen from the front or the back: at the origin, facing along z, white, and in a vacuum.
    #[inline]
    pub fn new(uv: Vec2, front: bool) -> Self {
        Self {
            uv,
            second_uv: uv,
            front,
            position: Vec3::ZERO,
            normal: Vec3::Z,
            true_normal: Vec3::Z,
            colour: Vec3::ONE,
            alpha: 1.0,
            outer_ior: 1.0,
            handedness: 1.0,
            unmapped_normal: Vec3::Z,
            wi_offset: Vec3::ZERO,
        }
    }
}

impl Default for Point {
    fn default() -> Self {
        Self::new(Vec2::splat(0.5), true)
    }
}

/// `len` [`Point`]s as columns. Entries past `len` hold anything. No part of the supported interface.
#[doc(hidden)]
#[derive(Clone)]
pub struct Points {
    pub simd: Simd,
    pub len: usize,
    pub uv: [Column<f32, BATCH>; 2],
    pub second_uv: [Column<f32, BATCH>; 2],
    /// 1 where `wi` is on the front, -1 on the back.
    pub side: Column<f32, BATCH>,
    pub position: Column3<BATCH>,
    pub normal: Column3<BATCH>,
    pub geometric_normal: Column3<BATCH>,
    pub colour: Column3<BATCH>,
    pub alpha: Column<f32, BATCH>,
    pub outer_ior: Column<f32, BATCH>,
    pub handedness: Column<f32, BATCH>,
    pub unmapped_normal: Column3<BATCH>,
    pub wi_offset: Column3<BATCH>,
}

impl Points {
    /// The same point `len` times.
    pub fn repeat(at: &Point, len: usize) -> Self {
        Self {
            simd: Simd::default(),
            len,
            uv: at.uv.to_array().map(Column::splat),
            second_uv: at.second_uv.to_array().map(Column::splat),
            side: Column::splat(if at.front { 1.0 } else { -1.0 }),
            position: Column3::splat(at.position),
            normal: Column3::splat(at.normal),
            geometric_normal: Column3::splat(at.true_normal),
            colour: Column3::splat(at.colour),
            alpha: Column::splat(at.alpha),
            outer_ior: Column::splat(at.outer_ior),
            handedness: Column::splat(at.handedness),
            unmapped_normal: Column3::splat(at.unmapped_normal),
            wi_offset: Column3::splat(at.wi_offset),
        }
    }

    #[inline]
    pub fn point(&self, i: usize) -> Point {
        Point {
            uv: Vec2::new(self.uv[0][i], self.uv[1][i]),
            second_uv: Vec2::new(self.second_uv[0][i], self.second_uv[1][i]),
            front: self.side[i] > 0.0,
            position: self.position.get(i),
            normal: self.normal.get(i),
            true_normal: self.geometric_normal.get(i),
            colour: self.colour.get(i),
            alpha: self.alpha[i],
            outer_ior: self.outer_ior[i],
            handedness: self.handedness[i],
            unmapped_normal: self.unmapped_normal.get(i),
            wi_offset: self.wi_offset.get(i),
        }
    }
}

impl Default for Points {
    fn default() -> Self {
        Self::repeat(&Point::default(), 0)
    }
}
