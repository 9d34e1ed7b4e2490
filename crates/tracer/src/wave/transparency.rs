//! Transparent surfaces, which let light straight through: cut-outs and thin panes. A ray goes on beyond one in a
//! transparent bounce, which does not count as scattering.

use microflake_material::BATCH;
use microflake_material::lanes::{Column3, Lanes, V3, steps, unit_interval};

use super::Wave;
use super::rays::{NewRay, aim};
use crate::base::{Dimension, ROUNDING};
use crate::geometry::ShadingKey;
use crate::surface::Shader;
use crate::{Scene, Visibility};

/// A ray that has passed this many transparent surfaces in one bounce is dropped.
const MAX_TRANSPARENT_BOUNCES: u32 = 256;

impl Wave {
    /// Whether any ray of the batch may pass straight through its surface.
    pub fn meets_transparency(&self, shader: &Shader) -> bool {
        let points = &self.batch.points;
        let meets_back = || points.side[..points.len].iter().any(|&side| side < 0.0);
        let is_hidden = || !shader.is_visible(true, true) || (shader.is_single_sided && meets_back());
        shader.is_transparent || (self.has_camera_rays() && is_hidden())
    }

    /// Finds how much of each ray passes.
    pub fn look_through(&mut self, scene: &Scene, shader: &Shader) {
        shader.opacity.fill(&self.batch.points, &mut self.vertices.opacity);
        self.vertices.passing_gain.fill(1.0);
        if shader.medium.is_some() {
            self.fade_solids(scene, shader);
        }
        if shader.visibility != Visibility::All || shader.is_single_sided {
            for i in 0..self.batch.points.len {
                if !shader.is_visible(self.has_camera_rays(), self.batch.points.side[i] > 0.0) {
                    self.vertices.opacity.x[i] = 0.0;
                }
            }
        }
        match shader.is_see_through {
            true => shader.material.transmittances(&self.batch, &mut self.vertices.transmittance),
            false => self.vertices.transmittance = Column3::default(),
        }
    }

    /// Queues the rays that pass. A path either passes, and is left in the batch without throughput, or stays.
    #[inline(always)]
    pub fn let_through<R: Lanes>(&mut self, lanes: R, scene: &Scene, key: ShadingKey) {
        let (vertices, points) = (&mut *self.vertices, &self.batch.points);
        for i in steps(lanes, points.len.min(BATCH)) {
            let (rays, used) = (self.sorter.rays(lanes, i), lanes.first(points.len - i));
            let (opacity, transmittance) = (vertices.opacity.x.load(lanes, i), vertices.transmittance.load(lanes, i));
            let sound = transmittance.abs().sum().below(f32::INFINITY);
            scene.count_faults(key, used & !sound);
            let share = transmittance.only(sound).fma(opacity, V3::splat(opacity.complement()));

            let (throughput, slot) = (vertices.throughput.load(lanes, i), vertices.slot.load(lanes, i));
            let (direction, distance) = (vertices.direction.load(lanes, i), vertices.distance.load(lanes, i));
            let origin = vertices.clear(points, i, lanes.lit(-1.0));
            let gain = vertices.passing_gain.load(lanes, i);
            if self.is_shading {
                // Short of the light by the rounding in that new aim.
                let (from, t_max) = (rays.vectors(&self.paths.rays.origin), rays.numbers(&self.paths.rays.t_max));
                let slack = ((from.abs().sum() + t_max) * ROUNDING).only(t_max.below(f32::MAX));
                let (direction, t_max) = aim(from, direction, t_max - slack, origin);
                let weight = throughput * share * gain;
                let keep = used & weight.max_element().above(0.0);
                let at = self.passed.push(keep, NewRay { origin, direction, weight, slot });
                self.passed.rays.t_max.pack(at, keep, t_max);
                continue;
            }

            // What one colour does not pass it may reflect, so only a surface that is wholly clear is always passed.
            let least = -(-share).max_element();
            let chance = share.max_element().min((least + 1.0) * 0.5).at_most(1.0);
            let sampler = self.span.sampler::<R>(slot, self.bounce).after_transparent_bounces(self.transparent_bounces);
            let passes = used & unit_interval::<R>(sampler.word(Dimension::Transparency)).lt(chance);
            let weight = throughput * share * (chance.recip() * gain);
            let at = self.passed.push(passes, NewRay { origin, direction, weight, slot });
            self.passed.pdf.pack(at, passes, rays.numbers(&self.paths.pdf));
            self.passed.far_share.pack(at, passes, rays.numbers(&self.paths.far_share));
            self.passed.near_share.pack(at, passes, rays.numbers(&self.paths.near_share));
            self.passed.skipped.pack(at, passes, rays.numbers(&self.paths.skipped) + distance);
            vertices.throughput.store(i, (throughput * (opacity / chance.complement())).only(used & !passes));
            vertices.has_passed.store(i, lanes.lit(1.0).only(passes));
        }
    }

    /// Takes up the rays that have passed, if there are any.
    pub fn next_transparent_bounce(&mut self) -> bool {
        std::mem::swap(&mut self.paths, &mut self.passed);
        self.paths.rays.is_coherent = self.passed.rays.is_coherent;
        self.passed.rays.len = 0;
        self.transparent_bounces += 1;
        self.paths.rays.len > 0 && self.transparent_bounces <= MAX_TRANSPARENT_BOUNCES
    }

    /// Queues the shadow rays that a transparent surface has stopped, since light may get through that.
    pub fn collect_transparent_shadows(&mut self, scene: &Scene) {
        for index in 0..self.shadows.rays.len {
            let blocker = scene.geometry.resolved(self.hits.get(index)).key;
            if blocker != ShadingKey::MISS && scene.shader(blocker).is_transparent {
                self.passed.copy_shadow(&self.shadows, index);
            }
        }
    }

    /// Adds the light of the shadow rays that have arrived, and leaves a hit only to those at another transparent surface.
    pub fn end_shadow_segments(&mut self, scene: &Scene) {
        for index in 0..self.paths.rays.len {
            let (hit, t_max) = (self.hits.get(index), self.paths.rays.t_max[index]);
            let has_arrived = hit.key == ShadingKey::MISS || hit.distance >= t_max;
            let left = self.unabsorbed(scene, self.paths.slot[index], hit.distance.min(t_max));
            let light = self.paths.weight.get(index) * left;
            self.paths.weight.set(index, light);
            if has_arrived {
                self.accumulator.add_one(self.paths.slot[index], light);
            }
            if has_arrived || !scene.shader(hit.key).is_transparent {
                self.hits.set_miss(index);
            }
        }
    }

    /// Whether any ray of the batch has stayed at its transparent surface.
    pub fn any_stayed(&self) -> bool {
        self.vertices.has_passed[..self.batch.points.len].contains(&0.0)
    }
}
