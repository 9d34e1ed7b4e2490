//! Glowing spheres, sampled by the cone that they fill.

use std::f32::consts::TAU;
use std::f64::consts::PI;

use glam::Vec3;
use microflake_material::lanes::{Lanes, V3};

use super::{Arrival, brightness, cone};
use crate::Geometry;
use crate::geometry::{ROUNDING, Sphere, SphereShape};
use crate::picked::Picked;
use crate::surface::Shader;

pub(super) struct Globe {
    centre: Vec3,
    radius: f32,
    radiance: Vec3,
}

impl Globe {
    pub fn power(&self) -> f64 {
        4.0 * PI * PI * f64::from(self.radius).powi(2) * f64::from(brightness(self.radiance))
    }
}

pub(super) fn all(geometry: &Geometry, shaders: &[Shader]) -> Vec<Globe> {
    let globe = |SphereShape { sphere, group }: &SphereShape| Globe {
        centre: sphere.centre.into(),
        radius: sphere.radius,
        radiance: shaders[group.surface()].uniform_radiance(),
    };
    geometry.spheres.iter().map(globe).collect()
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
pub(super) fn sample<R: Lanes>(globes: &Picked<Globe, R>, from: V3<R>, pair: [R; 2]) -> Arrival<R> {
    let radius = globes.number(|globe| globe.radius);
    let sphere = Sphere::new(globes.vector(|globe| globe.centre), radius);
    let (to_centre, cap) = (sphere.centre - from, cap(sphere, from));
    let direction = cone(to_centre.normalize(), cap, pair).normalize();
    // The shadow ray stops at a sphere that is larger by the errors in testing against this one.
    let shell = radius + (sphere.centre.abs().sum() + to_centre.abs().sum()) * ROUNDING;
    let (_, reach) = Sphere::new(sphere.centre, shell).hit(from, direction, shell.lit(0.0));
    let outside = radius.square().lt(to_centre.length_squared());
    let reach = reach.only(shell.square().lt(to_centre.length_squared()));
    Arrival {
        direction,
        reach,
        weight: (globes.vector(|globe| globe.radiance) * (cap * TAU)).only(outside),
        pdf: (cap * TAU).recip(),
    }
}
