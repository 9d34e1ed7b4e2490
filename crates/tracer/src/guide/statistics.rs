//! From the steps of trial paths to a guide.

use std::sync::Arc;

use glam::Vec2;
use rayon::prelude::*;

use super::cell::{BINS, Cell, Guide, SIDE, bin};
use super::regions::{Place, Regions};
use crate::base::WAVE_SIZE;

/// No step counts in a histogram for more than this many times its pixel's light.
const BRIGHTEST: f32 = 20.0;
/// This share of the pairs is spread evenly, so that a poor histogram can at most quadruple a weight.
const EVEN_SHARE: f32 = 0.25;
/// Each region is taken to have seen this many average steps besides its own.
const PRIOR_STEPS: f32 = 100.0;
/// Noise is measured against a pixel's light, plus this share of the picture's.
const DARKEST: f64 = 0.3;
/// Rays go on this many times more often than the estimates advise, since a rare bright path is easily missed.
const PATH_CAUTION: f32 = 4.0;
const SHADOW_CAUTION: f32 = 12.0;

/// One vertex of a trial path. Light is given by its brightness, and as it reaches the camera.
#[derive(Clone, Copy, Default)]
pub(crate) struct PathVertex {
    pub slot: u32,
    pub bounce: u32,
    pub surface: u32,
    pub place: Place,
    pub region: u32,
    /// What the material was given, if that decides its direction alone.
    pub pair: Option<Vec2>,
    /// What a unit of light is worth to the path's pixel.
    pub worth: f32,
    /// The throughput of the path as it came and as it went on.
    pub arriving: f32,
    pub leaving: f32,
    /// The light that the shadow ray might have brought, and that it did.
    pub offered: f32,
    pub direct: f32,
    /// The light that the rest of the path brought.
    pub indirect: f32,
}

impl PathVertex {
    fn light(&self) -> f32 {
        self.direct + self.indirect
    }
}

/// Sums over the steps in a region.
#[derive(Clone)]
struct Sums {
    steps: f32,
    arriving: f64,
    light: f64,
    /// These are squares, and weighted by the pixels' worth.
    leaving: f64,
    indirect: f64,
    offered: f64,
    direct: f64,
    /// The indirect light by the pair's bin, and the squares of its terms.
    bins: [f32; BINS],
    squares: f32,
}

impl Sums {
    const ZERO: Self = Self {
        steps: 0.0,
        arriving: 0.0,
        light: 0.0,
        leaving: 0.0,
        indirect: 0.0,
        offered: 0.0,
        direct: 0.0,
        bins: [0.0; BINS],
        squares: 0.0,
    };

    fn add(&mut self, step: &PathVertex) {
        let square = |light: f32| f64::from(light * step.worth).powi(2);
        self.steps += 1.0;
        self.arriving += f64::from(step.arriving);
        self.light += f64::from(step.light());
        self.leaving += square(step.leaving);
        self.indirect += square(step.indirect);
        self.offered += square(step.offered);
        self.direct += square(step.direct);
    }
}

/// What a round of trial paths has found.
pub(crate) struct TrainingStatistics {
    sums: Vec<Sums>,
    all: Sums,
    /// Of the paths' first vertices.
    first: Sums,
    /// The squares of the paths' whole light.
    squares: f64,
    /// The sum over pixels of a path's relative variance, and the number of those pixels.
    spread: (f32, f32),
    /// Every `stride`th step, from which the next round's regions are cut.
    pub visits: Vec<(u32, Place)>,
    stride: usize,
    pub steps: usize,
}

impl TrainingStatistics {
    pub fn new(regions: &Regions, stride: usize) -> Self {
        let (sums, all, first) = (vec![Sums::ZERO; regions.count()], Sums::ZERO, Sums::ZERO);
        Self { sums, all, first, squares: 0.0, spread: (0.0, 0.0), visits: Vec::new(), stride, steps: 0 }
    }

