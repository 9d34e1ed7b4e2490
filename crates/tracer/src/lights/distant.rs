//! Directional lights and suns.

use std::f32::consts::TAU;

use glam::Vec3;
use microflake_material::lanes::{Lanes, V3, Word};

use super::{LightSample, LightSampleContext};
use crate::base::{Dimension, Gather, Sampler, WordDistribution, brightness, sample_cone};

/// A disc with a smaller `1 - cos` is too small for unit vectors to resolve, and counts as a point.
const LEAST_CAP: f32 = 1e-9;

pub(super) struct DistantLight {
    /// Of unit length.
    towards: Vec3,
    /// Radiance times solid angle.
    flux: Vec3,
    /// `1 - cos` of the angular radius.
    cap: f32,
}

impl DistantLight {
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
    pub fn importance<R: Lanes>(&self, context: &LightSampleContext<R>) -> R {
        let cosine = context.height(V3::lit(context.normal.x, self.towards)) + (2.0 * self.cap).sqrt();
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

/// All of them, to be picked in proportion to their irradiance.
pub(super) struct DistantLights {
    pub lights: Vec<DistantLight>,
    pub probabilities: Vec<f32>,
    /// That of all together.
    pub irradiance: f64,
    distribution: WordDistribution,
}

impl DistantLights {
    pub fn new(mut lights: Vec<DistantLight>) -> Self {
        lights.retain(|light| light.irradiance() > 0.0);
        let irradiances = lights.iter().map(DistantLight::irradiance);
        let irradiance: f64 = irradiances.clone().sum();
        let probabilities = irradiances.clone().map(|own| (own / irradiance) as f32).collect();
        let distribution = WordDistribution::new(irradiances, irradiance, |share| (share * 2f64.powi(32)) as u32);
        Self { lights, probabilities, irradiance, distribution }
    }

    /// A light in each lane, and the probability that it had.
    #[inline(always)]
    pub fn pick<R: Lanes>(&self, lanes: R, sampler: &Sampler<R>) -> (Gather<'_, DistantLight, R>, R) {
        if let [light] = &self.lights[..] {
            return (Gather::one(lanes, light), lanes.lit(1.0));
        }
        let word = sampler.word(Dimension::LightChoice);
        let index = lanes.each_word(|lane| self.distribution.pick(word.lane(lane)) as u32);
        (Gather::new(lanes, &self.lights, index), lanes.gather(&self.probabilities, index))
    }
}

#[inline(always)]
pub(super) fn sample<R: Lanes>(lights: &Gather<DistantLight, R>, pair: [R; 2]) -> LightSample<R> {
    let cap = lights.number(|light| light.cap);
    LightSample {
        direction: sample_cone(lights.vector(|light| light.towards), cap, pair),
        t_max: cap.lit(f32::MAX),
        weight: lights.vector(|light| light.flux),
        pdf: (cap * TAU).recip(),
    }
}
