//! The directions from which a material is checked, and how messages name them.

use glam::Vec3;

use super::report::{Cause, Failure};
use crate::{Material, Point};

/// Polar angles and azimuths in degrees. The azimuths lie off the axes, where a mirrored one would not show.
pub(super) const INCIDENCES: [(f32, f32); 5] = [(0.0, 0.0), (30.0, 25.0), (60.0, 115.0), (80.0, 230.0), (89.0, 325.0)];

/// A material, seen from one direction.
pub(super) struct Incidence<'a> {
    pub material: &'a dyn Material,
    pub at: Point,
    pub wi: Vec3,
    pub name: String,
}

impl Incidence<'_> {
    pub fn failure(&self, cause: Cause, finding: String) -> Failure {
        Failure { place: self.name.clone(), finding, cause }
    }
}

pub(super) fn direction(theta: f32, phi: f32) -> Vec3 {
    let theta = theta.to_radians();
    let phi = phi.to_radians();
    Vec3::new(theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos())
}

/// How a point differs from the default one, to follow an angle in a message.
pub(super) fn describe_point(at: &Point) -> String {
    let side = if at.front { "" } else { " from behind" };
    if at.uv == Point::default().uv { side.to_owned() } else { format!("{side}, uv {:.2}", at.uv) }
}

/// A direction's angles, for a message.
pub(super) fn describe(w: Vec3) -> String {
    let theta = w.truncate().length().atan2(w.z);
    let phi = w.y.atan2(w.x);
    format!("(theta {:.1}°, phi {:.1}°)", theta.to_degrees(), (phi.to_degrees() + 360.0) % 360.0)
}
