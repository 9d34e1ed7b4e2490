//! What a rough coat reflects or transmits in all, by cosine and roughness.

use glam::{Vec2, Vec3};

use crate::lanes::{Lanes, MAX_WIDTH, Real, V3, out_of_line, steps};
use crate::model::{folded, lifted};
use crate::models::glass::Interface;
use crate::random::Stream;
use crate::{Shadowing, Simd, Slopes, on_lanes};

/// Steps in the root of the cosine, and in [`row`].
const COLUMNS: usize = 32;
const ROWS: usize = 48;
/// The points of the lattice over visible normals, and its generator.
const POINTS: usize = 512;
const GENERATOR: usize = 189;

/// A function of the cosine, for one roughness or for all, with one more number for each roughness.
#[derive(Clone)]
pub(crate) struct AlbedoTable {
    /// The value at the start of each step, and its change across it.
    cells: Vec<[f32; 2]>,
    summaries: Vec<f32>,
}

/// Where a roughness lies among the rows of a table that has them all.
#[derive(Clone, Copy)]
pub(crate) struct RoughnessRow<R> {
    below: R,
    fraction: R,
}

/// From 0 for a smooth surface to `ROWS` for an infinitely rough one, with the most room for the smooth.
#[inline(always)]
pub(crate) fn row<R: Real>(alpha: R) -> RoughnessRow<R> {
    let root = alpha.sqrt();
    let place = root / (root + 1.0) * ROWS as f32;
    let below = place.only(place.above(0.0)).floor().at_most(ROWS as f32 - 2.0);
    RoughnessRow { below, fraction: (place - below).at_most(1.0) }
}

impl AlbedoTable {
    /// Tabulates `value(alpha, cosine)` for one `alpha`, or without one for every isotropic roughness.
    pub fn new(alpha: Option<Vec2>, value: impl Fn(Vec2, f32) -> f32) -> Self {
        let mut table = Self { cells: Vec::new(), summaries: Vec::new() };
        for alpha in roughnesses(alpha) {
            let node = |column: usize| value(alpha, (column as f32 / COLUMNS as f32).powi(2));
            let nodes: Vec<_> = (0..=COLUMNS).map(node).collect();
            let cells = nodes.windows(2).map(|pair| [pair[0], pair[1] - pair[0]]);
            table.summaries.push(cells.clone().zip(0..).map(|(cell, column)| cosine_weighted(cell, column)).sum());
            table.cells.extend(cells);
        }
        table
    }

    /// Replaces the summaries, which are cosine-weighted means to begin with.
    pub fn summarised(self, alpha: Option<Vec2>, summary: impl Fn(Vec2) -> f32) -> Self {
        Self { summaries: roughnesses(alpha).into_iter().map(summary).collect(), ..self }
    }

    #[inline(always)]
    pub fn at<R: Lanes>(&self, row: RoughnessRow<R>, cosine: R) -> R {
        out_of_line!(cosine, {
            let place = cosine.only(cosine.above(0.0)).at_most(1.0).sqrt() * COLUMNS as f32;
            let column = place.floor().at_most(COLUMNS as f32 - 1.0);
            if self.summaries.len() == 1 {
                return self.in_cell(column, place - column);
            }
            let cell = row.below * COLUMNS as f32 + column;
            let below = self.in_cell(cell, place - column);
            (self.in_cell(cell + COLUMNS as f32, place - column) - below).fma(row.fraction, below)
        })
    }

    #[inline(always)]
    fn in_cell<R: Lanes>(&self, cell: R, fraction: R) -> R {
        let [start, change] = cell.gather_rows(&self.cells, cell.to_integer());
        change.fma(fraction, start)
    }

    #[inline(always)]
    pub fn summary<R: Lanes>(&self, row: RoughnessRow<R>) -> R {
        if let [only] = self.summaries[..] {
            return row.below.lit(only);
        }
        out_of_line!(row.below, {
            let index = row.below.to_integer();
            let below = row.below.gather(&self.summaries, index);
            (row.below.gather(&self.summaries, index + 1) - below).fma(row.fraction, below)
        })
    }
}

