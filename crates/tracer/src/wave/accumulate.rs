//! What each path of a wave has gathered, and its way to the film.

use glam::Vec3;
use microflake_material::lanes::{Column, Column3, Lanes, Mask, V3, steps};

use super::Wave;
use crate::base::{CAPACITY, RayIndices};
use crate::lights::{BUNCH, TexelLookup};
use crate::{Layer, Scene};

#[derive(Default)]
pub(crate) struct Accumulator {
    radiance: Box<Column3<CAPACITY>>,
    /// Only there if the film has a layer that needs it.
    first_hits: Option<Box<FirstHits>>,
}

#[derive(Default)]
struct FirstHits {
    normal: Column3<CAPACITY>,
    /// Depth in x, and coverage in y.
    depth: Column3<CAPACITY>,
}

impl Accumulator {
    pub fn new(layers: &[Layer]) -> Self {
        let wanted = layers.iter().any(|layer| matches!(layer, Layer::Normal | Layer::Depth | Layer::Alpha));
        Self { radiance: Box::default(), first_hits: wanted.then(Box::default) }
    }

    pub(super) fn clear(&mut self, len: usize) {
        let extra = self.first_hits.iter_mut().flat_map(|hits| [&mut hits.normal, &mut hits.depth]);
        for Column3 { x, y, z } in extra.chain([&mut *self.radiance]) {
            [x, y, z].into_iter().for_each(|column| column[..len].fill(0.0));
        }
    }

    #[inline(always)]
    pub(super) fn add_light<R: Lanes>(&mut self, slot: R::Word, light: V3<R>, mask: R::Mask) {
        add(&mut self.radiance, slot, light, mask);
    }

    pub(super) fn brightness(&self, slot: u32) -> f32 {
        crate::base::brightness(self.radiance.get(slot as usize))
    }

    pub(super) fn add_one(&mut self, slot: u32, light: Vec3) {
        self.radiance.set(slot as usize, self.radiance.get(slot as usize) + light);
    }
}

#[inline(always)]
fn add<R: Lanes>(sums: &mut Column3<CAPACITY>, slot: R::Word, value: V3<R>, mask: R::Mask) {
    let slots = RayIndices::new(value.x, slot);
    if let Some(first) = slots.run_start {
        return sums.store(first, sums.load(value.x, first) + value.only(mask));
    }
    let value = value.only(mask);
    for lane in 0..R::WIDTH {
        sums.set(slots.lane(lane), sums.get(slots.lane(lane)) + value.lane(lane));
    }
}

impl Wave {
    /// Notes for the film's layers what the camera's rays have stopped at.
    pub fn add_first_hits(&mut self) {
        let (Some(hits), vertices) = (&mut self.accumulator.first_hits, &*self.vertices) else { return };
        for i in (0..self.batch.points.len).filter(|&i| vertices.throughput.get(i) != Vec3::ZERO) {
            let depth = vertices.distance[i] + self.paths.skipped[self.sorter.ray(i)];
            hits.normal.set(vertices.slot[i] as usize, self.batch.points.normal.get(i));
            hits.depth.set(vertices.slot[i] as usize, Vec3::new(depth, 1.0, 0.0));
        }
    }

    /// Adds the light from beyond the scene to the paths that hit nothing.
    #[inline(always)]
    pub fn add_escapes<R: Lanes>(&mut self, lanes: R, scene: &Scene) {
        let (paths, backdrop) = (&*self.paths, scene.backdrop.filter(|_| self.bounce == 0));
        if backdrop.is_none() && !scene.lights.any_beyond() {
            return;
        }
        let mut started = [(0, lanes.first(0), TexelLookup::none(lanes)); BUNCH];
        for first in (0..paths.rays.len).step_by(BUNCH * R::WIDTH) {
            let mut count = 0;
            for i in (first..paths.rays.len).step_by(R::WIDTH).take(BUNCH) {
                let escaped = self.hits.misses(lanes, i, paths.rays.len);
                if escaped.any() {
                    started[count] =
                        (i, escaped, scene.lights.environment.request(paths.rays.direction.load(lanes, i), escaped));
                    count += 1;
                }
            }
            for &(i, escaped, lookup) in &started[..count] {
                let light = match backdrop {
                    Some(colour) => V3::lit(lanes, colour),
                    None => {
                        let far = if scene.lights.any_near() { paths.far_share.load(lanes, i) } else { lanes.lit(1.0) };
                        scene.lights.beyond(paths.rays.direction.load(lanes, i), lookup, paths.pdf.load(lanes, i), far)
                    }
                };
                self.accumulator.add_light(paths.slot.load(lanes, i), paths.weight.load(lanes, i) * light, escaped);
            }
        }
    }

    /// Adds the light of the shadow rays that hit nothing.
    #[inline(always)]
    pub fn add_unshadowed<R: Lanes>(&mut self, lanes: R) {
        let shadows = &*self.shadows;
        for i in steps(lanes, shadows.rays.len) {
            let clear = self.hits.misses(lanes, i, shadows.rays.len);
            if clear.any() {
                self.accumulator.add_light(shadows.slot.load(lanes, i), shadows.weight.load(lanes, i), clear);
            }
        }
    }

    /// Adds the finished paths to the film's `sums` for the wave's pixels.
    #[inline(always)]
    pub fn develop(&self, _: impl Lanes, layers: &[Layer], sums: &mut [f64]) {
        let (radiance, samples) = (&*self.accumulator.radiance, 1 << self.span.shift);
        let (stride, mut channel) = (sums.len() / self.span.pixels, 0);
        for &layer in layers {
            let Column3 { x, y, z } = match (layer, &self.albedos, &self.accumulator.first_hits) {
                (Layer::Albedo, Some(albedos), _) => &albedos.values,
                (Layer::Normal, _, Some(hits)) => &hits.normal,
                (Layer::Depth | Layer::Alpha, _, Some(hits)) => &hits.depth,
                _ => radiance,
            };
            let columns: [&Column<f32, CAPACITY>; 3] = if layer == Layer::Alpha { [y; 3] } else { [x, y, z] };
            for column in &columns[..layer.channels()] {
                for (pixel, values) in sums.chunks_exact_mut(stride).zip(column.chunks_exact(samples)) {
                    pixel[channel] +=
                        if layer == Layer::Variance { sum(values, |x| x * x) } else { sum(values, |x| x) };
                }
                channel += 1;
            }
        }
    }
}

/// Keeps several running sums, so that the compiler may put them in one register.
#[inline(always)]
fn sum(values: &[f32], term: impl Fn(f64) -> f64) -> f64 {
    let ((blocks, rest), mut sums) = (values.as_chunks::<8>(), [0.0; 8]);
    for block in blocks {
        for (sum, &value) in sums.iter_mut().zip(block) {
            *sum += term(value.into());
        }
    }
    sums.into_iter().chain(rest.iter().map(|&value| term(value.into()))).sum()
}
