use microflake_material::lanes::{Real, V3};

/// All that is known of a point on a shape, in each lane.
pub(crate) struct Spot<R> {
    pub position: V3<R>,
    /// The true normal, on the front.
    pub normal: V3<R>,
    /// How far along the normal a ray must start to be clear of the surface.
    pub clearance: R,
    /// The interpolated normal of a smooth mesh, on the front and of any length.
    pub smooth_normal: V3<R>,
    /// The sine of the widest angle between the true normal and those that were interpolated.
    pub tilt: R,
    /// The direction in which u grows: of any length, or zero if there is none.
    pub tangent: V3<R>,
    /// 1 if v grows along `normal x tangent`, and -1 if the texture is mirrored.
    pub handedness: R,
    pub uv: [R; 2],
    /// The barycentric weights of a triangle's second and third corner.
    pub shares: [R; 2],
}

impl<R: Real> Spot<R> {
    /// One with the true normal, and without a mapping.
    #[inline(always)]
    pub fn new(position: V3<R>, normal: V3<R>, clearance: R) -> Self {
        let zero = clearance.lit(0.0);
        let (tangent, pair) = (V3::splat(zero), [zero; 2]);
        let handedness = clearance.lit(1.0);
        Self {
            position,
            normal,
            clearance,
            smooth_normal: normal,
            tilt: zero,
            tangent,
            handedness,
            uv: pair,
            shares: pair,
        }
    }
}

/// A unit vector at right angles to the unit `normal`: towards `hint` if that is possible, or else round the y axis.
#[inline(always)]
pub(crate) fn tangent_to<R: Real>(normal: V3<R>, hint: V3<R>) -> V3<R> {
    let across = normal.fma(-normal.dot(hint), hint);
    let off_pole = normal.x.fma(normal.x, normal.z * normal.z).above(1e-20);
    let east = V3::new(R::select(off_pole, normal.z, normal.z.lit(1.0)), normal.y.lit(0.0), -normal.x);
    V3::select((hint.length_squared() * 1e-3 + 1e-30).lt(across.length_squared()), across, east).normalize()
}
