use glam::Vec3;
use microflake_material::lanes::{Lanes, V3};

use super::Arrival;
use crate::picked::Picked;

pub(super) struct PointLight {
    pub position: Vec3,
    pub intensity: Vec3,
}

#[inline(always)]
pub(super) fn sample<R: Lanes>(lights: &Picked<PointLight, R>, from: V3<R>) -> Arrival<R> {
    let to_light = lights.vector(|light| light.position) - from;
    let distance = to_light.length_squared().at_least(1e-30).sqrt();
    let inverse = distance.recip();
    Arrival {
        direction: to_light * inverse,
        reach: distance * 0.99999,
        weight: lights.vector(|light| light.intensity) * inverse.square(),
        pdf: distance.lit(f32::INFINITY),
    }
}
