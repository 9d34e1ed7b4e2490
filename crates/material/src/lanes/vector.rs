//! A direction, a point or a colour in each lane.

use glam::Vec3;

use super::{Lanes, Real, operators};

#[derive(Clone, Copy, Debug)]
pub struct V3<R> {
    pub x: R,
    pub y: R,
    pub z: R,
}

operators! { [R: Real] V3<R>;
    Add<Self>::add(a, b) => V3::new(a.x + b.x, a.y + b.y, a.z + b.z);
    Sub<Self>::sub(a, b) => V3::new(a.x - b.x, a.y - b.y, a.z - b.z);
    Mul<Self>::mul(a, b) => V3::new(a.x * b.x, a.y * b.y, a.z * b.z);
    Mul<R>::mul(a, b) => V3::new(a.x * b, a.y * b, a.z * b);
}

impl<R: Real> std::ops::Neg for V3<R> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.x, -self.y, -self.z)
    }
}

impl<R: Real> V3<R> {
    #[inline(always)]
    pub fn new(x: R, y: R, z: R) -> Self {
        Self { x, y, z }
    }

    #[inline(always)]
    pub fn splat(value: R) -> Self {
        Self::new(value, value, value)
    }

    #[inline(always)]
    pub fn lit(lanes: R, value: Vec3) -> Self {
        Self::new(lanes.lit(value.x), lanes.lit(value.y), lanes.lit(value.z))
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> R {
        self.x.fma(other.x, self.y.fma(other.y, self.z * other.z))
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self::new(
            self.y * other.z - self.z * other.y,
            self.z * other.x - self.x * other.z,
            self.x * other.y - self.y * other.x,
        )
    }

    /// `self * scale + base`.
    #[inline(always)]
    pub fn fma(self, scale: R, base: Self) -> Self {
        Self::new(self.x.fma(scale, base.x), self.y.fma(scale, base.y), self.z.fma(scale, base.z))
    }

    #[inline(always)]
    pub fn length_squared(self) -> R {
        self.dot(self)
    }

    /// The zero vector stays zero.
    #[inline(always)]
    pub fn normalize(self) -> Self {
        self * self.length_squared().at_least(f32::MIN_POSITIVE).sqrt().recip()
    }

    /// The way that a ray travels after meeting a mirror with this unit normal.
    #[inline(always)]
    pub fn reflect(self, normal: Self) -> Self {
        normal.fma(self.dot(normal) * -2.0, self)
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self::new(self.x.abs(), self.y.abs(), self.z.abs())
    }

    #[inline(always)]
    pub fn sum(self) -> R {
        self.x + self.y + self.z
    }

    #[inline(always)]
    pub fn max_element(self) -> R {
        self.x.max(self.y).max(self.z)
    }

    #[inline(always)]
    pub fn select(mask: R::Mask, yes: Self, no: Self) -> Self {
        Self::new(R::select(mask, yes.x, no.x), R::select(mask, yes.y, no.y), R::select(mask, yes.z, no.z))
    }

    #[inline(always)]
    pub fn only(self, mask: R::Mask) -> Self {
        Self::new(self.x.only(mask), self.y.only(mask), self.z.only(mask))
    }
}

impl<R: Lanes> V3<R> {
    #[inline(always)]
    pub fn lane(&self, index: usize) -> Vec3 {
        Vec3::new(self.x.lane(index), self.y.lane(index), self.z.lane(index))
    }

    /// Runs scalar code once for each lane.
    #[inline(always)]
    pub fn each(lanes: R, mut value: impl FnMut(usize) -> Vec3) -> Self {
        let mut columns = [[0.0; super::MAX_WIDTH]; 3];
        let [x, y, z] = &mut columns;
        for lane in 0..R::WIDTH {
            (x[lane], y[lane], z[lane]) = value(lane).into();
        }
        Self::new(lanes.load(x), lanes.load(y), lanes.load(z))
    }
}

impl From<Vec3> for V3<f32> {
    #[inline(always)]
    fn from(value: Vec3) -> Self {
        Self::new(value.x, value.y, value.z)
    }
}

impl From<V3<f32>> for Vec3 {
    #[inline(always)]
    fn from(value: V3<f32>) -> Self {
        Self::new(value.x, value.y, value.z)
    }
}
