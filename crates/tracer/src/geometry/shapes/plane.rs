use glam::{DVec3, Vec3};
use microflake_material::lanes::{Real, V3};

/// The plane of a face, in double precision. Distances to it are as exact on a sliver, or on a triangle a hundred
/// kilometres wide, as on any other.
#[derive(Clone, Copy)]
pub(crate) struct Plane {
    /// Of any length.
    pub normal: DVec3,
    pub point: DVec3,
}

impl Plane {
    #[inline(always)]
    pub fn through([a, b, c]: [DVec3; 3]) -> Self {
        Self { normal: (b - a).cross(c - a), point: a }
    }

    /// Not finite for a ray that runs along the plane.
    #[inline(always)]
    pub fn distance(&self, origin: Vec3, direction: Vec3) -> f64 {
        (self.point - origin.as_dvec3()).dot(self.normal) / direction.as_dvec3().dot(self.normal)
    }

    /// The height above the plane, in single precision.
    #[inline(always)]
    pub fn height(&self) -> Affine<f32> {
        Affine::through(self.normal * self.normal.length().recip(), self.point)
    }
}

/// An affine function of position in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Affine<R> {
    pub gradient: V3<R>,
    pub offset: R,
}

impl Affine<f32> {
    /// The function that is zero at `point`.
    #[inline(always)]
    pub fn through(gradient: DVec3, point: DVec3) -> Self {
        Self { gradient: gradient.as_vec3().into(), offset: -gradient.dot(point) as f32 }
    }
}

impl<R: Real> Affine<R> {
    #[inline(always)]
    pub fn at(&self, point: V3<R>) -> R {
        let V3 { x, y, z } = self.gradient;
        x.fma(point.x, y.fma(point.y, z.fma(point.z, self.offset)))
    }

    /// How far along a ray the function is zero.
    #[inline(always)]
    pub fn root(&self, origin: V3<R>, direction: V3<R>) -> R {
        -self.at(origin) / self.gradient.dot(direction)
    }
}
