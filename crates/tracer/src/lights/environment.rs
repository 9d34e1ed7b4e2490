//! The light from beyond the scene.

use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Mat3, Vec3};
use microflake_material::Bitmap;
use microflake_material::lanes::{Lanes, V3, atan2_turns, cos_sin_turns};
use rayon::prelude::*;

use super::lat_long::{LatLongImage, TexelLookup};
use super::{BUNCH, LightSample};
use crate::base::{RowDistributions, brightness};

/// Larger maps are sampled through cells of several texels.
const MAX_CELLS_ACROSS: usize = 2048;

/// The share of the mean brightness that is left to the materials' own samples.
const COMPENSATION: f32 = 1.0;

/// The radiance that arrives from each direction. The default is black.
#[derive(Clone, Default)]
pub struct Environment {
    probe: Option<Arc<Probe>>,
    scale: Vec3,
    turns: f32,
    /// From the turned probe to the world.
    frame: Option<Mat3>,
}

impl Environment {
    /// The same radiance from everywhere.
    pub fn constant(radiance: Vec3) -> Self {
        Self { probe: None, scale: radiance, turns: 0.0, frame: None }
    }

    /// A probe, multiplied by `scale` and turned by `rotate` degrees about +y.
    pub fn probe(probe: Arc<Probe>, scale: Vec3, rotate: f32) -> Self {
        Self { probe: Some(probe), scale, turns: (rotate / 360.0).rem_euclid(1.0), frame: None }
    }

    /// Then rotates or mirrors it in any way. The matrix must be orthonormal.
    #[must_use]
    pub fn oriented(self, to_world: Mat3) -> Self {
        Self { frame: Some(to_world), ..self }
    }

    pub(super) fn is_black(&self) -> bool {
        self.scale == Vec3::ZERO
    }

    /// Roughly the irradiance from the part that light sampling is responsible for.
    pub(super) fn sampled_irradiance(&self) -> f32 {
        self.probe.as_ref().map_or(0.0, |probe| probe.excess * brightness(self.scale) / 2.0)
    }

    /// Starts to look up a direction in the `wanted` lanes.
    #[inline(always)]
    pub(crate) fn request<R: Lanes>(&self, mut direction: V3<R>, wanted: R::Mask) -> TexelLookup<R> {
        let Some(probe) = &self.probe else { return TexelLookup::none(direction.x) };
        if let Some(frame) = &self.frame {
            direction = onto_columns(frame, direction);
        }
        let V3 { x, y, z } = direction;
        let u = atan2_turns(x, -z) + (0.5 + self.turns);
        let v = atan2_turns(x.fma(x, z * z).sqrt(), y) * 2.0;
        let (width, height) = (probe.texels.width as f32, probe.texels.height as f32);
        probe.texels.request(((u - u.floor()) * width - 0.5).only(wanted), (v * height - 0.5).only(wanted))
    }

    /// The radiance, and the density that MIS takes its samples to have.
    #[inline(always)]
    pub(super) fn read<R: Lanes>(&self, lanes: R, lookup: TexelLookup<R>) -> (V3<R>, R) {
        let Some(probe) = &self.probe else { return (V3::lit(lanes, self.scale), lanes.lit(0.0)) };
        let radiance = probe.texels.read(lookup);
        (radiance * V3::lit(lanes, self.scale), probe.nominal_pdf(radiance))
    }

    /// Draws a direction for each pair. Each loop starts the fetches of the next, so that cache misses overlap.
    #[inline(always)]
    pub(super) fn sample<R: Lanes>(&self, pairs: &[[R; 2]], light_samples: &mut [LightSample<R>; BUNCH]) {
        let Some(probe) = &self.probe else { unreachable!("a constant environment is left to the materials") };
        let (width, height, cell) = (probe.texels.width as f32, probe.texels.height as f32, probe.cell as f32);
        let lanes = pairs[0][0];

        let mut rows = [(lanes.word(0), lanes, lanes, lanes.word(0)); BUNCH];
        for (&[u, v], found) in pairs.iter().zip(&mut rows) {
            let first = lanes.word(0);
            let (row, down, share) = probe.rows.finish(first, v, probe.rows.start(first, v));
            *found = (row, (R::from_integer(row) + down) * cell - 1.0, share, probe.columns.start(row, u));
        }

        let mut fetches = [(TexelLookup::none(lanes), lanes); BUNCH];
        for (((&[u, _], &(row, y, row_share, guess)), light_sample), lookup) in
            pairs.iter().zip(&rows).zip(&mut *light_samples).zip(&mut fetches)
        {
            let (column, across, column_share) = probe.columns.finish(row, u, guess);
            let x = (R::from_integer(column) + across) * cell;
            let (cos_azimuth, sin_azimuth) = cos_sin_turns((x + 0.5) * width.recip() - (0.5 + self.turns));
            let (cos, sin) = cos_sin_turns((y + 0.5) * (0.5 / height));
            // The cells at the edges overhang the map.
            let on_map = x.below(width) & y.above(-0.5) & y.below(height - 0.5);
            let solid_angle = sin * (2.0 * PI * PI * cell * cell / (width * height)) / (row_share * column_share);
            *lookup = (probe.texels.request(x, y), solid_angle.only(on_map));
            (light_sample.direction, light_sample.t_max) =
                (V3::new(sin * sin_azimuth, cos, -sin * cos_azimuth), lanes.lit(f32::MAX));
            if let Some(frame) = &self.frame {
                light_sample.direction = onto_columns(&frame.transpose(), light_sample.direction);
            }
        }

        for (light_sample, &(lookup, solid_angle)) in light_samples.iter_mut().zip(&fetches[..pairs.len()]) {
            let (radiance, pdf) = self.read(lanes, lookup);
            (light_sample.weight, light_sample.pdf) = (radiance * solid_angle, pdf);
        }
    }
}

