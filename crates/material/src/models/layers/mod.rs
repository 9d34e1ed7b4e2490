//! Light between two parallel surfaces, followed without positions as in Guo, Hašan and Zhao (2018).

mod walk;

use std::f32::consts::FRAC_1_PI;
use std::sync::Arc;

use glam::Vec3;

use walk::{BASE, EnteredLight, LayerStack, LayerWalk, TOP};

use crate::combine::{Combination, Need, PerPoint, Query, QueryResult, Request, SubBatch};
use crate::{Interior, Material, Orders, Parameter, Random};

/// An opaque base has the top on both of its sides. One that light can cross has it on the front only.
pub(super) struct Layers {
    /// It transmits or is see-through. Its interior, if it has one, fills the gap.
    pub top: Arc<dyn Material>,
    pub base: Arc<dyn Material>,
    /// Multiplies what the top reflects before any light has entered.
    pub gloss: Parameter,
    /// The order is the number of times that light meets the base, or 1 if it never does.
    pub orders: Orders,
}

impl Layers {
    fn faces(&self) -> impl Iterator<Item = (usize, &dyn Material)> {
        self.children().enumerate()
    }

    /// Sets `transmittance` for the direction that `from` gives, if it gives one.
    fn find_transmittance(
        &self,
        sub_batch: &mut SubBatch,
        walks: &mut [LayerWalk],
        face: usize,
        from: impl Fn(&LayerWalk) -> Option<Vec3>,
    ) {
        let child = if face == TOP { &*self.top } else { &*self.base };
        for walk in walks.iter_mut() {
            walk.transmittance = Vec3::ZERO;
        }
        if child.is_see_through() {
            let gather = |walk: &mut LayerWalk| from(walk).map(|wi| walk.query(face, wi, wi));
            sub_batch.run(child, Need::Transmittance, walks, gather, |walk, result| {
                walk.transmittance = result.transmittance
            });
        }
    }

    /// Refracts or scatters the light into the gap. Separate random numbers leave the walk unaffected.
    fn let_light_in(&self, sub_batch: &mut SubBatch, walks: &mut [LayerWalk]) {
        for walk in walks.iter_mut() {
            walk.random = Random::new(walk.request.query.state);
        }
        for (face, child) in self.faces() {
            let transmits = child.transmits();
            let lit = |walk: &LayerWalk| walk.lit_face() == Some(face);
            self.find_transmittance(sub_batch, walks, face, |walk| lit(walk).then_some(walk.light));
            if transmits {
                let gather = |walk: &mut LayerWalk| lit(walk).then(|| walk.query(face, walk.light, walk.light));
                sub_batch.run(child, Need::Sample, walks, gather, |walk, result| walk.let_in(result.sample, true));
            } else {
                for walk in walks.iter_mut().filter(|walk| lit(walk)) {
                    walk.let_in(None, false);
                }
            }

            let gather = |walk: &mut LayerWalk| {
                let entered = walk.entered_light?;
                (lit(walk) && entered.pdf < f32::INFINITY).then(|| walk.query(face, -entered.direction, walk.light))
            };
            sub_batch.run(child, Need::Pdf, walks, gather, |walk, result| {
                if let Some(entered) = walk.entered_light {
                    let pdf = walk.reversed(result.pdf, entered.direction);
                    walk.entered_light = Some(EnteredLight { pdf, ..entered });
                }
            });
        }
        for walk in walks {
            walk.random = Random::from_parts(None, walk.request.query.state);
        }
    }

    fn walk(&self, sub_batch: &mut SubBatch, walks: &mut [LayerWalk], evaluates: bool) {
        while walks.iter().any(|walk| walk.next.is_some()) {
            for (face, child) in self.faces() {
                self.find_transmittance(sub_batch, walks, face, |walk| (walk.next == Some(face)).then_some(walk.wi));
                let evaluates = evaluates && !child.is_specular();
                let gather = |walk: &mut LayerWalk| (walk.next == Some(face)).then(|| walk.approach(face));
                let need = if evaluates { Need::All } else { Need::Sample };
                sub_batch.run(child, need, walks, gather, |walk, result| {
                    if evaluates {
                        walk.connect(face, &result);
                    }
                    walk.scatter(face, result.sample);
                });
            }
        }
    }