fn roughnesses(alpha: Option<Vec2>) -> Vec<Vec2> {
    let of_row = |row: usize| Vec2::splat((row as f32 / (ROWS - row) as f32).powi(2));
    alpha.map_or_else(|| (0..ROWS).map(of_row).collect(), |alpha| vec![alpha])
}

/// A cell's part in the integral of `2 z dz`, which is `4 t^3 dt` in the root `t`.
fn cosine_weighted([start, change]: [f32; 2], column: i32) -> f32 {
    let a = f64::from(column);
    let b = f64::from(column + 1);
    let level = b.powi(4) - a.powi(4);
    let ramp = 0.8 * (b.powi(5) - a.powi(5)) - a * (b.powi(4) - a.powi(4));
    ((f64::from(start) * level + f64::from(change) * ramp) / (COLUMNS as f64).powi(4)) as f32
}

/// A rough dielectric in single scattering.
#[derive(Clone, Copy)]
pub(super) struct Coat {
    pub slopes: Slopes,
    pub shadowing: Shadowing,
    pub eta: f32,
    pub simd: Simd,
}

/// The fractions of the light that leave after one collision.
#[derive(Default)]
pub(super) struct CoatAlbedos {
    pub reflected: f32,
    pub transmitted: f32,
    /// What white facets would reflect.
    pub white: f32,
    /// The same, weighted by Schlick's `(1 - cos)^5`.
    pub grazing: f32,
}

impl Coat {
    /// For light that arrives along the tangent, with this cosine.
    pub fn albedos(self, alpha: Vec2, cosine: f32) -> CoatAlbedos {
        let wi = Vec3::new((1.0 - cosine * cosine).max(0.0).sqrt(), 0.0, cosine);
        on_lanes!(self.simd, lanes => self.integrate(V3::lit(lanes, alpha.extend(0.0)), lifted(V3::lit(lanes, wi))))
    }

    #[inline(always)]
    fn integrate<R: Lanes>(self, alpha: V3<R>, wi: V3<R>) -> CoatAlbedos {
        let lanes = wi.z;
        let surface = self.slopes.with_alpha(alpha);
        let interface = Interface { surface, eta: lanes.lit(self.eta) };
        let lambda_i = surface.lambda(wi);
        let crossed = lanes.above(0.0);
        let mut sums = [lanes.lit(0.0); 4];
        for i in steps(lanes, POINTS) {
            let index = lanes.counting() + (i as f32 + 0.5);
            let turns = index * (GENERATOR as f32 / POINTS as f32);
            // A smooth step crowds the points towards the steepest facets, which are few but differ the most.
            let t = index / POINTS as f32;
            let u = t * t * (t * -2.0 + 3.0);
            let weight = t * t.complement() * (6.0 / POINTS as f32);
            let fork = interface.fork(wi, &mut Stream::new(Some([u, turns - turns.floor()]), lanes.word(0)));

            let up = self.shadowing.escape(lambda_i, surface.lambda(lifted(fork.reflected)));
            let down = self.shadowing.escape_to_either_side(lambda_i, surface.lambda(folded(fork.refracted)), crossed);
            let up = up.only(fork.reflected.z.above(0.0));
            let down = down.only(fork.refracted.z.below(0.0));
            let slant = ((wi + fork.reflected).length_squared().sqrt() * 0.5).complement();
            let albedos =
                [up * fork.reflectance, down * fork.reflectance.complement(), up, up * slant.square().square() * slant];
            for (sum, albedo) in sums.iter_mut().zip(albedos) {
                *sum = albedo.fma(weight, *sum);
            }
        }
        let mut totals = [0.0; 4];
        for (total, sum) in totals.iter_mut().zip(sums) {
            let mut numbers = [0.0; MAX_WIDTH];
            sum.store(&mut numbers);
            *total = numbers.iter().sum();
        }
        let [reflected, transmitted, white, grazing] = totals;
        CoatAlbedos { reflected, transmitted, white, grazing }
    }
}
