use std::sync::Arc;

use glam::{Vec2, Vec3};

use crate::lanes::Column3;
use crate::{BATCH, Bitmap, Point, Sites};

/// A value that varies over a surface.
pub trait Texture: Send + Sync {
    /// The value at a point.
    fn at(&self, at: &Point) -> Vec3;

    /// The values at many points. Entries past `sites.len` may be left holding anything.
    #[doc(hidden)]
    fn fill(&self, sites: &Sites, out: &mut Column3<BATCH>) {
        for i in 0..sites.len.min(BATCH) {
            out.set(i, self.at(&sites.point(i)));
        }
    }
}

/// Squares of two values.
#[derive(Clone, Debug)]
pub struct Checker {
    values: [Vec3; 2],
    squares: Vec2,
}

impl Checker {
    /// `squares` is their number along one unit of u and of v. The first value lies at the origin.
    pub fn new(values: [Vec3; 2], squares: Vec2) -> Self {
        Self { values, squares }
    }
}

impl Texture for Checker {
    fn at(&self, at: &Point) -> Vec3 {
        let square = (at.uv * self.squares).floor().as_ivec2();
        self.values[((square.x ^ square.y) & 1) as usize]
    }
}

/// A bitmap over the unit square, repeated, and read bilinearly between texel centres.
#[derive(Clone, Debug)]
pub struct Picture {
    bitmap: Arc<Bitmap>,
    scale: Vec2,
    offset: Vec2,
    gain: Vec3,
    clamped: bool,
}

impl Picture {
    /// The bitmap's bottom left corner lies at the origin.
    pub fn new(bitmap: Arc<Bitmap>) -> Self {
        Self { bitmap, scale: Vec2::ONE, offset: Vec2::ZERO, gain: Vec3::ONE, clamped: false }
    }

    /// Reads the bitmap at `uv * scale + offset`.
    pub fn placed(self, scale: Vec2, offset: Vec2) -> Self {
        Self { scale, offset, ..self }
    }

    /// Multiplies every texel.
    pub fn with_gain(self, gain: Vec3) -> Self {
        Self { gain, ..self }
    }

    /// Whether the edges extend outwards in place of the repeats.
    pub fn clamped(self, clamped: bool) -> Self {
        Self { clamped, ..self }
    }

    /// The two texels round a coordinate, and the share of the second.
    fn neighbours(&self, coordinate: f32, size: usize) -> ([usize; 2], f32) {
        let inside = if self.clamped { coordinate } else { coordinate - coordinate.floor() };
        // Counted from the texel before the first. NaN reads as 0.
        let position = if inside > 0.0 { inside.min(1.0) } else { 0.0 } * size as f32 + 0.5;
        let (after, last) = (position as usize, size - 1);
        let texels = match (after, self.clamped) {
            (0, true) => [0, 0],
            (_, true) if after > last => [last, last],
            _ if after == 0 || after > last => [last, 0],
            _ => [after - 1, after],
        };
        (texels, position - after as f32)
    }
}

impl Texture for Picture {
    fn at(&self, at: &Point) -> Vec3 {
        let uv = at.uv * self.scale + self.offset;
        let ([left, right], across) = self.neighbours(uv.x, self.bitmap.width());
        let ([top, bottom], down) = self.neighbours(1.0 - uv.y, self.bitmap.height());
        let row = |y| self.bitmap.get(left, y).lerp(self.bitmap.get(right, y), across);
        row(top).lerp(row(bottom), down) * self.gain
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(texture: &impl Texture, u: f32, v: f32) -> f32 {
        texture.at(&Point::new(Vec2::new(u, v), true)).x
    }

    #[test]
    fn pictures_stand_upright_and_repeat() {
        let picture = Picture::new(Arc::new(Bitmap::from_fn(2, 2, |x, y| Vec3::splat((x + 2 * y) as f32))));
        assert_eq!([read(&picture, 0.25, 0.75), read(&picture, 0.75, 0.25), read(&picture, -0.25, 3.25)], [0., 3., 3.]);
        assert_eq!([read(&picture, 0.5, 0.5), read(&picture, 0.0, 0.75)], [1.5, 0.5]);
        assert_eq!(read(&picture.clone().clamped(true), -4.0, 0.75), 0.0);
        assert!(read(&picture, f32::NAN, f32::INFINITY).is_finite());
    }

    #[test]
    fn checkers_alternate_through_the_origin() {
        let checker = Checker::new([Vec3::ZERO, Vec3::ONE], Vec2::splat(2.0));
        assert_eq!([-0.75, -0.25, 0.25, 0.75].map(|u| read(&checker, u, 0.1)), [0., 1., 0., 1.]);
    }
}
