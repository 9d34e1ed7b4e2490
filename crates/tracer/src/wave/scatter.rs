//! The stages round the material: sampling a light before it, and queueing the new rays after it.

use microflake_material::BATCH;
use microflake_material::lanes::{Lanes, Mask, V3, steps, unit_interval};

use super::Wave;
use super::rays::{NewRay, aim};
use crate::Scene;
use crate::base::{Dimension, RayIndices, each_lane, packed_index};
use crate::geometry::{ShadingKey, ShapeKind};
use crate::lights::{BUNCH, LightSample, LightSampleContext, SelectionProbabilities, mis_weight};

/// Paths whose throughput falls below this play Russian roulette, and the survivors are raised to it.
const ROULETTE_THROUGHPUT: f32 = 0.25;
/// However little a guide expects, a path keeps this share of its usual chance, and a shadow ray has this chance.
const LEAST_SURVIVAL: f32 = 0.1;
const LEAST_SHADOW_CHANCE: f32 = 0.05;

impl Wave {
    #[inline(always)]
    pub fn sample_lights<R: Lanes>(&mut self, lanes: R, scene: &Scene, key: ShadingKey) {
        let (vertices, batch) = (&mut *self.vertices, &mut *self.batch);
        let len = batch.points.len.min(BATCH);
        let mut context = LightSampleContext {
            position: V3::splat(lanes),
            normal: V3::splat(lanes),
            transmits: scene.shader(key).transmits,
        };
        let mut shares = [SelectionProbabilities { far: lanes, near: lanes }; BUNCH];
        let mut points = [(context, self.span.sampler::<R>(lanes.word(0), 0)); BUNCH];
        let mut light_samples = [LightSample::none(lanes); BUNCH];
        for first in (0..len).step_by(BUNCH * R::WIDTH) {
            let places = (first..len).step_by(R::WIDTH).take(BUNCH);
            for (point, i) in points.iter_mut().zip(places.clone()) {
                let sampler = self.span.sampler(vertices.slot.load(lanes, i), self.bounce);
                context.position = vertices.clear(&batch.points, i, lanes.lit(1.0));
                context.normal = batch.points.normal.load(lanes, i);
                *point = (context, sampler);
            }
            scene.lights.sample(&points[..places.len()], &mut light_samples, &mut shares);
            for ((light_sample, shares), i) in light_samples.iter().zip(&shares).zip(places) {
                vertices.far_share.store(i, shares.far);
                vertices.near_share.store(i, shares.near);
                batch.light.store(i, vertices.frame(lanes, &batch.points, i).to_local(light_sample.direction));
                vertices.light_direction.store(i, light_sample.direction);
                vertices.light_t_max.store(i, light_sample.t_max);
                vertices.light_weight.store(i, light_sample.weight);
                vertices.light_pdf.store(i, light_sample.pdf);
            }
        }
    }

    /// Queues a shadow ray for each light sample that would add anything.
    #[inline(always)]
    pub fn queue_shadows<R: Lanes>(&mut self, lanes: R, scene: &Scene, key: ShadingKey) {
        let transmits = scene.shader(key).transmits;
        for i in steps(lanes, self.batch.points.len.min(BATCH)) {
            let (vertices, batch) = (&*self.vertices, &*self.batch);
            let (value, pdf) = (batch.light_value.load(lanes, i), batch.light_pdf.load(lanes, i));
            let weight = mis_weight(vertices.light_pdf.load(lanes, i), pdf);
            let mut light = vertices.throughput.load(lanes, i) * value * vertices.light_weight.load(lanes, i) * weight;
            let (used, sound) = (lanes.first(batch.points.len - i), is_sound(value, pdf));
            let mut keep = used & sound & is_positive(light);
            scene.count_faults(key, used & !sound);
            let slot = vertices.slot.load(lanes, i);
            if self.is_guided {
                let worth = light.max_element() * RayIndices::new(lanes, slot).numbers(&self.worth);
                let chance =
                    (worth * vertices.shadow_roulette_factor.load(lanes, i)).at_least(LEAST_SHADOW_CHANCE).at_most(1.0);
                if (keep & chance.below(1.0)).any() {
                    keep = keep
                        & unit_interval::<R>(self.span.sampler::<R>(slot, self.bounce).word(Dimension::ShadowRoulette))
                            .lt(chance);
                    light = light * chance.recip();
                }
            }

            let (mut side, mut direction) = (lanes.lit(1.0), vertices.light_direction.load(lanes, i));
            let (mut origin, mut t_max) = (vertices.clear(&batch.points, i, side), vertices.light_t_max.load(lanes, i));
            if transmits {
                // Aim at the same point of the light from the other side.
                side = side.copysign(batch.light.z.load(lanes, i));
                let start = vertices.clear(&batch.points, i, side);
                (direction, t_max) = aim(origin, direction, t_max, start);
                origin = start;
            }
            let at = self.shadows.push(keep, NewRay { origin, direction, weight: light, slot });
            self.shadows.rays.t_max.pack(at, keep, t_max);
            if key.kind() == ShapeKind::SmoothMesh {
                for lane in each_lane(keep & self.may_dip(i, direction, side)) {
                    self.restart_shadow(scene, i + lane, packed_index(at, keep, lane));
                }
            }
        }
    }

