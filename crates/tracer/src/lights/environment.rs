//! The light from beyond the scene.

use std::f32::consts::PI;
use std::sync::Arc;

use glam::{Vec3, Vec3A};
use microflake_material::Bitmap;
use microflake_material::lanes::{Lanes, V3, Word, atan2_turns, cos_sin_turns};
use rayon::prelude::*;

use super::distribution::Rows;
use super::{Arrival, brightness};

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
}

impl Environment {
    /// The same radiance from everywhere.
    pub fn constant(radiance: Vec3) -> Self {
        Self { probe: None, scale: radiance, turns: 0.0 }
    }

    /// A probe, multiplied by `scale` and turned by `rotate` degrees about +y.
    pub fn probe(probe: Arc<Probe>, scale: Vec3, rotate: f32) -> Self {
        Self { probe: Some(probe), scale, turns: (rotate / 360.0).rem_euclid(1.0) }
    }

    pub(super) fn is_black(&self) -> bool {
        self.scale == Vec3::ZERO
    }

    /// Roughly the irradiance from the part that light sampling is responsible for.
    pub(super) fn sampled_irradiance(&self) -> f32 {
        self.probe.as_ref().map_or(0.0, |probe| probe.excess * brightness(self.scale) / 2.0)
    }

    /// The radiance from a direction in the `wanted` lanes, and the density that MIS takes its samples to have.
    #[inline(always)]
    pub(super) fn look_up<R: Lanes>(&self, direction: V3<R>, wanted: R::Mask) -> (V3<R>, R) {
        let (V3 { x, y, z }, scale) = (direction, V3::lit(direction.x, self.scale));
        let Some(probe) = &self.probe else { return (scale, x.lit(0.0)) };
        let u = atan2_turns(x, -z) + (0.5 + self.turns);
        let v = atan2_turns(x.fma(x, z * z).sqrt(), y) * 2.0;
        let (width, height) = (probe.map.width() as f32, probe.map.height() as f32);
        let radiance = probe.bilinear(((u - u.floor()) * width - 0.5).only(wanted), (v * height - 0.5).only(wanted));
        (radiance * scale, probe.nominal_pdf(radiance))
    }

    #[inline(always)]
    pub(super) fn sample<R: Lanes>(&self, [u, v]: [R; 2]) -> Arrival<R> {
        let Some(probe) = &self.probe else { unreachable!("a constant environment is left to the materials") };
        let (row, down, row_share) = probe.rows.sample(v.word(0), v);
        let (column, across, column_share) = probe.columns.sample(row, u);
        let (width, height, cell) = (probe.map.width() as f32, probe.map.height() as f32, probe.cell as f32);
        let (x, y) = ((R::from_integer(column) + across) * cell, (R::from_integer(row) + down) * cell - 1.0);

        let (cos_azimuth, sin_azimuth) = cos_sin_turns((x + 0.5) * width.recip() - (0.5 + self.turns));
        let (cos, sin) = cos_sin_turns((y + 0.5) * (0.5 / height));
        // The cells at the edges overhang the map.
        let on_map = x.below(width) & y.above(-0.5) & y.below(height - 0.5);
        let solid_angle = sin * (2.0 * PI * PI * cell * cell / (width * height)) / (row_share * column_share);
        let radiance = probe.bilinear(x.only(on_map), y);
        Arrival {
            direction: V3::new(sin * sin_azimuth, cos, -sin * cos_azimuth),
            reach: u.lit(f32::MAX),
            weight: radiance * V3::lit(u, self.scale) * solid_angle.only(on_map),
            pdf: probe.nominal_pdf(radiance),
        }
    }
}

/// A lat-long map, prepared for sampling.
///
/// It is read at `u = 1/2 + atan2(x, -z) / 2pi` and `v = acos(y) / pi`, bilinearly between texel centres. Only the
/// brightness above the mean is sampled, since the materials find the rest well enough (Karlík et al. 2019).
pub struct Probe {
    map: Bitmap,
    threshold: f32,
    /// The integral over the sphere of the brightness above the threshold.
    excess: f32,
    /// The side of a cell in texels. Cells have their corners at texel centres, starting one row above the map.
    cell: usize,
    rows: Rows,
    columns: Rows,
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
        // A map that is all but uniform is best left to the materials.
        let excess = if excess.is_normal() && excess > 0.01 * 4.0 * PI * threshold { excess } else { 0.0 };
        let (rows, columns) = (Rows::new(&row_weights, down, 4 * down), Rows::new(&weights, across, across / 4));
        Self { map, threshold, excess, cell, rows, columns }
    }

    /// What the density of the samples would be with infinitely small cells. MIS needs only that both strategies
    /// agree, and this follows from the radiance with no further look-up.
    #[inline(always)]
    fn nominal_pdf<R: Lanes>(&self, radiance: V3<R>) -> R {
        (radiance.sum() * (1.0 / 3.0) - self.threshold).at_least(0.0)
            * if self.excess > 0.0 { self.excess.recip() } else { 0.0 }
    }

    /// The map at a place counted in texels from the first one's centre. `x` lies between -1 and the width.
    #[inline(always)]
    fn bilinear<R: Lanes>(&self, x: R, y: R) -> V3<R> {
        let (width, last_row) = (self.map.width() as f32, self.map.height() as f32 - 1.0);
        // Selecting also turns NaN into a valid place.
        let (x, y) = (x.only(x.above(-1.0) & x.below(width)), y.only(y.above(0.0)).at_most(last_row));
        let (left, top) = (x.floor(), y.floor());
        let (across, down) = (x - left, y - top);
        let right = (left + 1.0).only(left.below(width - 1.0)).to_integer();
        let left = R::select(left.below(0.0), x.lit(width - 1.0), left).to_integer();
        let [top, bottom] =
            [top.to_integer() * width as u32, (top + 1.0).at_most(last_row).to_integer() * width as u32];
        let (corners, texels) = ([top + left, top + right, bottom + left, bottom + right], self.map.pixels());
        V3::each(
            x,
            #[inline(always)]
            |lane| {
                let texel = |corner: usize| Vec3A::from(texels[corners[corner].lane(lane) as usize]);
                let (upper, lower) =
                    (texel(0).lerp(texel(1), across.lane(lane)), texel(2).lerp(texel(3), across.lane(lane)));
                upper.lerp(lower, down.lane(lane)).into()
            },
        )
    }
}
