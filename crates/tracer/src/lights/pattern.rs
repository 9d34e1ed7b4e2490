//! Shapes whose glow has a texture, sampled by its brightness.
//!
//! Each has a grid of cells over the square that is spread on it.

use std::sync::Arc;

use glam::{Vec2, Vec3};
use microflake_material::Parameter;
use microflake_material::lanes::{Lanes, MAX_WIDTH, V3, Word};
use rayon::prelude::*;

use super::tree::{Facing, Source};
use super::{Arrival, brightness, patch};
use crate::Geometry;
use crate::geometry::{Piece, each_lane};
use crate::surface::Shader;

/// The most look-ups that all grids together may take, beside the four that each piece gets.
const BUDGET: f32 = (1 << 23) as f32;
const MOST_CELLS_ACROSS: usize = 256;
/// Across a piece whose texture has no resolution.
const USUAL_LOOKS: f32 = 16.0;
/// This share of the mean is added everywhere, since a grid may miss a small bright spot.
const FLOOR: f32 = 0.01;

pub(super) struct Patterns {
    geometry: Arc<Geometry>,
    all: Vec<Pattern>,
}

struct Pattern {
    piece: Piece,
    radiance: Parameter,
    emits_behind: bool,
    area: f32,
    mean: f32,
    /// The running sum of the cells' shares, row by row.
    sums: Vec<f32>,
}

impl Patterns {
    pub fn new(geometry: &Arc<Geometry>, shaders: &[Shader]) -> Self {
        let mut patterns = Vec::new();
        let is_patterned = |shader: &Shader| shader.radiance.constant().is_none();
        geometry.for_each_piece(
            |group| is_patterned(&shaders[group.surface()]),
            |piece, group| {
                let Shader { radiance, emits_behind, .. } = &shaders[group.surface()];
                let (radiance, area) = (radiance.clone(), geometry.area(piece));
                patterns.push(Pattern { piece, radiance, emits_behind: *emits_behind, area, mean: 0.0, sums: vec![] });
            },
        );
        patterns.retain(|pattern| pattern.area > 0.0);
        let spans: Vec<f32> = patterns.iter().map(|pattern| pattern.looks_across(geometry)).collect();
        let shrink = (BUDGET / spans.iter().map(|span| span * span).sum::<f32>()).sqrt().min(1.0);
        patterns.par_iter_mut().zip(spans).for_each(|(pattern, span)| pattern.survey(geometry, span * shrink));

        let total = |term: fn(&Pattern) -> f32| patterns.iter().map(|pattern| f64::from(term(pattern))).sum::<f64>();
        let floor = FLOOR * (total(|pattern| pattern.mean * pattern.area) / total(|pattern| pattern.area)) as f32;
        patterns.iter_mut().for_each(|pattern| pattern.mean += floor);
        Self { geometry: geometry.clone(), all: patterns }
    }

    pub fn sources(&self) -> impl Iterator<Item = Source> {
        self.all.iter().map(|&Pattern { piece, emits_behind, area, mean, .. }| {
            let (point, is_round) = (self.geometry.spread(piece, Vec2::ZERO).0, matches!(piece, Piece::Sphere(_)));
            let facing = Facing { axis: point.true_normal, point: point.position, cutoff: 0.0 };
            Source {
                id: 0,
                bounds: self.geometry.piece_bounds(piece),
                intensity: mean * area * if is_round { 0.25 } else { 1.0 },
                facing: (!is_round && !emits_behind).then_some(facing),
            }
        })
    }

    /// Only the lanes of `wanted` get a sample.
    #[inline(always)]
    pub fn sample<R: Lanes>(&self, index: R::Word, from: V3<R>, [u, v]: [R; 2], wanted: R::Mask) -> Arrival<R> {
        let mut each = [Arrival::none(0.0); MAX_WIDTH];
        for lane in each_lane(wanted) {
            each[lane] = self.sample_one(
                &self.all[index.lane(lane) as usize],
                from.lane(lane),
                Vec2::new(u.lane(lane), v.lane(lane)),
            );
        }
        Arrival {
            direction: V3::each(u, |lane| each[lane].direction.into()),
            reach: u.each(|lane| each[lane].reach),
            weight: V3::each(u, |lane| each[lane].weight.into()),
            pdf: u.each(|lane| each[lane].pdf),
        }
    }

