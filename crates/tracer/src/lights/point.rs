//! Point lights and spots.

use std::f64::consts::TAU;

use glam::Vec3;
use microflake_material::lanes::{Lanes, Mask, V3, atan2_turns};

use super::LightSample;
use super::tree::{Facing, LightBounds};
use crate::base::{Gather, brightness};
use crate::bvh::Bounds;

/// How a spot fades between the two angles of its [`Cone`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Falloff {
    /// Evenly with the angle, as in Mitsuba.
    Linear,
    /// As the square of an even fall with the cosine, as in glTF.
    Smooth,
}

/// The directions that a spot lights.
#[derive(Clone, Copy, Debug)]
pub struct Cone {
    /// In turns.
    inner: f32,
    outer: f32,
    falloff: Falloff,
}

impl Cone {
    /// Full light up to `inner` degrees from the axis, and none beyond `outer`, which is at most 180.
    pub fn new(inner: f32, outer: f32, falloff: Falloff) -> Self {
        let outer = outer.clamp(0.0, 180.0) / 360.0;
        Self { inner: (inner / 360.0).max(0.0).min(outer), outer, falloff }
    }
}

pub(super) struct PointLight {
    position: Vec3,
    intensity: Vec3,
    /// Zero, unless it is a spot.
    axis: Vec3,
    /// The light ends at this angle in turns, or at this cosine if it is smooth, and is full `width` away from there.
    edge: f32,
    width: f32,
    is_smooth: bool,
    /// The cosine at which the light ends.
    cutoff: f32,
}

impl PointLight {
    pub fn new(position: Vec3, intensity: Vec3) -> Self {
        Self { position, intensity, axis: Vec3::ZERO, edge: 0.0, width: 1.0, is_smooth: false, cutoff: -1.0 }
    }

    pub fn narrowed(self, direction: Vec3, Cone { inner, outer, falloff }: Cone) -> Self {
        let cosine = |turns: f32| (TAU * f64::from(turns)).cos();
        let is_smooth = falloff == Falloff::Smooth;
        Self {
            axis: direction.as_dvec3().normalize_or(glam::DVec3::NEG_Y).as_vec3(),
            edge: if is_smooth { cosine(outer) as f32 } else { outer },
            width: if is_smooth { (cosine(inner) - cosine(outer)) as f32 } else { outer - inner }.max(1e-9),
            is_smooth,
            cutoff: cosine(outer) as f32,
            ..self
        }
    }

    pub fn source(&self) -> LightBounds {
        let facing = Facing { axis: self.axis, point: self.position, cutoff: self.cutoff };
        let bounds = Bounds::of([self.position.into()]);
        LightBounds { id: 0, bounds, width: 0.0, intensity: brightness(self.intensity), facing: Some(facing) }
    }
}

#[inline(always)]
pub(super) fn sample<R: Lanes>(lights: &Gather<PointLight, R>, from: V3<R>) -> LightSample<R> {
    let to_light = lights.vector(|light| light.position) - from;
    let distance = to_light.length_squared().at_least(1e-30).sqrt();
    let inverse = distance.recip();
    let (direction, axis) = (to_light * inverse, lights.vector(|light| light.axis));
    let (is_spot, mut strength) = (axis.length_squared().above(0.0), inverse.square());
    if is_spot.any() {
        let (edge, per_width) = (lights.number(|light| light.edge), lights.number(|light| light.width).recip());
        let cosine = -direction.dot(axis);
        let angle = atan2_turns(direction.cross(axis).length_squared().sqrt(), cosine);
        let smooth = ((cosine - edge) * per_width).at_least(0.0).square();
        let is_smooth = lights.number(|light| f32::from(light.is_smooth)).above(0.0);
        let share = R::select(is_smooth, smooth, (edge - angle) * per_width).at_least(0.0).at_most(1.0);
        strength = R::select(is_spot, strength * share, strength);
    }
    LightSample {
        direction,
        t_max: distance * 0.99999,
        weight: lights.vector(|light| light.intensity) * strength,
        pdf: distance.lit(f32::INFINITY),
    }
}
