use microflake_material::lanes::{Lanes, Word};

use crate::picked::Picked;
use crate::sampler::{Sampler, Use};

/// Lights to be picked in proportion to their power.
pub(super) struct Choice<T> {
    pub lights: Vec<T>,
    pub shares: Vec<f32>,
    /// The running sum of the shares, in units of 2^-32: a float could not tell a million triangles apart.
    starts: Vec<u32>,
    pub power: f64,
}

impl<T> Choice<T> {
    pub fn new(mut lights: Vec<T>, power_of: impl Fn(&T) -> f64) -> Self {
        lights.retain(|light| power_of(light) > 0.0);
        let power: f64 = lights.iter().map(&power_of).sum();
        let (mut shares, mut starts, mut sum) = (Vec::new(), Vec::new(), 0.0);
        for own in lights.iter().map(&power_of) {
            shares.push((own / power) as f32);
            starts.push((sum / power * 4_294_967_296.0) as u32);
            sum += own;
        }
        Self { lights, shares, starts, power }
    }

    /// A light in each lane, and the probability that it had.
    #[inline(always)]
    pub fn pick<R: Lanes>(&self, lanes: R, sampler: &Sampler<R>) -> (Picked<'_, T, R>, R) {
        if let [light] = &self.lights[..] {
            return (Picked::one(lanes, light), lanes.lit(1.0));
        }
        let word = sampler.word(Use::LightChoice);
        let index = lanes.each_word(|lane| self.starts.partition_point(|&start| start <= word.lane(lane)) as u32 - 1);
        (Picked::new(lanes, &self.lights, index), lanes.gather(&self.shares, index))
    }
}
