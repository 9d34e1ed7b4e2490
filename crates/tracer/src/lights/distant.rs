//! Directional lights and suns.

use std::f32::consts::TAU;

use glam::Vec3;
use microflake_material::lanes::{Lanes, V3};

use super::{Arrival, cone};

pub(super) const LEN: usize = 7;

/// A disc with a smaller `1 - cos` is too small for unit vectors to resolve, and counts as a point.
const LEAST_CAP: f32 = 1e-9;

/// The direction towards the light, its radiance times its solid angle, and `1 - cos` of its angular radius.
pub(super) fn row(direction: Vec3, irradiance: Vec3, angular_diameter: f32) -> [f32; LEN] {
    let towards = -direction.as_dvec3().normalize_or(glam::DVec3::NEG_Y).as_vec3();
    let cap = 2.0 * (angular_diameter.to_radians() / 4.0).sin().powi(2);
    let cap = if cap < LEAST_CAP { 0.0 } else { cap };
    // The cosine averages 1 - cap / 2 over the disc.
    let flux = irradiance / (1.0 - cap / 2.0);
    [towards.x, towards.y, towards.z, flux.x, flux.y, flux.z, cap]
}

pub(super) fn has_disc(row: &[f32; LEN]) -> bool {
    row[6] > 0.0
}

#[inline(always)]
pub(super) fn sample<R: Lanes>([x, y, z, red, green, blue, cap]: [R; LEN], pair: [R; 2]) -> Arrival<R> {
    let direction = cone(V3::new(x, y, z), cap, pair);
    Arrival { direction, reach: x.lit(f32::MAX), weight: V3::new(red, green, blue), pdf: (cap * TAU).recip() }
}

/// The radiance of a disc in a direction, and the density of sampling that.
#[inline(always)]
pub(super) fn look_up<R: Lanes>(&[x, y, z, red, green, blue, cap]: &[f32; LEN], direction: V3<R>) -> (V3<R>, R) {
    let lanes = direction.x;
    let on_disc = (direction - V3::lit(lanes, Vec3::new(x, y, z))).length_squared().below(2.0 * cap);
    let pdf = lanes.lit((cap * TAU).recip()).only(on_disc);
    (V3::lit(lanes, Vec3::new(red, green, blue)) * pdf, pdf)
}
