//! Follows a guide, and on trial paths notes what a guide is learned from.

use std::sync::Arc;

use glam::{Vec2, Vec3};
use microflake_material::BATCH;
use microflake_material::lanes::Lanes;

use super::{WAVE, Wave};
use crate::geometry::Group;
use crate::guide::{Guide, Place, Regions, Step};
use crate::lights::brightness;
use crate::surface::Shader;

/// The steps of a wave of trial paths.
pub(crate) struct Diary {
    regions: Arc<Regions>,
    steps: Vec<Step>,
    /// The first step of this bounce.
    start: usize,
}

impl Diary {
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
    pub fn follow<R: Lanes>(&mut self, lanes: R, guide: &Guide, group: Group, shader: &Shader) {
        let (len, regions) =
            (self.batch.points.len.min(BATCH), guide.regions.find(group.surface(), &self.batch.points));
        let vertices = &mut *self.vertices;
        for (i, &region) in regions[..len].iter().enumerate() {
            let cell = &guide.cells[region as usize];
            if self.bounce == 0 && vertices.throughput.get(i) != Vec3::ZERO {
                self.worth[vertices.slot[i] as usize % WAVE] = cell.brightness.recip();
            }
            vertices.path_appeal[i] = cell.path_appeal;
            vertices.shadow_appeal[i] = cell.shadow_appeal;
        }
        if shader.is_guided {
            guide.warp(lanes, &regions, len, &mut self.batch.first_pair, &mut vertices.density);
        } else {
            vertices.density.fill(1.0);
        }
    }

    /// Notes the points of the batch, before any ray leaves them.
    pub fn note_steps(&mut self, group: Group, shader: &Shader) {
        let Some(mut diary) = self.diary.take() else { return };
        let regions = diary.regions.find(group.surface(), &self.batch.points);
        for i in (0..self.batch.points.len).filter(|&i| self.vertices.throughput.get(i) != glam::Vec3::ZERO) {
            let (slot, place) = (self.vertices.slot[i], self.place(i));
            diary.steps.push(Step {
                slot,
                bounce: self.bounce,
                surface: group.surface() as u32,
                place,
                region: regions[i],
                pair: shader.is_guided.then(|| Vec2::new(self.batch.first_pair[0][i], self.batch.first_pair[1][i])),
                worth: self.worth[slot as usize],
                arriving: brightness(self.vertices.throughput.get(i)),
                ..Step::default()
            });
        }
        self.diary = Some(diary);
    }

    /// Notes the rays that have left in this bounce, before the shadow rays are traced.
    pub fn note_rays(&mut self) {
        let Some(diary) = &mut self.diary else { return };
        let (mut leaving, mut offered) = ([0.0; WAVE], [0.0; WAVE]);
        for (rays, weights) in [(&self.next_paths, &mut leaving), (&self.shadows, &mut offered)] {
            (0..rays.len).for_each(|index| weights[rays.slot[index] as usize] = brightness(rays.weight.get(index)));
        }
        for step in &mut diary.steps[diary.start..] {
            step.leaving = leaving[step.slot as usize];
            step.offered = offered[step.slot as usize];
            step.direct = -self.tally.brightness(step.slot);
        }
    }

    /// Notes what the shadow rays have brought.
    pub fn note_light(&mut self) {
        let Some(diary) = &mut self.diary else { return };
        for step in &mut diary.steps[diary.start..] {
            step.direct += self.tally.brightness(step.slot);
            step.indirect = -self.tally.brightness(step.slot);
        }
        diary.start = diary.steps.len();
    }

    /// The steps of the paths that have just been traced.
    pub fn take_steps(&mut self) -> Vec<Step> {
        let Some(diary) = &mut self.diary else { return Vec::new() };
        let mut steps = std::mem::take(&mut diary.steps);
        diary.start = 0;
        steps.iter_mut().for_each(|step| step.indirect = (step.indirect + self.tally.brightness(step.slot)).max(0.0));
        steps
    }
}
