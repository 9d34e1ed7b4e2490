//! A camera with all its keys worked out, which can orbit, pan and zoom about the point that it looks at.

use glam::{DVec3, Quat, Vec2, Vec3};
use microflake_tracer::{Camera, Error, MAX_COORDINATE, Pose};

use crate::description::Table;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lens {
    /// Without a `focus`, `look_at` is sharp.
    Perspective {
        fov: f32,
        aperture: f32,
        focus: Option<f32>,
    },
    Orthographic {
        height: f32,
    },
    Panorama,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct OrbitCamera {
    pub(super) lens: Lens,
    /// `position` and `look_at` are measured from `origin`.
    pub(super) position: Vec3,
    pub(super) look_at: Vec3,
    pub(super) origin: DVec3,
    pub(super) up: Vec3,
    pub(super) mirror: bool,
    pub(super) shift: Vec2,
    pub(super) near: f32,
    pub(super) far: f32,
}

impl OrbitCamera {
    pub(super) fn pose(&self) -> Result<Pose, Error> {
        Pose::new(self.position, self.look_at, self.up).map(|pose| if self.mirror { pose.mirrored() } else { pose })
    }

    pub fn camera(&self) -> Camera {
        let pose = self.pose().expect("the pose is checked whenever it is made or moved");
        let camera = match self.lens {
            Lens::Perspective { fov, aperture, focus } => {
                Camera::thin_lens(pose, fov, aperture, focus.unwrap_or(self.distance()))
            }
            Lens::Orthographic { height } => Camera::orthographic(pose, height),
            Lens::Panorama => Camera::panorama(pose),
        };
        camera.shifted(self.shift).clipped(self.near, self.far)
    }

    fn distance(&self) -> f32 {
        self.position.distance(self.look_at)
    }

    /// The directions to the right, up and ahead, as if there were no mirror.
    fn axes(&self) -> [Vec3; 3] {
        let ahead = (self.look_at - self.position).as_dvec3().normalize().as_vec3();
        let right = ahead.cross(self.up.normalize()).normalize();
        [right, right.cross(ahead), ahead]
    }

    /// `other`, unless that could not take a picture.
    fn moved_to(self, other: Self) -> Self {
        let size = other.position.abs().max(other.look_at.abs()).max_element();
        let has_view =
            !matches!(other.lens, Lens::Orthographic { height } if !(1e-12..MAX_COORDINATE).contains(&height));
        let is_valid = size < MAX_COORDINATE && other.distance() > 1e-5 * size && has_view && other.pose().is_ok();
        if is_valid { other } else { self }
    }

    /// Files that give only a direction put `look_at` one unit ahead. This moves it to the `depth` of what is seen.
    pub(super) fn pivoted(mut self, depth: Option<f32>) -> Self {
        let Some(depth) = depth.filter(|_| (self.distance() - 1.0).abs() < 1e-3) else { return self };
        let old = self;
        let [right, _, ahead] = self.axes();
        // Such a file's `up` leans with the view, which would tip the horizon. An axis that gives the same picture does not.
        let level = Vec3::AXES.into_iter().filter(|axis| ahead.cross(*axis).normalize().dot(right) > 1.0 - 1e-7);
        self.up = level.max_by(|a, b| a.dot(old.up).total_cmp(&b.dot(old.up))).unwrap_or(self.up);
        if let Lens::Perspective { aperture, focus, .. } = &mut self.lens {
            *focus = focus.or((*aperture > 0.0).then_some(1.0));
        }
        old.moved_to(Self { look_at: self.position + ahead * depth, ..self })
    }

    /// Goes round `look_at` by these radians to the right and upwards, but not over the top. A panorama turns in place.
    pub fn orbited(self, angles: Vec2) -> Self {
        const LEAST_TILT: f32 = 0.02;
        let [right, _, ahead] = self.axes();
        let up = self.up.normalize();
        let tilt = up.angle_between(-ahead);
        let rise = tilt - (tilt - angles.y).clamp(LEAST_TILT.min(tilt), (std::f32::consts::PI - LEAST_TILT).max(tilt));
        let azimuth = if self.mirror { -angles.x } else { angles.x };
        let back =
            Quat::from_axis_angle(up, azimuth) * Quat::from_axis_angle(right, -rise) * (self.position - self.look_at);
        self.moved_to(match self.lens {
            Lens::Panorama => Self { look_at: self.position - back, ..self },
            _ => Self { position: self.look_at + back, ..self },
        })
    }

    /// Steps to the right and upwards, by these fractions of the picture's height.
    pub fn panned(self, fractions: Vec2) -> Self {
        let height = match self.lens {
            Lens::Perspective { fov, .. } => 2.0 * self.distance() * (fov.to_radians() / 2.0).tan(),
            Lens::Orthographic { height } => height,
            Lens::Panorama => self.distance(),
        };
        let [right, up, _] = self.axes();
        let step = (if self.mirror { -right } else { right } * fractions.x + up * fractions.y) * height;
        self.moved_to(Self { position: self.position + step, look_at: self.look_at + step, ..self })
    }

    /// Makes what is at `look_at` this many times as large.
    pub fn zoomed(self, factor: f32) -> Self {
        self.moved_to(match self.lens {
            Lens::Orthographic { height } => Self { lens: Lens::Orthographic { height: height / factor }, ..self },
            _ => Self { position: self.look_at.lerp(self.position, factor.recip()), ..self },
        })
    }

    /// As a scene's `[camera]`.
    pub fn table(&self) -> Table {
        let place = |point: Vec3| match self.origin {
            DVec3::ZERO => crate::description::Value::from(point),
            origin => (point.as_dvec3() + origin).into(),
        };
        let lens = match self.lens {
            Lens::Perspective { fov, aperture, focus } => Table::default()
                .with("fov", fov)
                .with_some("aperture", (aperture > 0.0).then_some(aperture))
                .with_some("focus_distance", focus),
            Lens::Orthographic { height } => Table::of_type("orthographic").with("height", height),
            Lens::Panorama => Table::of_type("panorama"),
        };
        lens.with("position", place(self.position))
            .with("look_at", place(self.look_at))
            .with_some("up", (self.up != Vec3::Y).then_some(self.up))
            .with_some("mirror", self.mirror.then_some(true))
            .with_some("shift", (self.shift != Vec2::ZERO).then_some(self.shift))
            .with_some("near", (self.near > 0.0).then_some(self.near))
            .with_some("far", self.far.is_finite().then_some(self.far))
    }
}
