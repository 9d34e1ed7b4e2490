//! Makes a lat-long map of any function of direction.

use std::collections::BTreeSet;
use std::f32::consts::{PI, TAU};

use glam::{Vec3, vec3};
use microflake_material::Bitmap;
use rayon::prelude::*;

/// Each texel is the mean radiance over its solid angle. It is taken with more care round bright spots, so that a
/// small sun keeps its energy.
pub fn resample(width: usize, radiance: impl Fn(Vec3) -> Vec3 + Sync) -> Bitmap {
    average_texels(width, &|quadrature, x, y| quadrature.mean(x, y, &radiance))
}

/// Not generic, so that the parallel loops are compiled once for all layouts.
fn average_texels(width: usize, mean: &(dyn Fn(&Quadrature, usize, usize) -> Vec3 + Sync)) -> Bitmap {
    const BRIGHT: f32 = 50.0;
    let height = (width / 2).clamp(64, 1 << 14);
    let width = 2 * height;
    let coarse = Quadrature::new(height, 2);
    let fine = Quadrature::new(height, 12);
    let pixels = (0..width * height).into_par_iter().map(|i| mean(&coarse, i % width, i / width)).collect();
    let mut map = Bitmap::new(width, height, pixels);

    let threshold = BRIGHT * map.mean().max_element();
    let neighbours = |i: usize| {
        let x = i % width + width;
        let y = i / width;
        (y.saturating_sub(1)..height.min(y + 2)).flat_map(move |y| (x - 1..=x + 1).map(move |x| (x % width, y)))
    };
    let bright = (0..width * height).filter(|&i| map.pixels()[i].max_element() > threshold);
    let spots: BTreeSet<(usize, usize)> = bright.flat_map(neighbours).collect();
    let refined: Vec<_> = spots.into_par_iter().map(|(x, y)| (y * width + x, mean(&fine, x, y))).collect();
    for (i, mean) in refined {
        map.pixels_mut()[i] = mean;
    }
    map
}

/// The sines and cosines for a grid of `steps` x `steps` directions in each texel of a lat-long map.
struct Quadrature {
    steps: usize,
    azimuths: Vec<(f32, f32)>,
    polar_angles: Vec<(f32, f32)>,
}

impl Quadrature {
    fn new(height: usize, steps: usize) -> Self {
        let sin_cos = |count: usize, start: f32, range: f32| {
            (0..count).map(|i| (start + range * (i as f32 + 0.5) / count as f32).sin_cos()).collect()
        };
        Self { steps, azimuths: sin_cos(2 * steps * height, -PI, TAU), polar_angles: sin_cos(steps * height, 0.0, PI) }
    }

    fn mean(&self, x: usize, y: usize, radiance: impl Fn(Vec3) -> Vec3) -> Vec3 {
        let mut sum = Vec3::ZERO;
        let mut total_weight = 0.0;
        for &(sin_theta, cos_theta) in &self.polar_angles[y * self.steps..][..self.steps] {
            for &(sin_phi, cos_phi) in &self.azimuths[x * self.steps..][..self.steps] {
                sum += sin_theta * radiance(vec3(sin_theta * sin_phi, cos_theta, -sin_theta * cos_phi));
                total_weight += sin_theta;
            }
        }
        (sum / total_weight).min(Vec3::MAX)
    }
}
