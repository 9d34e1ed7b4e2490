//! The columns through which the tracer shades many points at once. No part of the supported interface.
#![allow(missing_docs)]

use glam::Vec3;

use crate::lanes::{Column, Column3};
use crate::{BATCH, Points, Sample};

/// The queries to a material at some points, and its results. Entries past `points.len` hold anything.
#[derive(Clone, Default)]
pub struct Batch {
    pub points: Points,
    pub wi: Column3<BATCH>,
    /// The first pair of each point's [`Random`](crate::Random), and the state that gives the rest.
    pub first_pair: [Column<f32, BATCH>; 2],
    pub state: Column<u32, BATCH>,

    /// Whether `light_value` and `light_pdf` are wanted, for the direction `light`.
    pub evaluates: bool,
    /// Whether `light_pdf` is the only result wanted.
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
    #[inline]
    pub(crate) fn set_sample(&mut self, i: usize, sample: Option<Sample>) {
        let sample = sample.unwrap_or(Sample::new(Vec3::Z, Vec3::ZERO, 0.0));
        self.wo.set(i, sample.wo);
        self.weight.set(i, sample.weight);
        self.pdf[i] = sample.pdf;
        self.eta[i] = sample.eta;
    }
}
