//! Checks that light crosses the surface only if the material says so, and that its two sides agree on the index.
//!
//! An opaque material may answer anything there, since it is never asked, and a formula with `abs` in it just runs on.
//! So only light that is plainly meant is a failure.

use std::f32::consts::TAU;
use std::panic::{AssertUnwindSafe, catch_unwind};

use glam::Vec3;

use super::edges::is_valid;
use super::incidence::{INCIDENCES, describe_point, direction};
use super::{Cause, Failure, directional_albedo};
use crate::{Material, Point, Random, Sample};

const TRIALS: u32 = 4096;
/// A smaller share of the light may be what a guard such as `max(1e-3)` lets through.
const LEAST_SHARE: f32 = 0.005;

pub(super) enum Finding {
    Failure(Failure),
    Note(String),
}

pub(super) fn check(material: &dyn Material, at: &Point) -> Option<Finding> {
    if material.transmits() { same_index(material, at).map(Finding::Failure) } else { undeclared(material, at) }
}

/// Whether the far side is the denser, or the thinner, whichever way the light goes.
fn same_index(material: &dyn Material, at: &Point) -> Option<Failure> {
    let eta = |front: bool| {
        let at = Point { front, ..*at };
        let mut samples = (0..256).filter_map(|seed| material.sample(&at, Vec3::Z, &mut Random::new(seed)));
        samples.find(|sample| sample.wo.z < 0.0).map(|sample| sample.eta)
    };
    let inwards = eta(true)?;
    let outwards = eta(false)?;
    (at.front && (inwards - 1.0) * (outwards - 1.0) > 1e-6).then(|| Failure {
        place: format!("0°{}", describe_point(at)),
        finding: format!("eta is {inwards} from the front and {outwards} from behind; see `Point::front`"),
        cause: Cause::WrongEta,
    })
}

fn undeclared(material: &dyn Material, at: &Point) -> Option<Finding> {
    let meant = |method: &str, share: f32| {
        let finding = format!("`transmits` is false, but `{method}` sends {share:.3} of the light below the surface");
        Finding::Failure(Failure { place: format!("0°{}", describe_point(at)), finding, cause: Cause::WrongFlag })
    };
    let samples = (0..TRIALS).filter_map(|seed| material.sample(at, Vec3::Z, &mut Random::new(seed)));
    let below: Vec<Sample> =
        samples.filter(|sample| sample.wo.z < 0.0 && is_valid(sample.weight) && sample.weight != Vec3::ZERO).collect();
    let sampled = below.iter().map(|sample| sample.weight.max_element() * sample.eta.powi(2)).sum::<f32>();
    let sampled = sampled / TRIALS as f32;
    if sampled > LEAST_SHARE && is_aimed(&below) {
        return Some(meant("sample", sampled));
    }

    // The material is within its rights to panic.
    let evaluate = || share_below(material, at).map(|share| (share, jumps_at_the_horizon(material, at)));
    let (evaluated, jumps) = catch_unwind(AssertUnwindSafe(evaluate)).ok().flatten().unwrap_or((0.0, false));
    if evaluated > LEAST_SHARE && jumps {
        return Some(meant("eval", evaluated));
    }
    let share = sampled.max(evaluated);
    let is_possible = || share + directional_albedo(material, at, Vec3::Z, TRIALS).max_element() < 1.05;
    (share > LEAST_SHARE && is_possible()).then(|| {
        Finding::Note(format!(
            "The formulas give {share:.2} of the light to directions below the surface, which a render leaves out. \
             If that light is meant, override `transmits`"
        ))
    })
}

/// A reflection that spills over the horizon thins out from there, and is never a delta lobe or a refraction.
fn is_aimed(below: &[Sample]) -> bool {
    let mean_depth = below.iter().map(|sample| -sample.wo.z).sum::<f32>() / below.len() as f32;
    mean_depth > 0.58 || below.iter().any(|sample| sample.is_delta() || sample.eta != 1.0)
}

/// The integral of `eval` below the surface at normal incidence, unless some value there is invalid.
fn share_below(material: &dyn Material, at: &Point) -> Option<f32> {
    let mut random = Random::new(4);
    let mut sum = Vec3::ZERO;
    for step in 0..TRIALS {
        // Even steps in the angle crowd the pole, where a narrow lobe would be.
        let theta = 90.0 * (step as f32 + 0.5) / TRIALS as f32;
        let wo = -direction(theta, 360.0 * random.uniform());
        let value = Some(material.eval(at, Vec3::Z, wo, &mut random)).filter(|&value| is_valid(value))?;
        sum += value * theta.to_radians().sin();
    }
    Some(sum.max_element() * TAU * (TAU / 4.0) / TRIALS as f32)
}

/// Whether `eval` has a branch for each side, which shows as a step in the BSDF.
fn jumps_at_the_horizon(material: &dyn Material, at: &Point) -> bool {
    const COSINE: f32 = 1e-4;
    let jumps = |wi: Vec3, phi: f32| {
        let bsdf = |z: f32| material.eval(at, wi, direction(90.0, phi).with_z(z), &mut Random::new(5)) / COSINE;
        let [above, below] = [COSINE, -COSINE].map(bsdf);
        is_valid(below) && (above - below).abs().cmpgt(0.02 * above.max(below) + 1e-4).any()
    };
    // At the last, grazing incidence even a continuous formula changes quickly.
    let mut incidences = INCIDENCES[..4].iter();
    incidences.any(|&(theta, phi)| [0.0, 90.0, 170.0].into_iter().any(|turn| jumps(direction(theta, phi), phi + turn)))
}
