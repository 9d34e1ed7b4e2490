//! Shapes whose glow has a texture, sampled by its brightness.
//!
//! Each has a grid of cells over the square that is spread on it.

use std::sync::Arc;

use glam::{Vec2, Vec3};
use microflake_material::lanes::{Lanes, V3, Word};
use microflake_material::{Parameter, Point};
use rayon::prelude::*;

use super::close::{CloseView, MARGIN, Polygon};
use super::tree::{Facing, LightBounds};
use super::{LightSample, polygon};
use crate::Geometry;
use crate::base::{Distribution, brightness};
use crate::geometry::Primitive;
use crate::surface::{Shader, through_clearcoat};

/// The most look-ups that all grids together may take, beside the four that each primitive gets.
const BUDGET: f32 = (1 << 23) as f32;
const MOST_CELLS_ACROSS: usize = 256;
/// Across a primitive whose texture has no resolution.
const USUAL_LOOKS: f32 = 16.0;
/// This share of the mean is added everywhere, since a grid may miss a small bright spot.
const FLOOR: f32 = 0.01;

/// Below this share of its size over its plane, a quad or a triangle is sampled by solid angle too.
const CLOSE: f64 = 0.25;

pub(super) struct TexturedLights {
    geometry: Arc<Geometry>,
    all: Vec<TexturedLight>,
}

struct TexturedLight {
    primitive: Primitive,
    radiance: Parameter,
    clearcoat: Option<Parameter>,
    emits_behind: bool,
    area: f32,
    mean: f32,
    /// Over the cells of its grid, row by row.
    cells: Distribution,
}

impl TexturedLights {
    pub fn new(geometry: &Arc<Geometry>, shaders: &[Shader]) -> Self {
        let mut lights = Vec::new();
        for (primitive, key) in geometry.primitives(|key| shaders[key.surface()].is_textured_light()) {
            let shader = &shaders[key.surface()];
            lights.push(TexturedLight {
                primitive,
                radiance: shader.radiance.clone(),
                clearcoat: shader.emission_clearcoat.clone(),
                emits_behind: shader.emits_behind,
                area: geometry.area(primitive),
                mean: 0.0,
                cells: Distribution::default(),
            });
        }
        lights.retain(|light| light.area > 0.0);
        let spans: Vec<f32> = lights.iter().map(|light| light.looks_across(geometry)).collect();
        let shrink = (BUDGET / spans.iter().map(|span| span * span).sum::<f32>()).sqrt().min(1.0);
        lights.par_iter_mut().zip(spans).for_each(|(light, span)| light.build_grid(geometry, span * shrink));

        let total = |term: fn(&TexturedLight) -> f32| lights.iter().map(|light| f64::from(term(light))).sum::<f64>();
        let floor = FLOOR * (total(|light| light.mean * light.area) / total(|light| light.area)) as f32;
        lights.iter_mut().for_each(|light| light.mean += floor);
        Self { geometry: geometry.clone(), all: lights }
    }

