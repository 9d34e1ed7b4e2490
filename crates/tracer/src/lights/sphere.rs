//! Glowing spheres, sampled by the cone that they fill.

use std::f32::consts::TAU;
use std::f64::consts::PI;

use microflake_material::lanes::{Lanes, V3};

use super::{Arrival, brightness, cone};
use crate::geometry::{ROUNDING, Sphere};
use crate::{Geometry, Surface};

pub(super) const LEN: usize = 7;

/// Each sphere's centre, radius and radiance, with its power.
pub(super) fn all(geometry: &Geometry, surfaces: &[Surface]) -> Vec<([f32; LEN], f64)> {
    let light = |(&[x, y, z, radius], group): (&[f32; 4], &crate::geometry::Group)| {
        let radiance = surfaces[group.surface()].emission;
        let power = 4.0 * PI * PI * f64::from(radius).powi(2) * f64::from(brightness(radiance));
        ([x, y, z, radius, radiance.x, radiance.y, radiance.z], power)
    };
    geometry.spheres.iter().zip(&geometry.sphere_groups).map(light).collect()
}

/// `1 - cos` of the angular radius, in a form that does not cancel for a distant sphere.
#[inline(always)]
fn cap<R: Lanes>(sphere: Sphere<R>, from: V3<R>) -> R {
    let sin_squared = (sphere.radius.square() / (sphere.centre - from).length_squared()).at_most(1.0);
    sin_squared / (sin_squared.complement().sqrt() + 1.0)
}

#[inline(always)]
pub(super) fn pdf<R: Lanes>(sphere: Sphere<R>, from: V3<R>) -> R {
    (cap(sphere, from) * TAU).recip()
}

#[inline(always)]
pub(super) fn sample<R: Lanes>([x, y, z, radius, red, green, blue]: [R; LEN], from: V3<R>, pair: [R; 2]) -> Arrival<R> {
    let sphere = Sphere::new([x, y, z, radius]);
    let (to_centre, cap) = (sphere.centre - from, cap(sphere, from));
    let direction = cone(to_centre.normalize(), cap, pair).normalize();
    // The shadow ray stops at a sphere that is larger by the errors in testing against this one.
    let shell = radius + (sphere.centre.abs().sum() + to_centre.abs().sum()) * ROUNDING;
    let (_, reach) = Sphere { radius: shell, ..sphere }.hit(from, direction, x.lit(0.0));
    let outside = radius.square().lt(to_centre.length_squared());
    let reach = reach.only(shell.square().lt(to_centre.length_squared()));
    Arrival {
        direction,
        reach,
        weight: (V3::new(red, green, blue) * (cap * TAU)).only(outside),
        pdf: (cap * TAU).recip(),
    }
}