    /// Adds a proxy for the unknown density of `wo(request)` to `sum(result)`: the top's reflection, the base as if it
    /// were bare, and some of a cosine lobe.
    fn add_densities(
        &self,
        sub_batch: &mut SubBatch,
        requests: &mut [Request],
        wo: fn(&Request) -> Option<Vec3>,
        sum: fn(&mut QueryResult) -> Option<&mut f32>,
    ) {
        let add = |request: &mut Request, pdf: f32| {
            if let Some(sum) = sum(&mut request.result) {
                *sum += pdf;
            }
        };
        // A top that light goes straight through draws nothing but reflections, although it reflects little.
        let weights = [if self.top.transmits() { 1.0 } else { 0.1 }, 0.8];
        for (face, child) in self.faces().filter(|(_, child)| !child.is_specular()) {
            let gather = |request: &mut Request| {
                let light = wo(request).filter(|wo| face == BASE || wo.z > 0.0)?;
                Some(Query { light, front: face == TOP || request.query.front, ..request.query })
            };
            sub_batch
                .run(child, Need::Pdf, requests, gather, |request, result| add(request, result.pdf * weights[face]));
        }
        let transmits = self.transmitting();
        for request in requests {
            let cosine_lobe = match wo(request) {
                Some(wo) if transmits || wo.z > 0.0 => 0.15 * FRAC_1_PI * wo.z.abs(),
                _ => 0.0,
            };
            add(request, cosine_lobe);
        }
    }
}

impl Combination for Layers {
    fn children(&self) -> impl Iterator<Item = &dyn Material> {
        [&*self.top, &*self.base].into_iter()
    }

    fn varies(&self) -> bool {
        self.gloss.varies()
    }

    fn stochastic(&self) -> bool {
        true
    }

    fn transmitting(&self) -> bool {
        self.base.transmits() || self.base.is_see_through()
    }

    fn see_through(&self) -> bool {
        self.children().all(Material::is_see_through)
    }

    fn solid(&self) -> Option<Interior> {
        self.base.interior()
    }

    fn evaluate(&self, sub_batch: &mut SubBatch, need: Need, requests: &mut [Request]) {
        if need == Need::Transmittance {
            for request in requests.iter_mut() {
                request.result.transmittance = Vec3::ONE;
            }
            for child in self.children() {
                let scatter =
                    |request: &mut Request, result: QueryResult| request.result.transmittance *= result.transmittance;
                sub_batch.run(child, need, requests, |request| Some(request.query), scatter);
            }
            return;
        }

        if need != Need::Pdf {
            let gap_ior = self.top.interior().map(|interior| interior.ior);
            let stack = LayerStack { crossable: self.transmitting(), gap_ior, orders: self.orders };
            let glosses = sub_batch.look_up(&self.gloss);
            let mut walks = PerPoint::new();
            walks.extend(
                requests.iter_mut().zip(&glosses).map(|(request, &gloss)| LayerWalk::new(request, stack, gloss)),
            );
            if need.evaluates() {
                self.let_light_in(sub_batch, &mut walks);
            }
            self.walk(sub_batch, &mut walks, need.evaluates());
        }
        if need != Need::Sample {
            self.add_densities(
                sub_batch,
                requests,
                |request| Some(request.query.light),
                |result| Some(&mut result.pdf),
            );
        }
        if need.samples() {
            let drawn =
                |request: &Request| request.result.sample.filter(|sample| !sample.is_delta()).map(|sample| sample.wo);
            self.add_densities(sub_batch, requests, drawn, |result| {
                result.sample.as_mut().map(|sample| &mut sample.pdf)
            });
        }
    }
}