#[inline(always)]
fn onto_columns<R: Lanes>(matrix: &Mat3, vector: V3<R>) -> V3<R> {
    V3::new(
        vector.dot(V3::lit(vector.x, matrix.x_axis)),
        vector.dot(V3::lit(vector.x, matrix.y_axis)),
        vector.dot(V3::lit(vector.x, matrix.z_axis)),
    )
}

/// A lat-long map, prepared for sampling.
///
/// It is read at `u = 1/2 + atan2(x, -z) / 2pi` and `v = acos(y) / pi`, bilinearly between texel centres. Only the
/// brightness above the mean is sampled, since the materials find the rest well enough (Karlík et al. 2019).
pub struct Probe {
    texels: LatLongImage,
    threshold: f32,
    /// The integral over the sphere of the brightness above the threshold.
    excess: f32,
    /// The side of a cell in texels. Cells have their corners at texel centres, starting one row above the map.
    cell: usize,
    rows: RowDistributions,
    columns: RowDistributions,
}

impl Probe {
    /// Texels must be finite and not negative.
    pub fn new(map: Bitmap) -> Self {
        let (width, height) = (map.width(), map.height());
        let sine = |y: f32| (PI * (y + 0.5).clamp(0.25, height as f32 - 0.25) / height as f32).sin();
        let texel_area = 2.0 * PI * PI / (width * height) as f32;
        let row_sum = |(y, row): (usize, &[Vec3])| {
            row.iter().map(|&texel| f64::from(brightness(texel))).sum::<f64>() * f64::from(sine(y as f32))
        };
        let sums: Vec<f64> = map.pixels().par_chunks(width).enumerate().map(row_sum).collect();
        let threshold = COMPENSATION * (sums.iter().sum::<f64>() * f64::from(texel_area / (4.0 * PI))) as f32;

        let cell = width.max(height).div_ceil(MAX_CELLS_ACROSS);
        let (across, down) = (width.div_ceil(cell), (height + 1).div_ceil(cell));
        let mut weights = vec![0.0; across * down];
        weights.par_chunks_mut(across).enumerate().for_each(|(row, cells)| {
            for below in row * cell..((row + 1) * cell).min(height + 1) {
                let share = sine(below as f32 - 0.5) * texel_area / 4.0;
                let excess = |x: usize, y: usize| (brightness(map.get(x, y)) - threshold).max(0.0) * share;
                let side = |x: usize| excess(x, below.saturating_sub(1)) + excess(x, below.min(height - 1));
                let mut left = side(0);
                for (column, weight) in cells.iter_mut().enumerate() {
                    for x in column * cell + 1..=((column + 1) * cell).min(width) {
                        let right = side(if x == width { 0 } else { x });
                        *weight += left + right;
                        left = right;
                    }
                }
            }
        });
        let row_weights: Vec<f32> = weights.chunks(across).map(|row| row.iter().sum()).collect();
        let excess: f32 = row_weights.iter().sum();
        // A map is best left to the materials if that adds little variance. A small sun adds much, however weak it is.
        let squares = |(row, cells): (usize, &[f32])| {
            let area = f64::from(sine((row * cell) as f32 - 0.5) * texel_area) * (cell * cell) as f64;
            cells.iter().map(|&weight| f64::from(weight / threshold).powi(2)).sum::<f64>() / area
        };
        let variance = weights.chunks(across).enumerate().map(squares).sum::<f64>() / f64::from(4.0 * PI);
        let excess = if excess.is_normal() && variance > 1e-3 { excess } else { 0.0 };
        let (rows, columns) =
            (RowDistributions::new(&row_weights, down, 4 * down), RowDistributions::new(&weights, across, across / 4));
        Self { texels: LatLongImage::new(map), threshold, excess, cell, rows, columns }
    }

    /// What the density of the samples would be with infinitely small cells. MIS needs only that both strategies
    /// agree, and this follows from the radiance with no further look-up.
    #[inline(always)]
    fn nominal_pdf<R: Lanes>(&self, radiance: V3<R>) -> R {
        (radiance.sum() * (1.0 / 3.0) - self.threshold).at_least(0.0)
            * if self.excess > 0.0 { self.excess.recip() } else { 0.0 }
    }
}
