//! Follows each path in and out of solids, and takes away what they absorb.

use glam::Vec3;
use microflake_material::BATCH;

use super::{WAVE, Wave};
use crate::Scene;
use crate::geometry::Group;
use crate::media::{Approach, Stack};
use crate::surface::Shader;

/// By slot. All is empty in a scene without media.
#[derive(Default)]
pub(crate) struct Solids {
    /// Those round the camera.
    start: Stack,
    pub paths: Vec<Stack>,
    /// Only kept up if a medium absorbs. It changes places with `paths` while shadow rays are traced.
    pub shadows: Vec<Stack>,
    /// For each point of the batch, those on the far side of its surface.
    beyond: Vec<Stack>,
}

impl Solids {
    pub fn new(scene: &Scene, start: Stack) -> Self {
        let stacks = |len: usize| vec![start; if scene.media.any() { len } else { 0 }];
        Self { start, paths: stacks(WAVE), shadows: stacks(WAVE), beyond: stacks(BATCH) }
    }

    pub fn restart(&mut self) {
        self.paths.fill(self.start);
    }
}

impl Wave {
    /// The share of the light that is left after a distance.
    #[inline]
    pub(super) fn unabsorbed(&self, scene: &Scene, slot: u32, distance: f32) -> Vec3 {
        if !scene.media.absorb {
            return Vec3::ONE;
        }
        match scene.media.filling(&self.solids.paths[slot as usize]).absorption {
            Vec3::ZERO => Vec3::ONE,
            absorption => (absorption * -distance).exp(),
        }
    }

    pub fn absorb_paths(&mut self, scene: &Scene) {
        for index in 0..self.paths.len {
            let left = self.unabsorbed(scene, self.paths.slot[index], self.hits.distance[index]);
            self.paths.weight.set(index, self.paths.weight.get(index) * left);
        }
    }

    /// For the shadow rays that nothing blocks.
    pub fn absorb_shadows(&mut self, scene: &Scene) {
        for index in (0..self.shadows.len).filter(|&index| self.hits.group[index] == Group::NONE.0) {
            let left = self.unabsorbed(scene, self.shadows.slot[index], self.shadows.reach[index]);
            self.shadows.weight.set(index, self.shadows.weight.get(index) * left);
        }
    }

    /// Tells the material what lies outside it, and a solid which way it is being crossed.
    pub fn meet_solids(&mut self, scene: &Scene, shader: &Shader) {
        let sites = &mut self.batch.sites;
        for i in 0..sites.len.min(BATCH) {
            let stack = &self.solids.paths[self.vertices.slot[i] as usize];
            let Some(medium) = shader.medium else {
                sites.outer_ior[i] = scene.media.filling(stack).ior;
                continue;
            };
            let (ray, is_facing) = (self.groups.ray(i), sites.side[i] > 0.0);
            let approach = Approach { hit: self.hits.get(ray), medium, is_facing, twin: self.ties.get(ray).twin };
            let crossing = scene.media.cross(*stack, approach);
            sites.side[i] = if crossing.enters { 1.0 } else { -1.0 };
            sites.outer_ior[i] = crossing.outer_ior;
            self.solids.beyond[i] = crossing.beyond;
        }
    }

    /// For the rays that have passed straight through a solid's boundary. A hole leads out of it, but not into it.
    pub fn pass_into_solids(&mut self, shader: &Shader) {
        for i in 0..self.batch.sites.len.min(BATCH) {
            let has_passed = self.is_shading || self.vertices.has_passed[i] > 0.0;
            if has_passed && (shader.is_see_through || self.batch.sites.side[i] < 0.0) {
                self.solids.paths[self.vertices.slot[i] as usize] = self.solids.beyond[i];
            }
        }
    }

    /// For the shadow rays and paths that the material has sent off.
    pub fn scatter_into_solids(&mut self, scene: &Scene, shader: &Shader) {
        let (solids, batch) = (&mut self.solids, &*self.batch);
        for i in (0..batch.sites.len.min(BATCH)).filter(|&i| !shader.is_veil || self.vertices.has_passed[i] == 0.0) {
            let slot = self.vertices.slot[i] as usize;
            let here = solids.paths[slot];
            let towards = |z: f32| if z < 0.0 && shader.medium.is_some() { solids.beyond[i] } else { here };
            if scene.media.absorb {
                solids.shadows[slot] = towards(batch.light.z[i]);
            }
            solids.paths[slot] = towards(batch.wo.z[i]);
        }
    }
}
