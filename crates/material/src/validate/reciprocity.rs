//! Whether light goes as well one way as the other.

use glam::Vec3;

use super::incidence::{Incidence, describe, direction};
use super::statistics::{Estimate, Significance};
use super::{Cause, Failure};
use crate::{Point, Random};

const TOLERANCE: f64 = 0.01;
const TRIALS: usize = 2048;
const MOST_TRIALS: usize = 64 * TRIALS;
/// Polar angles and azimuths that every incidence is paired with, beside some that it samples.
const PARTNERS: [(f32, f32); 4] = [(15.0, 170.0), (45.0, 280.0), (70.0, 40.0), (84.0, 100.0)];

/// `eta` is the relative index below the surface. A `thorough` check measures again when in doubt.
pub(super) fn check(incidence: &Incidence, eta: f32, thorough: bool, random: &mut Random) -> Option<Failure> {
    let &Incidence { material, ref at, wi, .. } = incidence;
    let above = PARTNERS.map(|(theta, phi)| direction(theta, phi));
    // Each direction, and whether it belongs to a delta lobe.
    let mut partners = Vec::from(above.map(|wo| (wo, false)));
    if material.transmits() {
        partners.extend(above.map(|wo| (-wo, false)));
    }
    for _ in 0..if material.is_stochastic() { 3 } else { 200 } {
        let Some(sample) = material.sample(at, wi, random) else { continue };
        let partner = (sample.wo, sample.is_delta());
        let height = sample.wo.z;
        if (height > 0.01 || (height < -0.01 && material.transmits())) && !partners.contains(&partner) {
            partners.push(partner);
        }
    }

    let mut pairs = Vec::new();
    let mut thorough = thorough;
    for (wo, delta) in partners {
        let trials = if delta || material.is_stochastic() { TRIALS } else { 1 };
        let mut pair = Pair::measure(incidence, wo, delta, eta, trials, random);
        while thorough && pair.is_doubtful() {
            pair = Pair::measure(incidence, wo, delta, eta, 4 * pair.trials, random);
        }
        thorough &= !pair.differs(0);
        pairs.push(pair);
    }

    let holds = |cosines| pairs.iter().all(|pair| !pair.differs(cosines));
    let Pair { wo, forward, backward, .. } = pairs.iter().find(|pair| pair.differs(0))?;
    let cause = match (holds(1), holds(-1)) {
        (true, false) => Cause::MissingCosine,
        (false, true) => Cause::ExtraCosine,
        _ => Cause::NotReciprocal,
    };
    let forward = forward.mean.truncate();
    let backward = backward.mean.truncate();
    let finding = format!("f is {forward:.4} for wo = {}, but {backward:.4} the other way round", describe(*wo));
    Some(incidence.failure(cause, finding))
}

/// The BSDF in both directions, or for a delta lobe the share of the flux that it carries.
struct Pair {
    wi: Vec3,
    wo: Vec3,
    forward: Estimate,
    backward: Estimate,
    trials: usize,
    /// The height of a stochastic lobe at either direction, going by `eval` and by `pdf`.
    peak: f64,
}

impl Pair {
    fn measure(incidence: &Incidence, wo: Vec3, delta: bool, eta: f32, trials: usize, random: &mut Random) -> Self {
        let &Incidence { material, at, wi, .. } = incidence;
        let mut one_way = |at: Point, wi: Vec3, wo: Vec3| {
            let values = (0..trials).map(|_| {
                if !delta {
                    return material.eval(&at, wi, wo, random) / wo.z.abs();
                }
                let sample = material.sample(&at, wi, random).filter(|s| s.is_delta() && s.wo.distance(wo) < 2e-3);
                sample.map_or(Vec3::ZERO, |sample| sample.weight * sample.eta.powi(2))
            });
            Estimate::mean_of(values.map(|value| value.as_dvec3().extend(0.0)), trials)
        };
        let forward = one_way(at, wi, wo);
        let backward = if wo.z > 0.0 {
            one_way(at, wo, wi)
        } else {
            let turn = Vec3::new(1.0, -1.0, -1.0);
            let radiance = if delta { 1.0 } else { f64::from(eta).powi(-2) };
            one_way(Point { front: !at.front, ..at }, wo * turn, wi * turn) * radiance
        };
        // In the tails of a glossy estimate, a few rare calls may carry the value, each about as large as the peak.
        let mut peak = 0f32;
        if material.is_stochastic() && !delta {
            for w in [wi, wo.with_z(wo.z.abs())].repeat(4) {
                let mirror = (-w).with_z(w.z);
                let value = material.eval(&at, mirror, w, random).max_element();
                peak = peak.max(value.max(material.pdf(&at, mirror, w)) / w.z);
            }
        }
        Self { wi, wo, forward, backward, trials, peak: peak.into() }
    }

    /// Whether more trials might show a difference.
    fn is_doubtful(&self) -> bool {
        (TRIALS..MOST_TRIALS).contains(&self.trials) && self.gap(0, Significance::SUSPICIOUS, MOST_TRIALS) > 0.0
    }

    /// Whether the two ways differ, once `eval` is multiplied by this power of the cosine.
    fn differs(&self, cosines: i32) -> bool {
        self.gap(cosines, Significance::SIGNIFICANT, self.trials) > 0.0
    }

    /// The difference beyond tolerance, noise, and what rare calls may hide from this many trials.
    fn gap(&self, cosines: i32, significance: Significance, trials: usize) -> f64 {
        let [scale_o, scale_i] = [self.wo, self.wi].map(|w| f64::from(w.z.abs()).powi(cosines));
        let gap = (self.forward * scale_o).gap(self.backward * scale_i, TOLERANCE, significance);
        let negligible = if trials > 1 { 3e-3 + self.peak / trials as f64 } else { 1e-4 };
        gap.max_element() - negligible * scale_o.max(scale_i)
    }
}
