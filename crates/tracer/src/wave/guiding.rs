//! Follows a guide, and on trial paths notes what a guide is learned from.

use std::sync::Arc;

use glam::{Vec2, Vec3};
use microflake_material::BATCH;
use microflake_material::lanes::Lanes;

use super::Wave;
use crate::base::{WAVE_SIZE, brightness, index_below};
use crate::geometry::ShadingKey;
use crate::guide::{Guide, PathVertex, Place, Regions};
use crate::surface::Shader;

/// The steps of a wave of trial paths.
pub(crate) struct PathRecorder {
    regions: Arc<Regions>,
    steps: Vec<PathVertex>,
    /// The first step of this bounce.
    start: usize,
}

impl PathRecorder {
    pub fn new(regions: Arc<Regions>) -> Self {
        Self { regions, steps: Vec::new(), start: 0 }
    }
}

impl Wave {
    fn place(&self, i: usize) -> Place {
        Place::new(self.batch.points.position.get(i), self.batch.points.normal.get(i))
    }

    /// Warps the pairs that the material will draw its directions from.
    #[inline(always)]
    pub fn follow<R: Lanes>(&mut self, lanes: R, guide: &Guide, key: ShadingKey, shader: &Shader) {
        let (len, regions) = (self.batch.points.len.min(BATCH), guide.regions.find(key.surface(), &self.batch.points));
        let vertices = &mut *self.vertices;
        for (i, &region) in regions[..len].iter().enumerate() {
            let cell = &guide.cells[region as usize];
            if self.bounce == 0 && vertices.throughput.get(i) != Vec3::ZERO {
                self.worth[index_below::<WAVE_SIZE>(vertices.slot[i] as usize)] = cell.brightness.recip();
            }
            vertices.path_roulette_factor[i] = cell.path_roulette_factor;
            vertices.shadow_roulette_factor[i] = cell.shadow_roulette_factor;
        }
        if shader.is_guided {
            guide.warp(lanes, &regions, len, &mut self.batch.first_pair, &mut vertices.density);
        } else {
            vertices.density.fill(1.0);
        }
    }

    /// Notes the points of the batch, before any ray leaves them.
    pub fn record_vertices(&mut self, key: ShadingKey, shader: &Shader) {
        let Some(mut recorder) = self.recorder.take() else { return };
        let regions = recorder.regions.find(key.surface(), &self.batch.points);
        for i in (0..self.batch.points.len).filter(|&i| self.vertices.throughput.get(i) != glam::Vec3::ZERO) {
            let (slot, place) = (self.vertices.slot[i], self.place(i));
            recorder.steps.push(PathVertex {
                slot,
                bounce: self.bounce,
                surface: key.surface() as u32,
                place,
                region: regions[i],
                pair: shader.is_guided.then(|| Vec2::new(self.batch.first_pair[0][i], self.batch.first_pair[1][i])),
                worth: self.worth[slot as usize],
                arriving: brightness(self.vertices.throughput.get(i)),
                ..PathVertex::default()
            });
        }
        self.recorder = Some(recorder);
    }

    /// Notes the rays that have left in this bounce, before the shadow rays are traced.
    pub fn record_rays(&mut self) {
        let Some(recorder) = &mut self.recorder else { return };
        let (mut leaving, mut offered) = ([0.0; WAVE_SIZE], [0.0; WAVE_SIZE]);
        for (rays, weights) in [(&self.next_paths, &mut leaving), (&self.shadows, &mut offered)] {
            (0..rays.rays.len)
                .for_each(|index| weights[rays.slot[index] as usize] = brightness(rays.weight.get(index)));
        }
        for step in &mut recorder.steps[recorder.start..] {
            step.leaving = leaving[step.slot as usize];
            step.offered = offered[step.slot as usize];
            step.direct = -self.accumulator.brightness(step.slot);
        }
    }

    /// Notes what the shadow rays have brought.
    pub fn record_light(&mut self) {
        let Some(recorder) = &mut self.recorder else { return };
        for step in &mut recorder.steps[recorder.start..] {
            step.direct += self.accumulator.brightness(step.slot);
            step.indirect = -self.accumulator.brightness(step.slot);
        }
        recorder.start = recorder.steps.len();
    }

    /// The steps of the paths that have just been traced.
    pub fn take_vertices(&mut self) -> Vec<PathVertex> {
        let Some(recorder) = &mut self.recorder else { return Vec::new() };
        let mut steps = std::mem::take(&mut recorder.steps);
        recorder.start = 0;
        steps
            .iter_mut()
            .for_each(|step| step.indirect = (step.indirect + self.accumulator.brightness(step.slot)).max(0.0));
        steps
    }
}
