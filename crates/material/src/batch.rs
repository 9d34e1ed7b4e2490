//! The columns through which the tracer shades many points at once. No part of the supported interface.
#![allow(missing_docs)]

use glam::{Vec2, Vec3};

use crate::lanes::{Column, Column3, Simd};
use crate::{Material, Point, Random};

/// The most points in a batch: few enough to stay in the first-level cache.
pub const BATCH: usize = 128;

/// Questions to a material about `len` points, and its answers. Entries past `len` hold anything.
#[derive(Clone, Default)]
pub struct Batch {
    pub simd: Simd,
    pub len: usize,
    pub uv: [Column<f32, BATCH>; 2],
    /// 1 where `wi` is on the front, -1 on the back.
    pub side: Column<f32, BATCH>,
    pub wi: Column3<BATCH>,
    /// The first pair of each point's [`Random`], and the state that gives the rest.
    pub first_pair: [Column<f32, BATCH>; 2],
    pub state: Column<u32, BATCH>,

    /// Whether to answer `light` with `light_value` and `light_pdf`.
    pub evaluates: bool,
    pub light: Column3<BATCH>,
    pub light_value: Column3<BATCH>,
    pub light_pdf: Column<f32, BATCH>,

    /// Whether to fill `wo`, `weight` and `pdf`. An absorbed sample has zero weight.
    pub samples: bool,
    pub wo: Column3<BATCH>,
    pub weight: Column3<BATCH>,
    pub pdf: Column<f32, BATCH>,
}

impl Batch {
    /// Answers through the material's scalar methods.
    pub fn shade_one_by_one<M: Material + ?Sized>(&mut self, material: &M) {
        let transmits = material.transmits();
        for i in 0..self.len.min(BATCH) {
            let at = Point::new(Vec2::new(self.uv[0][i], self.uv[1][i]), self.side[i] > 0.0);
            let random = Random::from_parts(Some([self.first_pair[0][i], self.first_pair[1][i]]), self.state[i]);
            let wi = self.wi.get(i);
            if self.evaluates {
                let wo = self.light.get(i);
                let (value, pdf) = if wo.z > 0.0 || (transmits && wo.z < 0.0) {
                    (material.eval(&at, wi, wo, &mut random.clone()), material.pdf(&at, wi, wo))
                } else {
                    (Vec3::ZERO, 0.0)
                };
                self.light_value.set(i, value);
                self.light_pdf[i] = pdf;
            }
            if self.samples {
                let (wo, weight, pdf) = match material.sample(&at, wi, &mut random.clone()) {
                    Some(sample) if sample.wo.z > 0.0 || transmits => (sample.wo, sample.weight, sample.pdf),
                    _ => (Vec3::Z, Vec3::ZERO, 0.0),
                };
                self.wo.set(i, wo);
                self.weight.set(i, weight);
                self.pdf[i] = pdf;
            }
        }
    }
}