    fn sample_one(&self, pattern: &Pattern, from: Vec3, pair: Vec2) -> Arrival<f32> {
        let (place, density) = pattern.warp(pair);
        let (mut point, error) = self.geometry.spread(pattern.piece, place);
        if pattern.emits_behind && point.true_normal.dot(from - point.position) < 0.0 {
            (point.front, point.normal, point.true_normal) = (false, -point.normal, -point.true_normal);
        }
        let radiance = pattern.radiance.at(&point);
        let target = point.position + point.true_normal * (patch::MARGIN * error);
        patch::arrival(from.into(), target.into(), point.true_normal.into(), pattern.area / density, radiance.into())
    }
}

impl Pattern {
    fn looks_across(&self, geometry: &Geometry) -> f32 {
        let Some(resolution) = self.radiance.resolution() else { return USUAL_LOOKS };
        let [origin, ends @ ..] = [Vec2::ZERO, Vec2::X, Vec2::Y].map(|corner| geometry.spread(self.piece, corner).0.uv);
        let spans = match self.piece {
            Piece::Sphere(_) => resolution.to_array(),
            _ => ends.map(|end| ((end - origin) * resolution).length()),
        };
        // Two for each texel, and more for the squares of a checker.
        let texels = spans[0].max(spans[1]);
        (2.0 * texels).max((8.0 * texels).min(128.0)).min(4096.0)
    }

    /// Looks at about `across` places along each side.
    fn survey(&mut self, geometry: &Geometry, across: f32) {
        let cells = (across as usize / 2).clamp(1, MOST_CELLS_ACROSS);
        let looks = (across as usize).div_ceil(cells).max(2);
        let cell_mean = |cell: usize| {
            let look = |i: usize| {
                let place = [cell % cells * looks + i % looks, cell / cells * looks + i / looks];
                let place = (Vec2::from(place.map(|index| index as f32)) + 0.5) / (cells * looks) as f32;
                brightness(self.radiance.at(&geometry.spread(self.piece, place).0)).max(0.0)
            };
            f64::from((0..looks * looks).map(look).sum::<f32>()) / (looks * looks) as f64
        };
        let means: Vec<f64> = (0..cells * cells).into_par_iter().with_min_len(1024).map(cell_mean).collect();
        // Light that a cell's looks have missed is most likely next to some that they found.
        let blurred = |cell: usize| {
            let near = |index: usize| index.saturating_sub(1)..(index + 2).min(cells);
            let round = near(cell / cells).flat_map(|row| &means[row * cells..][near(cell % cells)]);
            0.9 * means[cell] + 0.1 * round.fold(0.0, |most, &mean| mean.max(most))
        };
        self.mean = (means.iter().sum::<f64>() / means.len() as f64) as f32;
        let means: Vec<f64> = (0..means.len()).map(blurred).collect();
        let mean = means.iter().sum::<f64>() / means.len() as f64;
        let floor = f64::from(FLOOR) * mean + 1e-30;
        let (total, mut sum) = ((mean + floor) * means.len() as f64, 0.0);
        for own in means {
            sum += own + floor;
            self.sums.push((sum / total) as f32);
        }
    }

    /// A place in the unit square, and its density.
    fn warp(&self, Vec2 { x: u, y: v }: Vec2) -> (Vec2, f32) {
        let cell = self.sums.partition_point(|&sum| sum <= u).min(self.sums.len() - 1);
        let before = cell.checked_sub(1).map_or(0.0, |previous| self.sums[previous]);
        let (share, cells) = (self.sums[cell] - before, self.sums.len().isqrt());
        let place = Vec2::new((cell % cells) as f32 + (u - before) / share, (cell / cells) as f32 + v);
        (place / cells as f32, share * self.sums.len() as f32)
    }
}
