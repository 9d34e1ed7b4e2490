//! Quadrature over directions, for integrands with peaks of known place and width.

use std::f64::consts::{FRAC_PI_2, PI};

use super::surface::{Ring, Surface};
use crate::lanes::{Lanes, V3, exp, ln};

/// Each with its solid angle.
pub type Directions = Vec<(V3<f32>, f32)>;

/// Gauss-Legendre nodes and weights on [0, 1].
pub struct Rule(pub Vec<(f32, f32)>);

impl Rule {
    pub fn new(count: usize) -> Self {
        let n = count as f64;
        let node = |index: usize| {
            let mut x = (PI * (index as f64 + 0.75) / (n + 0.5)).cos();
            let mut slope = 0.0;
            for _ in 0..6 {
                // Newton's method on Legendre's polynomial `p`, from its recurrence in the degree.
                let mut p = 1.0;
                let mut below = 0.0;
                for k in 1..=count {
                    let next = ((2 * k - 1) as f64 * x * p - (k - 1) as f64 * below) / k as f64;
                    below = p;
                    p = next;
                }
                slope = n * (x * p - below) / (x * x - 1.0);
                x -= p / slope;
            }
            (((1.0 - x) / 2.0) as f32, ((1.0 - x * x) * slope * slope).recip() as f32)
        };
        Self((0..count).map(node).collect())
    }

    /// Elevations from 0 to `top`, with weights for solid angle, crowded at both ends and about the elevation `peak`.
    pub fn elevations(&self, surface: &Surface, peak: f64, top: f64) -> Vec<(f64, f32)> {
        let width = f64::from(surface.width);
        let mut marks = vec![(0.0, width.min(peak))];
        if peak < top {
            marks.push((peak, width));
        }
        marks.push((top, width.min(top) / 2.0));

        let mut nodes = Vec::new();
        for pair in marks.windows(2) {
            let half = (pair[1].0 - pair[0].0) / 2.0;
            for ((start, width), way) in [(pair[0], 1.0), (pair[1], -1.0)] {
                let flank = Flank::new(width as f32, half as f32);
                nodes.extend(self.0.iter().map(|&node| {
                    let (offset, weight) = flank.place(node);
                    let elevation = start + way * f64::from(offset);
                    (elevation, weight * elevation.cos() as f32)
                }));
            }
        }
        nodes
    }

    /// Covers the hemisphere for light from the ring at `elevation`, whose mirror direction has azimuth 0. Only one
    /// side of the plane of incidence is visited, at twice the weight.
    pub fn hemisphere(&self, surface: &Surface, elevation: f64) -> Vec<(Ring<f32>, Directions)> {
        let from = Ring::at(elevation);
        let ring = |(elevation, ring_weight): (f64, f32)| {
            let to = Ring::at(elevation);
            let width = peak_width(surface, to.radius - from.radius, to.z + from.z, to.radius * from.radius);
            let flank = Flank::new(width, PI as f32);
            let direction = |&node| {
                let (azimuth, weight) = flank.place(node);
                (V3::new(to.radius * azimuth.cos(), to.radius * azimuth.sin(), to.z), 2.0 * weight * ring_weight)
            };
            (to, self.0.iter().map(direction).collect())
        };
        self.elevations(surface, elevation, FRAC_PI_2).into_iter().map(ring).collect()
    }
}

/// The azimuth over which `D` falls off, for a deflection that is `(run, 0, rise)` at the peak, between rings whose
/// radii have this product.
pub fn peak_width(surface: &Surface, run: f32, rise: f32, radii: f32) -> f32 {
    (run.hypot(rise * surface.width.min(1.0)) / radii.sqrt()).min(2.0)
}

/// One side of a peak. Nodes are even within the peak's width, and spread out geometrically beyond it.
#[derive(Clone, Copy)]
pub struct Flank<R> {
    width: R,
    rate: R,
}

impl<R: Lanes> Flank<R> {
    #[inline(always)]
    pub fn new(width: R, length: R) -> Self {
        let ratio = length / width;
        Self { width, rate: ln(ratio + (ratio * ratio + 1.0).sqrt()) }
    }

    /// A node's distance from the peak, `width sinh(rate x)`, and its weight.
    #[inline(always)]
    pub fn place(self, (x, weight): (f32, f32)) -> (R, R) {
        let growth = exp(self.rate * x);
        let up = self.width * growth * 0.5;
        let down = self.width / growth * 0.5;
        (up - down, (up + down) * self.rate * weight)
    }
}
