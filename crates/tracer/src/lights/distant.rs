//! Directional lights and suns.

use std::f32::consts::TAU;

use glam::Vec3;
use microflake_material::lanes::{Lanes, V3};

use super::{Arrival, Receiver, brightness, cone};
use crate::picked::Picked;

/// A disc with a smaller `1 - cos` is too small for unit vectors to resolve, and counts as a point.
const LEAST_CAP: f32 = 1e-9;

pub(super) struct Distant {
    /// Of unit length.
    towards: Vec3,
    /// Radiance times solid angle.
    flux: Vec3,
    /// `1 - cos` of the angular radius.
    cap: f32,
}

impl Distant {
    pub fn new(direction: Vec3, irradiance: Vec3, angular_diameter: f32) -> Self {
        let towards = -direction.as_dvec3().normalize_or(glam::DVec3::NEG_Y).as_vec3();
        let cap = 2.0 * (angular_diameter.to_radians() / 4.0).sin().powi(2);
        let cap = if cap < LEAST_CAP { 0.0 } else { cap };
        // The cosine averages 1 - cap / 2 over the disc.
        Self { towards, flux: irradiance / (1.0 - cap / 2.0), cap }
    }

    pub fn irradiance(&self) -> f64 {
        brightness(self.flux * (1.0 - self.cap / 2.0)).into()
    }

    /// About the irradiance that it gives, and zero only if it gives none.
    #[inline(always)]
    pub fn importance<R: Lanes>(&self, receiver: &Receiver<R>) -> R {
        let cosine = receiver.height(V3::lit(receiver.normal.x, self.towards)) + (2.0 * self.cap).sqrt();
        cosine.at_least(0.0) * brightness(self.flux)
    }

    pub fn has_disc(&self) -> bool {
        self.cap > 0.0
    }

    /// The radiance of a disc in a direction, and the density of sampling that.
    #[inline(always)]
    pub fn look_up<R: Lanes>(&self, direction: V3<R>) -> (V3<R>, R) {
        let lanes = direction.x;
        let on_disc = (direction - V3::lit(lanes, self.towards)).length_squared().below(2.0 * self.cap);
        let pdf = lanes.lit((self.cap * TAU).recip()).only(on_disc);
        (V3::lit(lanes, self.flux) * pdf, pdf)
    }
}

#[inline(always)]
pub(super) fn sample<R: Lanes>(lights: &Picked<Distant, R>, pair: [R; 2]) -> Arrival<R> {
    let cap = lights.number(|light| light.cap);
    Arrival {
        direction: cone(lights.vector(|light| light.towards), cap, pair),
        reach: cap.lit(f32::MAX),
        weight: lights.vector(|light| light.flux),
        pdf: (cap * TAU).recip(),
    }
}
