//! The stages round the material: sampling a light before it, and queueing the new rays after it.

use microflake_material::lanes::{Lanes, Mask, V3, steps, unit_interval};
use microflake_material::{BATCH, Material};

use super::Wave;
use crate::Scene;
use crate::geometry::Kind;
use crate::lights::{Arrival, BUNCH, mis_weight};
use crate::sampler::Use;

/// Paths whose throughput falls below this play Russian roulette, and the survivors are raised to it.
const ROULETTE_THROUGHPUT: f32 = 0.25;

impl Wave {
    #[inline(always)]
    pub fn sample_lights<R: Lanes>(&mut self, lanes: R, scene: &Scene) {
        let (vertices, len) = (&mut *self.vertices, self.batch.sites.len.min(BATCH));
        let mut points = [(V3::splat(lanes), self.span.sampler::<R>(lanes.word(0), 0)); BUNCH];
        let mut arrivals = [Arrival::none(lanes); BUNCH];
        for first in (0..len).step_by(BUNCH * R::WIDTH) {
            let places = (first..len).step_by(R::WIDTH).take(BUNCH);
            for (point, i) in points.iter_mut().zip(places.clone()) {
                *point = (vertices.origin.load(lanes, i), self.span.sampler(vertices.slot.load(lanes, i), self.bounce));
            }
            scene.lights.sample(&points[..places.len()], &mut arrivals);
            for (arrival, i) in arrivals.iter().zip(places) {
                self.batch.light.store(i, vertices.frame(lanes, i).local(arrival.direction));
                vertices.light_direction.store(i, arrival.direction);
                vertices.light_reach.store(i, arrival.reach);
                vertices.light_weight.store(i, arrival.weight);
                vertices.light_pdf.store(i, arrival.pdf);
            }
        }
    }

    /// Queues a shadow ray for each light sample that would add anything.
    #[inline(always)]
    pub fn queue_shadows<R: Lanes>(&mut self, lanes: R, material: &dyn Material, kind: Kind) {
        let (vertices, batch) = (&*self.vertices, &*self.batch);
        let start_moves = kind == Kind::SmoothMesh || material.transmits();
        for i in steps(lanes, batch.sites.len.min(BATCH)) {
            let weight = mis_weight(vertices.light_pdf.load(lanes, i), batch.light_pdf.load(lanes, i));
            let reflected = batch.light_value.load(lanes, i) * vertices.light_weight.load(lanes, i);
            let light = vertices.throughput.load(lanes, i) * reflected * weight;
            let keep = lanes.first(batch.sites.len - i) & is_positive(light);

            let (mut origin, mut direction) = (vertices.origin.load(lanes, i), vertices.light_direction.load(lanes, i));
            let mut reach = vertices.light_reach.load(lanes, i);
            if start_moves {
                // Aim at the same point of the light from the new start.
                let start = vertices.start(i, kind, direction, batch.light.z.load(lanes, i).below(0.0));
                let (near, to_light) = (reach.below(f32::MAX), direction.fma(reach, origin - start));
                direction = V3::select(near, to_light.normalize(), direction);
                (origin, reach) = (start, R::select(near, to_light.length_squared().sqrt(), reach));
            }
            let at = self.shadows.push(keep, (origin, direction), light, vertices.slot.load(lanes, i));
            self.shadows.reach.pack(at, keep, reach);
        }
    }

    /// Queues the paths that go on.
    #[inline(always)]
    pub fn queue_paths<R: Lanes>(&mut self, lanes: R, material: &dyn Material, kind: Kind) {
        let (vertices, batch) = (&*self.vertices, &*self.batch);
        let start_moves = kind == Kind::SmoothMesh || material.transmits();
        for i in steps(lanes, batch.sites.len.min(BATCH)) {
            let (slot, weight) = (vertices.slot.load(lanes, i), batch.weight.load(lanes, i));
            let mut throughput = vertices.throughput.load(lanes, i) * weight;
            let mut keep = lanes.first(batch.sites.len - i) & is_positive(throughput);
            self.tally.add_albedo(self.bounce, slot, weight, keep);

            let survival = (throughput.max_element() * ROULETTE_THROUGHPUT.recip()).at_most(1.0);
            if self.bounce > 0 && (keep & survival.below(1.0)).any() {
                let draw = self.span.sampler::<R>(slot, self.bounce).word(Use::Roulette);
                keep = keep & unit_interval::<R>(draw).lt(survival);
                throughput = throughput * survival.recip();
            }

            let wo = batch.wo.load(lanes, i);
            let direction = vertices.frame(lanes, i).world(wo);
            // One Newton step undoes the drift from unit length.
            let length_squared = direction.length_squared();
            let direction = direction * length_squared.fma(lanes.lit(-0.5), lanes.lit(1.5));
            keep = keep & (length_squared - 1.0).abs().below(0.1);
            let origin = if start_moves {
                vertices.start(i, kind, direction, wo.z.below(0.0))
            } else {
                vertices.origin.load(lanes, i)
            };
            let at = self.next_paths.push(keep, (origin, direction), throughput, slot);
            self.next_paths.pdf.pack(at, keep, batch.pdf.load(lanes, i));
        }
    }
}

/// False for black, and for the NaN or infinity that a faulty material may return.
#[inline(always)]
fn is_positive<R: Lanes>(colour: V3<R>) -> R::Mask {
    let size = colour.abs().sum();
    size.above(1e-30) & size.below(f32::INFINITY)
}
