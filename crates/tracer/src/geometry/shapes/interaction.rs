use microflake_material::Point;
use microflake_material::lanes::{Real, V3};

/// All that is known of a point on a shape, in each lane.
pub(crate) struct SurfaceInteraction<R> {
    pub position: V3<R>,
    /// Of unit length, on the front.
    pub geometric_normal: V3<R>,
    /// How far along the geometric normal a ray must start to be clear of the surface.
    pub ray_offset: R,
    /// The interpolated normal of a smooth mesh, on the front and of any length.
    pub shading_normal: V3<R>,
    /// The sine of the widest angle between the geometric normal and the normals of the triangle's corners.
    pub normal_spread: R,
    /// The direction in which u grows: of any length, or zero if there is none.
    pub tangent: V3<R>,
    /// 1 if v grows along `normal x tangent`, and -1 if the texture is mirrored.
    pub handedness: R,
    pub uv: [R; 2],
    /// The weights of a triangle's second and third corner.
    pub barycentrics: [R; 2],
}

impl<R: Real> SurfaceInteraction<R> {
    /// One that is shaded flat, and has no texture coordinates.
    #[inline(always)]
    pub fn new(position: V3<R>, normal: V3<R>, ray_offset: R) -> Self {
        let zero = ray_offset.lit(0.0);
        Self {
            position,
            geometric_normal: normal,
            ray_offset,
            shading_normal: normal,
            normal_spread: zero,
            tangent: V3::splat(zero),
            handedness: ray_offset.lit(1.0),
            uv: [zero; 2],
            barycentrics: [zero; 2],
        }
    }
}

impl SurfaceInteraction<f32> {
    /// As a texture sees it from the front.
    pub fn point(&self) -> Point {
        let mut point = Point::new(self.uv.into(), true);
        point.position = self.position.into();
        point.true_normal = self.geometric_normal.into();
        point.normal = self.shading_normal.normalize().into();
        point
    }
}
