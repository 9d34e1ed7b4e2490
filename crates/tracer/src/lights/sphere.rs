//! Glowing spheres, sampled by the cone that they fill.

use std::f32::consts::{PI, TAU};

use glam::Vec3;
use microflake_material::lanes::{Lanes, V3};

use super::tree::Source;
use super::{Arrival, brightness, cone};
use crate::Geometry;
use crate::bvh::Bounds;
use crate::geometry::{ROUNDING, Sphere, SphereShape};
use crate::picked::Picked;
use crate::surface::Shader;

pub(super) struct Globe {
    centre: Vec3,
    radius: f32,
    radiance: Vec3,
}

impl Globe {
    pub fn source(&self) -> Source {
        let bounds = Bounds::of([self.centre - self.radius, self.centre + self.radius].map(Into::into));
        let intensity = PI * self.radius * self.radius * brightness(self.radiance);
        Source { id: 0, bounds, width: self.radius, intensity, facing: None }
    }
}

pub(super) fn all(geometry: &Geometry, shaders: &[Shader]) -> Vec<Globe> {
    let globe = |SphereShape { sphere, group }: &SphereShape| Globe {
        centre: sphere.centre.into(),
        radius: sphere.radius,
        radiance: shaders[group.surface()].uniform_radiance(),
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
    let radiance = globes.vector(|globe| globe.radiance);
    Arrival { direction, reach, weight: (radiance * (cap * TAU)).only(outside), pdf: radiance.sum() / 3.0 }
}