    pub fn sources(&self) -> impl Iterator<Item = LightBounds> {
        self.all.iter().map(|&TexturedLight { primitive, emits_behind, area, mean, .. }| {
            let (point, is_round) =
                (self.geometry.sample_area(primitive, Vec2::ZERO).0, matches!(primitive, Primitive::Sphere(_)));
            let facing = Facing { axis: point.true_normal, point: point.position, cutoff: 0.0 };
            let bounds = self.geometry.primitive_bounds(primitive);
            LightBounds {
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
    pub fn sample<R: Lanes>(&self, index: R::Word, from: V3<R>, [u, v]: [R; 2], wanted: R::Mask) -> LightSample<R> {
        LightSample::each(u, wanted, |lane| {
            let light = &self.all[index.lane(lane) as usize];
            light.sample(&self.geometry, from.lane(lane), Vec2::new(u.lane(lane), v.lane(lane)))
        })
    }
}

impl TexturedLight {
    fn sample(&self, geometry: &Geometry, from: Vec3, pair: Vec2) -> LightSample<f32> {
        if let Some(polygon) = Polygon::of(geometry, self.primitive).filter(|polygon| polygon.is_close_to(from, CLOSE))
        {
            return self.sample_close(geometry, &polygon, from, pair).unwrap_or(LightSample::none(0.0));
        }
        let (place, density) = self.warp(pair);
        let (mut point, error) = geometry.sample_area(self.primitive, place);
        if self.emits_behind && point.true_normal.dot(from - point.position) < 0.0 {
            turn_over(&mut point);
        }
        let radiance = self.radiance.at(&point);
        let target = point.position + point.true_normal * (MARGIN * error);
        let light_sample = polygon::light_sample(
            from.into(),
            target.into(),
            point.true_normal.into(),
            self.area / density,
            radiance.into(),
        );
        self.coated(light_sample, &point)
    }

    /// From close by, most of the light comes from a tiny part of the grid. So half of the samples are by solid angle,
    /// and each is weighted by the mean of the two densities.
    fn sample_close(&self, geometry: &Geometry, polygon: &Polygon, from: Vec3, pair: Vec2) -> Option<LightSample<f32>> {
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

        let mut point = geometry.sample_area(self.primitive, place).0;
        if !is_front {
            turn_over(&mut point);
        }
        let radiance = self.radiance.at(&point);
        let direction = to_light.try_normalize()?.as_vec3();
        let light_sample = LightSample {
            direction: direction.into(),
            t_max: view.t_max(direction),
            weight: (radiance / density).into(),
            pdf: brightness(radiance),
        };
        Some(self.coated(light_sample, &point))
    }

    /// Dims the light from a point by the clearcoat there.
    fn coated(&self, light_sample: LightSample<f32>, point: &Point) -> LightSample<f32> {
        let Some(strength) = &self.clearcoat else { return light_sample };
        let share = through_clearcoat(strength.at(point).x, point.normal.dot(light_sample.direction.into()));
        LightSample { weight: light_sample.weight * share, ..light_sample }
    }

    fn looks_across(&self, geometry: &Geometry) -> f32 {
        let Some(resolution) = self.radiance.resolution() else { return USUAL_LOOKS };
        let [origin, ends @ ..] =
            [Vec2::ZERO, Vec2::X, Vec2::Y].map(|corner| geometry.sample_area(self.primitive, corner).0.uv);
        let spans = match self.primitive {
            Primitive::Sphere(_) => resolution.to_array(),
            _ => ends.map(|end| ((end - origin) * resolution).length()),
        };
        // Two for each texel, and more for the squares of a checker.
        let texels = spans[0].max(spans[1]);
        (2.0 * texels).max((8.0 * texels).min(128.0)).min(4096.0)
    }

    /// Looks at about `across` places along each side.
    fn build_grid(&mut self, geometry: &Geometry, across: f32) {
        let cells = (across as usize / 2).clamp(1, MOST_CELLS_ACROSS);
        let looks = (across as usize).div_ceil(cells).max(2);
        let cell_mean = |cell: usize| {
            let look = |i: usize| {
                let place = [cell % cells * looks + i % looks, cell / cells * looks + i / looks];
                let place = (Vec2::from(place.map(|index| index as f32)) + 0.5) / (cells * looks) as f32;
                brightness(self.radiance.at(&geometry.sample_area(self.primitive, place).0)).max(0.0)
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
        let total = (mean + floor) * means.len() as f64;
        self.cells = Distribution::new(means.iter().map(|own| own + floor), total, |share| share as f32);
    }

    /// The density with which [`warp`](Self::warp) gives a place.
    fn density(&self, place: Vec2) -> f32 {
        let cells = self.cells.bin_count().isqrt();
        let [column, row] = place.to_array().map(|along| ((along * cells as f32) as usize).min(cells - 1));
        let (_, probability) = self.cells.interval(row * cells + column);
        probability * self.cells.bin_count() as f32
    }

    /// A place in the unit square, and its density.
    fn warp(&self, Vec2 { x: u, y: v }: Vec2) -> (Vec2, f32) {
        let cell = self.cells.pick(u);
        let (before, share) = self.cells.interval(cell);
        let cells = self.cells.bin_count().isqrt();
        let place = Vec2::new((cell % cells) as f32 + (u - before) / share, (cell / cells) as f32 + v);
        (place / cells as f32, share * self.cells.bin_count() as f32)
    }
}

/// Makes it the same point as seen from the back.
fn turn_over(point: &mut Point) {
    point.front = false;
    point.normal = -point.normal;
    point.true_normal = -point.true_normal;
}
