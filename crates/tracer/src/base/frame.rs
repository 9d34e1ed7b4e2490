//! Orthonormal frames.

use microflake_material::lanes::{Lanes, Real, V3, cos_sin_turns};

/// A shading frame in each lane.
pub(crate) struct Frame<R> {
    pub tangent: V3<R>,
    pub bitangent: V3<R>,
    pub normal: V3<R>,
}

impl<R: Lanes> Frame<R> {
    #[inline(always)]
    pub fn to_local(&self, world: V3<R>) -> V3<R> {
        V3::new(self.tangent.dot(world), self.bitangent.dot(world), self.normal.dot(world))
    }

    #[inline(always)]
    pub fn to_world(&self, local: V3<R>) -> V3<R> {
        self.tangent.fma(local.x, self.bitangent.fma(local.y, self.normal * local.z))
    }
}

/// A unit vector at right angles to the unit `normal`: towards `hint` if that is possible, or else round the y axis.
#[inline(always)]
pub(crate) fn tangent_to<R: Real>(normal: V3<R>, hint: V3<R>) -> V3<R> {
    let projected = normal.fma(-normal.dot(hint), hint);
    let is_usable = (hint.length_squared() * 1e-3 + 1e-30).lt(projected.length_squared());
    let is_off_pole = normal.x.fma(normal.x, normal.z * normal.z).above(1e-20);
    let east = V3::new(R::select(is_off_pole, normal.z, normal.z.lit(1.0)), normal.y.lit(0.0), -normal.x);
    V3::select(is_usable, projected, east).normalize()
}

/// A uniform direction in a cone round `axis`.
#[inline(always)]
pub(crate) fn sample_cone<R: Lanes>(axis: V3<R>, one_minus_cos_max: R, [u, v]: [R; 2]) -> V3<R> {
    let one_minus_cos = one_minus_cos_max * u;
    let radius = (one_minus_cos * (-one_minus_cos + 2.0)).sqrt();
    let (cos, sin) = cos_sin_turns(v);
    let tangent = tangent_to(axis, V3::splat(u.lit(0.0)));
    tangent.fma(radius * cos, axis.cross(tangent).fma(radius * sin, axis * one_minus_cos.complement()))
}
