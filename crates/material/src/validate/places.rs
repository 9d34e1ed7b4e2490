//! Chooses where on the surface to run the full checks, from a quick look at many places on both sides.

use std::panic::{AssertUnwindSafe, catch_unwind};

use glam::{Vec2, Vec3};

use super::edges::{is_valid, sample_fault};
use super::incidence::{describe_point, direction};
use super::{Cause, Failure};
use crate::{Material, Point, Random, Sample};

const SCATTERED: u32 = 96;
const DRAWS: u32 = 48;

pub(super) struct Survey {
    /// The default point comes first.
    pub points: Vec<Point>,
    pub failure: Option<Failure>,
    pub note: Option<String>,
}

pub(super) fn survey(material: &dyn Material) -> Survey {
    let corners = [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE];
    // Roberts's sequence is even, and falls in step with no pattern of stripes or squares.
    let scattered = (1..=SCATTERED).map(|i| (0.5 + i as f32 * Vec2::new(0.754_877_7, 0.569_840_3)).fract());
    let mut probes: Vec<PointProbe> = Vec::new();
    for uv in [Point::default().uv].into_iter().chain(scattered).chain(corners) {
        for front in [true, false] {
            let probe = PointProbe::at(material, Point::new(uv, front));
            // Light crosses a surface both ways, so the back is worth a check even if it is like the front.
            let is_needed = probes.len() == 1 && material.transmits();
            if is_needed || probes.iter().all(|other| other.results != probe.results) {
                probes.push(probe);
            }
        }
    }

    let (middle, elsewhere): (Vec<_>, Vec<_>) = probes.iter().partition(|probe| probe.at.uv == Point::default().uv);
    let mut points: Vec<Point> = middle.iter().map(|probe| probe.at).collect();
    let measures: [fn(&PointProbe) -> f32; 4] =
        [|probe| probe.inconsistency, |probe| probe.brightness, |probe| probe.sharpness, |probe| -probe.sharpness];
    let extremes = measures.map(|measure| elsewhere.iter().max_by(|a, b| measure(a).total_cmp(&measure(b))));
    for probe in extremes.into_iter().chain([elsewhere.first()]).flatten() {
        if !points.contains(&probe.at) {
            points.push(probe.at);
        }
    }
    let failure = match elsewhere.first() {
        Some(probe) if !material.is_textured() => Some(Failure {
            place: format!("{}°{}", PointProbe::INCIDENCES[0].0, describe_point(&probe.at)),
            finding: "`is_textured` is false, but the material changes with uv".to_owned(),
            cause: Cause::WrongFlag,
        }),
        _ => None,
    };
    let is_valid_everywhere = probes.iter().all(|probe| probe.inconsistency.is_finite());
    let note = if is_valid_everywhere { beyond_the_square(material) } else { None };
    Survey { points, failure, note }
}

/// This is no failure, since a material may be meant for shapes whose coordinates stay in the unit square.
fn beyond_the_square(material: &dyn Material) -> Option<String> {
    let is_sound = |uv| {
        let probe = catch_unwind(AssertUnwindSafe(|| PointProbe::at(material, Point::new(uv, true))));
        probe.is_ok_and(|probe| probe.inconsistency.is_finite())
    };
    let uv = [Vec2::new(-0.3, -1.8), Vec2::new(3.7, 2.2)].into_iter().find(|&uv| !is_sound(uv))?;
    Some(format!("The material is invalid at uv = {uv}. On a mesh, uv may lie outside the unit square"))
}

/// A material's results at one point, for queries that are the same at every point.
struct PointProbe {
    at: Point,
    results: Vec<u32>,
    /// How much its methods contradict each other and reciprocity. Infinite if a result is invalid.
    inconsistency: f32,
    brightness: f32,
    sharpness: f32,
}

impl PointProbe {
    const INCIDENCES: [(f32, f32); 2] = [(25.0, 70.0), (75.0, 200.0)];

    fn at(material: &dyn Material, at: Point) -> Self {
        let mut probe = Self { at, results: Vec::new(), inconsistency: 0.0, brightness: 0.0, sharpness: 0.0 };
        let mut light = Vec3::ZERO;
        for wi in Self::INCIDENCES.map(|(theta, phi)| direction(theta, phi)) {
            let straight = material.transmittance(&at, wi);
            probe.results.extend(straight.to_array().map(f32::to_bits));
            light += straight * DRAWS as f32;
            for seed in 0..DRAWS {
                let below = material.transmits() && seed % 2 == 1;
                let angles = Random::new(!seed).pair() * Vec2::new(88.0, 360.0);
                let wo = direction(angles.x, angles.y) * if below { -1.0 } else { 1.0 };
                probe.evaluate(material, wi, wo, seed);
                let Some(sample) = material.sample(&at, wi, &mut Random::new(seed)) else { continue };
                light += probe.record_sample(material, wi, &sample);
            }
        }
        probe.brightness = light.max_element();
        probe
    }

    fn evaluate(&mut self, material: &dyn Material, wi: Vec3, wo: Vec3, seed: u32) {
        let eval = |wi, wo| material.eval(&self.at, wi, wo, &mut Random::new(seed));
        let value = eval(wi, wo);
        let pdf = material.pdf(&self.at, wi, wo);
        if !is_valid(value) || !is_valid(Vec3::splat(pdf)) {
            self.inconsistency = f32::INFINITY;
        } else if wo.z > 0.0 && !material.is_stochastic() {
            self.inconsistency += difference(value / wo.z, eval(wo, wi) / wi.z);
        }
        self.results.extend(value.extend(pdf).to_array().map(f32::to_bits));
    }

    /// Returns the light that the sample carries.
    fn record_sample(&mut self, material: &dyn Material, wi: Vec3, sample: &Sample) -> Vec3 {
        let &Sample { wo, weight, pdf, eta } = sample;
        self.results.extend([wo.extend(eta), weight.extend(pdf)].iter().flat_map(|v| v.to_array()).map(f32::to_bits));
        if sample_fault(material, sample).is_some() {
            self.inconsistency = f32::INFINITY;
            return Vec3::ZERO;
        }
        if wo.z <= 0.0 && !material.transmits() {
            return Vec3::ZERO;
        }
        if !sample.is_delta() {
            self.sharpness += pdf.ln_1p();
            self.inconsistency += difference(Vec3::splat(pdf), Vec3::splat(material.pdf(&self.at, wi, wo)));
            if !material.is_stochastic() {
                self.inconsistency += difference(weight * pdf, material.eval(&self.at, wi, wo, &mut Random::new(0)));
            }
        }
        weight * eta * eta
    }
}

/// From 0 to 1, or infinite if either is invalid.
fn difference(a: Vec3, b: Vec3) -> f32 {
    if is_valid(a) && is_valid(b) { ((a - b).abs() / (a + b + 1e-6)).max_element() } else { f32::INFINITY }
}
