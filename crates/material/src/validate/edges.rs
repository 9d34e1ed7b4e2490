//! Single calls at the directions where formulas break, and the flags that single calls can disprove.

use glam::{Vec2, Vec3};

use super::incidence::{describe, describe_point};
use super::{Cause, Failure};
use crate::{Material, Point, Random, Sample};

const COSINES: [f32; 6] = [1.0, 0.999_999, 0.6, 1e-2, 1e-4, 1e-6];
/// Opposite azimuths are exactly so, which makes the mirror direction exact.
const AZIMUTHS: [Vec2; 6] = [Vec2::X, Vec2::NEG_X, Vec2::Y, Vec2::NEG_Y, Vec2::new(0.6, 0.8), Vec2::new(-0.6, -0.8)];

/// The first failure, if any.
pub(super) fn check(material: &dyn Material, at: &Point, random: &mut Random) -> Option<Failure> {
    let above = || COSINES.into_iter().flat_map(|z| AZIMUTHS.map(|azimuth| (azimuth * (1.0 - z * z).sqrt()).extend(z)));
    above().find_map(|wi| {
        let mut directions: Vec<Vec3> = above().collect();
        if material.transmits() {
            directions.extend(above().map(|w| -w));
        }
        let (cause, finding) =
            directions.into_iter().find_map(|wo| pair_fault(material, at, wi, wo, random)).or_else(|| {
                (0..256)
                    .find_map(|_| material.sample(at, wi, random).and_then(|sample| sample_fault(material, &sample)))
            })?;
        let side = describe_point(at);
        Some(Failure { place: format!("wi = {} with cosine {}{side}", describe(wi), wi.z), finding, cause })
    })
}

fn pair_fault(material: &dyn Material, at: &Point, wi: Vec3, wo: Vec3, random: &mut Random) -> Option<(Cause, String)> {
    let value = material.eval(at, wi, wo, &mut random.clone());
    let pdf = material.pdf(at, wi, wo);
    let straight = material.transmittance(at, wi);
    let (cause, finding) = if !is_valid(value) {
        (Cause::InvalidValue, format!("`eval` is {value}"))
    } else if !is_valid(Vec3::splat(pdf)) {
        (Cause::InvalidValue, format!("`pdf` is {pdf}"))
    } else if !is_valid(straight) {
        (Cause::InvalidValue, format!("`transmittance` is {straight}"))
    } else if !material.is_see_through() && straight != Vec3::ZERO {
        (Cause::WrongFlag, format!("`is_see_through` is false, but `transmittance` is {straight}"))
    } else if material.is_specular() && value != Vec3::ZERO {
        (Cause::WrongFlag, format!("`is_specular` is true, but `eval` is {value}"))
    } else if material.eval(at, wi, wo, &mut Random::new(random.uniform().to_bits())) != value
        && !material.is_stochastic()
    {
        (Cause::WrongFlag, "`is_stochastic` is false, but `eval` changes from call to call".to_owned())
    } else {
        return None;
    };
    Some((cause, format!("{finding} for wo = {} with cosine {}", describe(wo), wo.z)))
}

/// What is wrong with a sample taken by itself.
pub(super) fn sample_fault(material: &dyn Material, sample: &Sample) -> Option<(Cause, String)> {
    let &Sample { wo, weight, pdf, eta } = sample;
    Some(if !is_unit(wo) {
        (Cause::InvalidValue, format!("`sample` gives the direction {wo}, which is not of unit length"))
    } else if wo.z <= 0.0 && !material.transmits() {
        // The tracer drops these, whatever they hold.
        return None;
    } else if !is_valid(weight) || pdf.is_nan() || pdf < 0.0 {
        (Cause::InvalidValue, format!("`sample` gives the weight {weight} and the pdf {pdf} for wo = {}", describe(wo)))
    } else if material.is_specular() && !sample.is_delta() {
        (Cause::WrongFlag, "`is_specular` is true, but a sample is not from a delta lobe".to_owned())
    } else if !eta.is_finite() || eta <= 0.0 || (wo.z > 0.0 && eta != 1.0) {
        (Cause::WrongEta, format!("`sample` gives eta = {eta} for wo = {}", describe(wo)))
    } else {
        return None;
    })
}

pub(super) fn is_valid(value: Vec3) -> bool {
    value.is_finite() && value.min_element() >= 0.0
}

pub(super) fn is_unit(w: Vec3) -> bool {
    (w.length() - 1.0).abs() < 1e-3
}
