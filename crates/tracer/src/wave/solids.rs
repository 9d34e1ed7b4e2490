//! Follows each path in and out of solids, and takes away what they absorb.

use glam::Vec3;
use microflake_material::BATCH;

use super::Wave;
use crate::Scene;
use crate::base::WAVE_SIZE;
use crate::media::{Approach, MediumStack};
use crate::surface::Shader;

/// By slot. All is empty in a scene without media.
#[derive(Default)]
pub(crate) struct Solids {
    /// Those round the camera.
    start: MediumStack,
    pub paths: Vec<MediumStack>,
    /// Only kept up if the media affect shadows. It changes places with `paths` while shadow rays are traced.
    pub shadows: Vec<MediumStack>,
    /// For each point of the batch, those on the far side of its surface.
    beyond: Vec<MediumStack>,
    /// For each point of the batch, as in its [`Crossing`](crate::media::Crossing).
    was_faded: Vec<Option<bool>>,
}

impl Solids {
    pub fn new(scene: &Scene, start: MediumStack) -> Self {
        let stacks = |len: usize| vec![start; if scene.media.any() { len } else { 0 }];
        Self {
            start,
            paths: stacks(WAVE_SIZE),
            shadows: stacks(WAVE_SIZE),
            beyond: stacks(BATCH),
            was_faded: vec![None; BATCH],
        }
    }

    pub fn restart(&mut self) {
        self.paths.fill(self.start);
    }

    /// The media of a ray that passes straight through the batch's point `i`.
    fn passed(&self, shader: &Shader, i: usize, enters: bool) -> MediumStack {
        let is_faded = enters && shader.medium.is_some() && !shader.is_see_through;
        if is_faded { self.beyond[i].with_last_faded() } else { self.beyond[i] }
    }
}

impl Wave {
    /// The share of the light that is left after a distance.
    #[inline]
    pub(super) fn unabsorbed(&self, scene: &Scene, slot: u32, distance: f32) -> Vec3 {
        if !scene.media.absorb {
            return Vec3::ONE;
        }
        match scene.media.absorption(&self.solids.paths[slot as usize]) {
            Vec3::ZERO => Vec3::ONE,
            absorption => (absorption * -distance).exp(),
        }
    }

    pub fn absorb_paths(&mut self, scene: &Scene) {
        for index in 0..self.paths.rays.len {
            let left = self.unabsorbed(scene, self.paths.slot[index], self.hits.distance[index]);
            self.paths.weight.set(index, self.paths.weight.get(index) * left);
        }
    }

    /// For the shadow rays that nothing blocks.
    pub fn absorb_shadows(&mut self, scene: &Scene) {
        for index in (0..self.shadows.rays.len).filter(|&index| self.hits.is_miss(index)) {
            let left = self.unabsorbed(scene, self.shadows.slot[index], self.shadows.rays.t_max[index]);
            self.shadows.weight.set(index, self.shadows.weight.get(index) * left);
        }
    }

    /// Tells the material what lies outside it, and a solid which way it is being crossed.
    pub fn meet_solids(&mut self, scene: &Scene, shader: &Shader) {
        let points = &mut self.batch.points;
        for i in 0..points.len.min(BATCH) {
            let stack = self.solids.paths[self.vertices.slot[i] as usize];
            let ray = self.sorter.ray(i);
            let coincidence = self.coincidences.get(ray);
            let mut beyond = stack;
            for face in coincidence.volumes.into_iter().flatten() {
                beyond = scene.media.cross(beyond, face).beyond;
            }
            if let Some(medium) = shader.medium {
                let is_facing = points.side[i] > 0.0;
                let crossing = scene
                    .media
                    .cross(beyond, Approach { hit: self.hits.get(ray), medium, is_facing, twin: coincidence.twin });
                points.side[i] = if crossing.enters { 1.0 } else { -1.0 };
                points.outer_ior[i] = crossing.outer_ior;
                self.solids.was_faded[i] = crossing.was_faded;
                beyond = crossing.beyond;
            } else {
                points.outer_ior[i] = scene.media.ior(&stack);
            }
            self.solids.beyond[i] = beyond;
        }
    }

    /// Makes a solid with an opacity fade as a whole. The way in decides whether it is there for a ray, and the way out
    /// follows that, unless it is a real hole.
    pub(super) fn fade_solids(&mut self, scene: &Scene, shader: &Shader) {
        let vertices = &mut *self.vertices;
        for i in 0..self.batch.points.len.min(BATCH) {
            let opacity = &mut vertices.opacity.x[i];
            match self.solids.was_faded[i] {
                Some(true) => *opacity = 0.0,
                Some(false) if *opacity > 0.0 => *opacity = 1.0,
                _ => {}
            }
            // Radiance changes with the square of the index, even where no interface bends the ray.
            let here = &self.solids.paths[vertices.slot[i] as usize];
            let passed = self.solids.passed(shader, i, self.batch.points.side[i] > 0.0);
            vertices.passing_gain[i] = (scene.media.ior(here) / scene.media.ior(&passed)).powi(2);
        }
    }

    /// For the rays that have passed straight through their surface.
    pub fn pass_into_solids(&mut self, shader: &Shader) {
        for i in 0..self.batch.points.len.min(BATCH) {
            if self.is_shading || self.vertices.has_passed[i] > 0.0 {
                let passed = self.solids.passed(shader, i, self.batch.points.side[i] > 0.0);
                self.solids.paths[self.vertices.slot[i] as usize] = passed;
            }
        }
    }

    /// For the shadow rays and paths that the material has sent off.
    pub fn scatter_into_solids(&mut self, scene: &Scene, shader: &Shader) {
        let (solids, batch) = (&mut self.solids, &*self.batch);
        for i in
            (0..batch.points.len.min(BATCH)).filter(|&i| !self.is_at_transparency || self.vertices.has_passed[i] == 0.0)
        {
            let slot = self.vertices.slot[i] as usize;
            let here = solids.paths[slot];
            let towards = |z: f32| if z < 0.0 && shader.transmits { solids.beyond[i] } else { here };
            if scene.media.affect_shadows {
                solids.shadows[slot] = towards(batch.light.z[i]);
            }
            solids.paths[slot] = towards(batch.wo.z[i]);
        }
    }
}
