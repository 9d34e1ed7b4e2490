use microflake_material::lanes::{Lanes, Word};

use crate::sampler::{Sampler, Use};

/// Lights of one family, each a row of `N` numbers, to be picked in proportion to their power.
pub(super) struct Choice<const N: usize> {
    pub rows: Vec<[f32; N]>,
    pub shares: Vec<f32>,
    /// The running sum of the shares, in units of 2^-32: a float could not tell a million triangles apart.
    starts: Vec<u32>,
    pub power: f64,
}

impl<const N: usize> Choice<N> {
    pub fn new(mut lights: Vec<([f32; N], f64)>) -> Self {
        lights.retain(|(_, power)| *power > 0.0);
        let power: f64 = lights.iter().map(|(_, power)| power).sum();
        let (mut shares, mut starts, mut sum) = (Vec::new(), Vec::new(), 0.0);
        for (_, own) in &lights {
            shares.push((own / power) as f32);
            starts.push((sum / power * 4_294_967_296.0) as u32);
            sum += own;
        }
        Self { rows: lights.into_iter().map(|(row, _)| row).collect(), shares, starts, power }
    }

    /// A light in each lane, and the probability that it had.
    #[inline(always)]
    pub fn pick<R: Lanes>(&self, lanes: R, sampler: &Sampler<R>) -> ([R; N], R) {
        if self.rows.len() == 1 {
            return (lanes.gather_rows(&self.rows, lanes.word(0)), lanes.lit(1.0));
        }
        let word = sampler.word(Use::LightChoice);
        let index = lanes.each_word(|lane| self.starts.partition_point(|&start| start <= word.lane(lane)) as u32 - 1);
        (lanes.gather_rows(&self.rows, index), lanes.gather(&self.shares, index))
    }
}
