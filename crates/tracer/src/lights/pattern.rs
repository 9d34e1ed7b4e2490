//! Shapes whose glow has a texture, sampled by its brightness.
//!
//! Each has a grid of cells over the square that is spread on it.

use std::sync::Arc;

use glam::{Vec2, Vec3};
use microflake_material::lanes::{Lanes, V3, Word};
use microflake_material::{Parameter, Point};
use rayon::prelude::*;

use super::close::{CloseView, MARGIN, Polygon};
use super::tree::{Facing, Source};
use super::{Arrival, brightness, patch};
use crate::Geometry;
use crate::geometry::Piece;
use crate::surface::{Shader, through_clearcoat};

/// The most look-ups that all grids together may take, beside the four that each piece gets.
const BUDGET: f32 = (1 << 23) as f32;
const MOST_CELLS_ACROSS: usize = 256;
/// Across a piece whose texture has no resolution.
const USUAL_LOOKS: f32 = 16.0;
/// This share of the mean is added everywhere, since a grid may miss a small bright spot.
const FLOOR: f32 = 0.01;

/// Below this share of its size over its plane, a quad or a triangle is sampled by solid angle too.
const CLOSE: f64 = 0.25;

pub(super) struct Patterns {
    geometry: Arc<Geometry>,
    all: Vec<Pattern>,
}

struct Pattern {
    piece: Piece,
    radiance: Parameter,
    clearcoat: Option<Parameter>,
    emits_behind: bool,
    area: f32,
    mean: f32,
    /// The running sum of the cells' shares, row by row.
    sums: Vec<f32>,
}

impl Patterns {
    pub fn new(geometry: &Arc<Geometry>, shaders: &[Shader]) -> Self {
        let mut patterns = Vec::new();
        geometry.for_each_piece(
            |group| shaders[group.surface()].is_textured_light(),
            |piece, group| {
                let shader = &shaders[group.surface()];
                patterns.push(Pattern {
                    piece,
                    radiance: shader.radiance.clone(),
                    clearcoat: shader.emission_clearcoat.clone(),
                    emits_behind: shader.emits_behind,
                    area: geometry.area(piece),
                    mean: 0.0,
                    sums: Vec::new(),
                });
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
            let bounds = self.geometry.piece_bounds(piece);
            Source {
                id: 0,
                bounds,
                width: area / bounds.min.distance(bounds.max),
                intensity: mean * area * if is_round { 0.25 } else { 1.0 },
                facing: (!is_round && !emits_behind).then_some(facing),
            }
        })
    }

    /// Only the lanes of `wanted` get a sample.
    #[inline(always)]
    pub fn sample<R: Lanes>(&self, index: R::Word, from: V3<R>, [u, v]: [R; 2], wanted: R::Mask) -> Arrival<R> {
        Arrival::each(u, wanted, |lane| {
            let pattern = &self.all[index.lane(lane) as usize];
            pattern.sample(&self.geometry, from.lane(lane), Vec2::new(u.lane(lane), v.lane(lane)))
        })
    }
}

impl Pattern {
    fn sample(&self, geometry: &Geometry, from: Vec3, pair: Vec2) -> Arrival<f32> {
        if let Some(polygon) = Polygon::of(geometry, self.piece).filter(|polygon| polygon.is_close_to(from, CLOSE)) {
            return self.sample_close(geometry, &polygon, from, pair).unwrap_or(Arrival::none(0.0));
        }
        let (place, density) = self.warp(pair);
        let (mut point, error) = geometry.spread(self.piece, place);
        if self.emits_behind && point.true_normal.dot(from - point.position) < 0.0 {
            turn_over(&mut point);
        }
        let radiance = self.radiance.at(&point);
        let target = point.position + point.true_normal * (MARGIN * error);
        let arrival =
            patch::arrival(from.into(), target.into(), point.true_normal.into(), self.area / density, radiance.into());
        self.coated(arrival, &point)
    }

    /// From close by, most of the light comes from a tiny part of the grid. So half of the samples are by solid angle,
    /// and each is weighted by the mean of the two densities.
    fn sample_close(&self, geometry: &Geometry, polygon: &Polygon, from: Vec3, pair: Vec2) -> Option<Arrival<f32>> {
        let view = CloseView::new(polygon, from)?;
        let is_front = view.normal.dot(polygon.normal) > 0.0;
        if !is_front && !self.emits_behind {
            return None;
        }
        let reused = pair.with_x((2.0 * pair.x).fract());
        let to_light = if pair.x < 0.5 {
            polygon.point(self.warp(reused).0) - from.as_dvec3()
        } else {
            let direction = view.sample(reused);
            direction * (view.height / -view.normal.dot(direction))
        };
        let place = polygon.place(from.as_dvec3() + to_light);
        let by_grid = f64::from(self.density(place) / self.area) * to_light.length().powi(3) / view.height;
        let density = by_grid.midpoint(view.solid_angle.recip()) as f32;

        let mut point = geometry.spread(self.piece, place).0;
        if !is_front {
            turn_over(&mut point);
        }
        let radiance = self.radiance.at(&point);
        let direction = to_light.try_normalize()?.as_vec3();
        let arrival = Arrival {
            direction: direction.into(),
            reach: view.reach(direction),
            weight: (radiance / density).into(),
            pdf: brightness(radiance),
        };
        Some(self.coated(arrival, &point))
    }

    /// Dims the light from a point by the clearcoat there.
    fn coated(&self, arrival: Arrival<f32>, point: &Point) -> Arrival<f32> {
        let Some(strength) = &self.clearcoat else { return arrival };
        let share = through_clearcoat(strength.at(point).x, point.normal.dot(arrival.direction.into()));
        Arrival { weight: arrival.weight * share, ..arrival }
    }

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

    /// The density with which [`warp`](Self::warp) gives a place.
    fn density(&self, place: Vec2) -> f32 {
        let cells = self.sums.len().isqrt();
        let [column, row] = place.to_array().map(|along| ((along * cells as f32) as usize).min(cells - 1));
        let cell = row * cells + column;
        let before = cell.checked_sub(1).map_or(0.0, |previous| self.sums[previous]);
        (self.sums[cell] - before) * self.sums.len() as f32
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

/// Makes it the same point as seen from the back.
fn turn_over(point: &mut Point) {
    point.front = false;
    point.normal = -point.normal;
    point.true_normal = -point.true_normal;
}