    /// Takes the steps of a wave, which has `2^shift` paths in each pixel.
    pub fn add_wave(&mut self, steps: &[PathVertex], shift: u32) {
        let mut pixels = vec![[0.0; 3]; WAVE_SIZE >> shift];
        for step in steps {
            self.add(step);
            if step.bounce == 0 {
                let ([count, sum, squares], light) = (&mut pixels[step.slot as usize >> shift], step.light());
                (*count, *sum, *squares) = (*count + 1.0, *sum + light, *squares + light * light);
            }
        }
        let spreads = pixels.iter().map(|[count, sum, squares]| count * squares / (sum * sum) - 1.0);
        for spread in spreads.filter(|spread| spread.is_finite()) {
            self.spread = (self.spread.0 + spread, self.spread.1 + 1.0);
        }
    }

    fn add(&mut self, step: &PathVertex) {
        let sums = &mut self.sums[step.region as usize];
        sums.add(step);
        if let Some(pair) = step.pair {
            let light = (step.indirect * step.worth).min(BRIGHTEST);
            sums.bins[bin(pair)] += light;
            sums.squares += light * light;
        }
        self.all.add(step);
        if step.bounce == 0 {
            self.first.add(step);
            self.squares += f64::from(step.light() * step.worth).powi(2);
        }
        if self.steps.is_multiple_of(self.stride) {
            self.visits.push((step.surface, step.place));
        }
        self.steps += 1;
    }

    /// The variance of a path's light over the square of its pixel's, on average. No bright pixel can sway it, and it is
    /// less than the number of paths in a pixel.
    pub fn relative_variance(&self) -> f32 {
        self.spread.0 / self.spread.1.max(1.0)
    }

    /// The first guide knows only how bright the scene is.
    pub fn guide(&self, regions: Arc<Regions>, is_first: bool) -> Guide {
        let (all, mean) = (&self.all, self.first.light / self.first.arriving);
        // A ray is worth its cost in proportion to the root of the variance that it carries (Rath et al. 2022).
        let path_square = self.squares / f64::from(self.first.steps);
        let roulette_factor = |square: f64, caution: f32| {
            Some((square / path_square).sqrt() as f32 * caution).filter(|own| own.is_normal()).unwrap_or(f32::MAX)
        };
        let cell = |sums: &Sums| {
            let blended = |term: fn(&Sums) -> f64| term(sums) + term(all) * f64::from(PRIOR_STEPS / all.steps);
            let brightness = (blended(|own| own.light) / blended(|own| own.arriving) + DARKEST * mean) as f32;
            if is_first {
                return Cell::new(&[1.0; BINS], brightness, 0.0, f32::MAX);
            }
            let radiance = blended(|own| own.indirect) / blended(|own| own.leaving);
            let visibility = (blended(|own| own.direct) / blended(|own| own.offered)).max(0.0025);
            Cell::new(
                &weights(sums),
                brightness,
                roulette_factor(radiance, PATH_CAUTION),
                roulette_factor(visibility, SHADOW_CAUTION),
            )
        };
        Guide { regions, cells: self.sums.par_iter().map(cell).collect() }
    }
}

/// The fewer steps have brought light, the more the histogram is blurred and the less it is believed.
fn weights(sums: &Sums) -> [f32; BINS] {
    let total: f32 = sums.bins.iter().sum();
    let count = total * total / sums.squares;
    if !count.is_normal() {
        return [1.0; BINS];
    }
    let mut bins = sums.bins;
    for _ in 0..(0.5 * BINS as f32 / count).round().clamp(1.0, 8.0) as usize {
        let old = bins;
        for (index, own) in bins.iter_mut().enumerate() {
            // The second number is mostly an angle, and so wraps round.
            let (row, column) = (index / SIDE, index % SIDE);
            let beside = old[row * SIDE + (column + 1).min(SIDE - 1)] + old[row * SIDE + column.saturating_sub(1)];
            let round = old[(row + 1) % SIDE * SIDE + column] + old[(row + SIDE - 1) % SIDE * SIDE + column];
            *own = (4.0 * old[index] + beside + round) / 8.0;
        }
    }
    let belief = (1.0 - EVEN_SHARE) * count / (count + 10.0);
    bins.map(|own| belief * own / total + (1.0 - belief) / BINS as f32)
}