    /// Queues the paths that go on.
    #[inline(always)]
    pub fn queue_paths<R: Lanes>(&mut self, lanes: R, scene: &Scene, key: ShadingKey) {
        for i in steps(lanes, self.batch.points.len.min(BATCH)) {
            let (vertices, batch) = (&*self.vertices, &*self.batch);
            let (wo, weight, pdf) = (batch.wo.load(lanes, i), batch.weight.load(lanes, i), batch.pdf.load(lanes, i));
            let direction = vertices.frame(lanes, &batch.points, i).to_world(wo);
            // One Newton step undoes the drift from unit length.
            let length_squared = direction.length_squared();
            let direction = direction * length_squared.fma(lanes.lit(-0.5), lanes.lit(1.5));

            let (slot, mut throughput) = (vertices.slot.load(lanes, i), vertices.throughput.load(lanes, i) * weight);
            let scattered = lanes.first(batch.points.len - i) & !weight.abs().sum().le(lanes.lit(0.0));
            let sound = is_sound(weight, pdf) & (length_squared - 1.0).abs().below(0.1);
            let mut keep = scattered & sound & is_positive(throughput);
            scene.count_faults(key, scattered & !sound);
            let mut worth = throughput.max_element();
            let mut survival = worth * ROULETTE_THROUGHPUT.recip();
            if self.is_guided {
                throughput = throughput * vertices.density.load(lanes, i).recip();
                let roulette_factor = vertices.path_roulette_factor.load(lanes, i);
                worth = worth * RayIndices::new(lanes, slot).numbers(&self.worth) * roulette_factor;
                survival =
                    R::select(roulette_factor.above(0.0), worth.max(survival.at_most(1.0) * LEAST_SURVIVAL), survival);
            } else if scene.refracts {
                // Radiance that is thinned on its way into a dense medium comes back on its way out.
                let slots = RayIndices::new(lanes, slot);
                if scene.shader(key).transmits {
                    each_lane(keep).for_each(|lane| self.worth[slots.lane(lane)] *= batch.eta[i + lane].powi(2));
                }
                survival = survival * slots.numbers(&self.worth);
            }
            let survival = survival.at_most(1.0);
            if self.bounce > 0 && (keep & survival.below(1.0)).any() {
                let draw = self.span.sampler::<R>(slot, self.bounce).word(Dimension::Roulette);
                keep = keep & unit_interval::<R>(draw).lt(survival);
                throughput = throughput * survival.recip();
            }

            // A coat with normals of its own may reflect to below the shading normal's horizon.
            let far_side = if scene.shader(key).transmits { -1.0 } else { 1.0 };
            let side = R::select(wo.z.below(0.0), lanes.lit(far_side), lanes.lit(1.0));
            let origin = vertices.clear(&batch.points, i, side);
            let at = self.next_paths.push(keep, NewRay { origin, direction, weight: throughput, slot });
            self.next_paths.pdf.pack(at, keep, pdf);
            if scene.lights.any_near() {
                self.next_paths.far_share.pack(at, keep, vertices.far_share.load(lanes, i));
                self.next_paths.near_share.pack(at, keep, vertices.near_share.load(lanes, i));
            }
            self.next_paths.skipped.store(at, lanes.lit(0.0));
            if key.kind() == ShapeKind::SmoothMesh {
                for lane in each_lane(keep & self.may_dip(i, direction, side)) {
                    self.restart_path(scene, i + lane, packed_index(at, keep, lane));
                }
            }
        }
    }

    /// Which rays leave a smooth mesh so low that its own triangles may be in their way.
    #[inline(always)]
    fn may_dip<R: Lanes>(&self, i: usize, direction: V3<R>, side: R) -> R::Mask {
        (direction.dot(self.batch.points.geometric_normal.load(side, i)) * side)
            .lt(self.vertices.normal_spread.load(side, i))
    }

    /// Takes the shadow ray at `index`, which left the batch's point `i`, past those triangles.
    fn restart_shadow(&mut self, scene: &Scene, i: usize, index: usize) {
        let (start, shadows) = (self.hits.get(self.sorter.ray(i)), &mut *self.shadows);
        let restart = scene.geometry.restart_past_own_mesh(
            start,
            shadows.rays.get(index),
            shadows.rays.t_max[index],
            &mut self.contacts,
        );
        shadows.rays.origin.set(index, restart.origin);
        shadows.rays.t_max[index] -= restart.skipped;
    }

    /// The same for a path.
    fn restart_path(&mut self, scene: &Scene, i: usize, index: usize) {
        let (start, paths) = (self.hits.get(self.sorter.ray(i)), &mut *self.next_paths);
        let restart = scene.geometry.restart_past_own_mesh(start, paths.rays.get(index), f32::MAX, &mut self.contacts);
        paths.rays.origin.set(index, restart.origin);
        paths.skipped[index] = restart.skipped;
    }
}

/// False for the NaN, infinite or negative value that a faulty material may return. Only a density may be infinite.
#[inline(always)]
fn is_sound<R: Lanes>(colour: V3<R>, pdf: R) -> R::Mask {
    let size = colour.abs().sum();
    // Rounding may leave a value a hair below zero.
    let is_negative = ((size - colour.sum()) * 0.5 - size * 1e-3).above(1e-6);
    size.below(f32::INFINITY) & !is_negative & pdf.le(pdf)
}

#[inline(always)]
fn is_positive<R: Lanes>(colour: V3<R>) -> R::Mask {
    let size = colour.abs().sum();
    size.above(1e-30) & size.below(f32::INFINITY)
}
