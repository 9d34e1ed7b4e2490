//! Glowing spheres, sampled by the cone that they fill.

use std::f32::consts::{PI, TAU};

use glam::Vec3;
use microflake_material::lanes::{Lanes, V3};

use super::LightSample;
use super::tree::LightBounds;
use crate::Geometry;
use crate::base::{Gather, ROUNDING, brightness, sample_cone};
use crate::bvh::Bounds;
use crate::geometry::{Sphere, SphereShape};
use crate::surface::Shader;

pub(super) struct SphereLight {
    centre: Vec3,
    radius: f32,
    radiance: Vec3,
}

impl SphereLight {
    pub fn source(&self) -> LightBounds {
        let bounds = Bounds::of([self.centre - self.radius, self.centre + self.radius].map(Into::into));
        let intensity = PI * self.radius * self.radius * brightness(self.radiance);
        LightBounds { id: 0, bounds, width: self.radius, intensity, facing: None }
    }
}

pub(super) fn all(geometry: &Geometry, shaders: &[Shader]) -> Vec<SphereLight> {
    let globe = |SphereShape { sphere, key }: &SphereShape| SphereLight {
        centre: sphere.centre.into(),
        radius: sphere.radius,
        radiance: shaders[key.surface()].uniform_radiance(),
    };
    geometry.spheres.iter().map(globe).filter(|globe| globe.radiance != Vec3::ZERO).collect()
}

/// `1 - cos` of the angular radius, in a form that does not cancel for a distant sphere.
#[inline(always)]
fn cap<R: Lanes>(sphere: Sphere<R>, from: V3<R>) -> R {
    let sin_squared = (sphere.radius.square() / (sphere.centre - from).length_squared()).at_most(1.0);
    sin_squared / (sin_squared.complement().sqrt() + 1.0)
}

#[inline(always)]
pub(super) fn sample<R: Lanes>(spheres: &Gather<SphereLight, R>, from: V3<R>, pair: [R; 2]) -> LightSample<R> {
    let radius = spheres.number(|globe| globe.radius);
    let sphere = Sphere::new(spheres.vector(|globe| globe.centre), radius);
    let (to_centre, cap) = (sphere.centre - from, cap(sphere, from));
    let direction = sample_cone(to_centre.normalize(), cap, pair).normalize();
    // The shadow ray stops at a sphere that is larger by the errors in testing against this one.
    let shell = radius + (sphere.centre.abs().sum() + to_centre.abs().sum()) * ROUNDING;
    let (_, t_max) = Sphere::new(sphere.centre, shell).intersect(from, direction, shell.lit(0.0));
    let outside = radius.square().lt(to_centre.length_squared());
    let t_max = t_max.only(shell.square().lt(to_centre.length_squared()));
    let radiance = spheres.vector(|globe| globe.radiance);
    LightSample { direction, t_max, weight: (radiance * (cap * TAU)).only(outside), pdf: radiance.sum() / 3.0 }
}
