//! The columns through which the tracer shades many points at once. No part of the supported interface.
#![allow(missing_docs)]

use glam::Vec3;

use crate::lanes::{Column, Column3};
use crate::{Material, Parameter, Points, Random, Sample};

/// The most points in a batch: few enough to stay in the first-level cache.
pub const BATCH: usize = 128;

/// Questions to a material about some points, and its answers. Entries past `points.len` hold anything.
#[derive(Clone, Default)]
pub struct Batch {
    pub points: Points,
    pub wi: Column3<BATCH>,
    /// The first pair of each point's [`Random`], and the state that gives the rest.
    pub first_pair: [Column<f32, BATCH>; 2],
    pub state: Column<u32, BATCH>,

    /// Whether to answer `light` with `light_value` and `light_pdf`.
    pub evaluates: bool,
    /// Whether `light_pdf` is the only answer wanted.
    pub pdf_only: bool,
    pub light: Column3<BATCH>,
    pub light_value: Column3<BATCH>,
    pub light_pdf: Column<f32, BATCH>,

    /// The [`Sample`]s. An absorbed one has zero weight.
    pub wo: Column3<BATCH>,
    pub weight: Column3<BATCH>,
    pub pdf: Column<f32, BATCH>,
    /// Only a material that transmits need write this.
    pub eta: Column<f32, BATCH>,

    /// Where a built-in model keeps the values of its textures while it shades.
    pub looked_up: [Column3<BATCH>; 4],
}

impl Batch {
    /// Fills `looked_up`, in order, for those of the parameters that are textures.
    #[inline]
    pub(crate) fn look_up(&mut self, parameters: &[&Parameter]) {
        for (parameter, column) in parameters.iter().zip(&mut self.looked_up) {
            parameter.look_up(&self.points, column);
        }
    }

    /// Answers through the material's scalar methods.
    pub fn shade_one_by_one<M: Material + ?Sized>(&mut self, material: &M) {
        let transmits = material.transmits();
        for i in 0..self.points.len.min(BATCH) {
            let at = self.points.point(i);
            let random = Random::from_parts(Some([self.first_pair[0][i], self.first_pair[1][i]]), self.state[i]);
            let wi = self.wi.get(i);
            let wo = self.light.get(i);
            let lit = self.evaluates && (wo.z > 0.0 || (transmits && wo.z < 0.0));
            self.light_pdf[i] = if lit { material.pdf(&at, wi, wo) } else { 0.0 };
            if self.pdf_only {
                continue;
            }
            self.light_value.set(i, if lit { material.eval(&at, wi, wo, &mut random.clone()) } else { Vec3::ZERO });
            let sample = material.sample(&at, wi, &mut random.clone());
            self.set_sample(i, sample.filter(|sample| sample.wo.z > 0.0 || transmits));
        }
    }

    #[inline]
    pub(crate) fn set_sample(&mut self, i: usize, sample: Option<Sample>) {
        let sample = sample.unwrap_or(Sample::new(Vec3::Z, Vec3::ZERO, 0.0));
        self.wo.set(i, sample.wo);
        self.weight.set(i, sample.weight);
        self.pdf[i] = sample.pdf;
        self.eta[i] = sample.eta;
    }
}
