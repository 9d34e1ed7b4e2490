use glam::{DVec3, Vec2, Vec3};
use microflake_material::lanes::{Lanes, V3, cos_sin_turns};

use crate::Error;
use crate::base::{Dimension, Sampler};

/// Where a camera stands and how it is turned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pose {
    pub(crate) position: Vec3,
    right: Vec3,
    up: Vec3,
    forward: Vec3,
}

impl Pose {
    /// `up` need not be at right angles to the view.
    pub fn new(position: Vec3, look_at: Vec3, up: Vec3) -> Result<Self, Error> {
        let forward = (look_at.as_dvec3() - position.as_dvec3()).try_normalize().ok_or(Error::NoViewDirection)?;
        let right = forward.cross(up.as_dvec3().try_normalize().unwrap_or(DVec3::ZERO));
        if right.length() < 1e-6 {
            return Err(Error::UpAlongView);
        }
        let right = right.normalize();
        Ok(Self { position, right: right.as_vec3(), up: right.cross(forward).as_vec3(), forward: forward.as_vec3() })
    }

    /// The same with left and right swapped.
    pub fn mirrored(self) -> Self {
        Self { right: -self.right, ..self }
    }

    #[inline(always)]
    fn turn<R: Lanes>(&self, right: R, up: R, forward: R) -> V3<R> {
        V3::lit(up, self.right).fma(right, V3::lit(up, self.up).fma(up, V3::lit(up, self.forward) * forward))
    }
}

/// Turns places on the film into rays.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    pose: Pose,
    projection: Projection,
    shift: Vec2,
    pub(crate) near: f32,
    pub(crate) far: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Projection {
    Perspective { half_height: f32, lens_radius: f32, focus: f32 },
    Orthographic { half_height: f32 },
    Panorama,
}

impl Camera {
    /// A pinhole with a vertical field of view between 0 and 180 degrees.
    pub fn perspective(pose: Pose, fov: f32) -> Self {
        Self::thin_lens(pose, fov, 0.0, 1.0)
    }

    /// A lens of diameter `aperture` that is sharp on the plane at the distance `focus`, which is above 0.
    pub fn thin_lens(pose: Pose, fov: f32, aperture: f32, focus: f32) -> Self {
        let half_height = (fov.to_radians() / 2.0).tan();
        Self::new(pose, Projection::Perspective { half_height, lens_radius: aperture / 2.0, focus })
    }

    /// Parallel rays from a rectangle of this height, which is above 0.
    pub fn orthographic(pose: Pose, height: f32) -> Self {
        Self::new(pose, Projection::Orthographic { half_height: height / 2.0 })
    }

    /// All directions as a lat-long map, with the view in the middle.
    pub fn panorama(pose: Pose) -> Self {
        Self::new(pose, Projection::Panorama)
    }

    fn new(pose: Pose, projection: Projection) -> Self {
        Self { pose, projection, shift: Vec2::ZERO, near: 0.0, far: f32::INFINITY }
    }

    /// Sees only what lies between two planes at these depths, or for a panorama between two spheres.
    pub fn clipped(self, near: f32, far: f32) -> Self {
        Self { near, far, ..self }
    }

    /// Slides the film rightwards and upwards by these fractions of its width and height, without turning the camera.
    pub fn shifted(self, shift: Vec2) -> Self {
        Self { shift, ..self }
    }

    pub(crate) fn pinhole(mut self) -> Self {
        if let Projection::Perspective { lens_radius, .. } = &mut self.projection {
            *lens_radius = 0.0;
        }
        self
    }

    /// How much deeper a ray gets with each unit of its length.
    #[inline(always)]
    pub(crate) fn depth_rate<R: Lanes>(&self, direction: V3<R>) -> R {
        match self.projection {
            Projection::Panorama => direction.x.lit(1.0),
            _ => direction.dot(V3::lit(direction.x, self.pose.forward)),
        }
    }

    /// Where it stands and how it is turned.
    pub fn pose(&self) -> Pose {
        self.pose
    }

    /// The origin and direction through a place on the film, where x and y run from -1 to 1, rightwards and upwards.
    #[inline(always)]
    pub(crate) fn ray<R: Lanes>(&self, x: R, y: R, aspect: f32, sampler: &Sampler<R>) -> (V3<R>, V3<R>) {
        let (pose, position, zero, one) = (&self.pose, V3::lit(x, self.pose.position), x.lit(0.0), x.lit(1.0));
        let x = x + 2.0 * self.shift.x;
        let y = y + 2.0 * self.shift.y;
        match self.projection {
            Projection::Perspective { half_height, lens_radius, focus } => {
                let through = pose.turn(x * (half_height * aspect), y * half_height, one);
                if lens_radius == 0.0 {
                    return (position, through.normalize());
                }
                let [u, v] = sampler.pair(Dimension::Lens);
                let (radius, (cos, sin)) = (u.sqrt() * lens_radius, cos_sin_turns(v));
                let on_lens = pose.turn(radius * cos, radius * sin, zero);
                (position + on_lens, (through - on_lens * x.lit(focus.recip())).normalize())
            }
            Projection::Orthographic { half_height } => {
                (position + pose.turn(x * (half_height * aspect), y * half_height, zero), V3::lit(x, pose.forward))
            }
            Projection::Panorama => {
                let ((cos_azimuth, sin_azimuth), (cos, sin)) = (cos_sin_turns(x * 0.5), cos_sin_turns(y * 0.25));
                (position, pose.turn(sin_azimuth * cos, sin, cos_azimuth * cos).normalize())
            }
        }
    }
}
