//! Checks that a [`Material`] or an [`Ndf`](crate::Ndf) is physically plausible and agrees with itself.
//!
//! ```
//! use microflake_material::{Material, Point, Random, glam::Vec3, validate};
//!
//! struct Grey;
//!
//! impl Material for Grey {
//!     fn eval(&self, _: &Point, _: Vec3, wo: Vec3, _: &mut Random) -> Vec3 {
//!         Vec3::splat(0.5 * wo.z / std::f32::consts::PI)
//!     }
//! }
//!
//! validate::assert_valid(&Grey);
//! ```
//!
//! The checks are seeded, so a material always gets the same report. A result that looks doubtful is measured again
//! with more samples, and fails only if it is then five standard errors beyond the tolerance: 0.5% for energy and for
//! the integrals of `eval` and `pdf`, and 1% for reciprocity. In a stochastic material, noise may hide an asymmetry of
//! a few percent, and more in the faint tails of a narrow lobe.
//!
//! The checks run at [`Point::default`], and on its back if that differs or the material transmits. A quick look at 100
//! more texture coordinates of the unit square, on both sides, picks up to five more places: the least consistent, the
//! brightest, the sharpest, the bluntest and an arbitrary one. A fault in a smaller patch than that may be missed.
//!
//! A material that does not say that it [`transmits`](Material::transmits) fails if `sample` aims light below the
//! surface, or `eval` has a branch for it. A formula that merely runs on below the horizon gets at most a note.
//!
//! A pdf that [stands in](Material::is_stochastic) for an unknown one may have any shape and scale. It only has to be
//! the same in `pdf` and in `sample`.

mod agreement;
mod edges;
mod histogram;
mod ndf;
mod places;
mod reciprocity;
mod report;
mod statistics;
mod transmission;

use glam::{DVec3, Vec3};
pub use ndf::check_ndf;
pub use report::{Cause, Failure, Report};
pub use statistics::chi_square;
use transmission::Finding;

use crate::{Material, Point, Random};

/// Polar angles and azimuths in degrees. The azimuths lie off the axes, where a mirrored one would not show.
const INCIDENCES: [(f32, f32); 5] = [(0.0, 0.0), (30.0, 25.0), (60.0, 115.0), (80.0, 230.0), (89.0, 325.0)];

/// Runs every check, on both sides and at several texture coordinates where those make a difference.
pub fn check(material: &dyn Material) -> Report {
    let mut report = Report::new(&["incidence", "values", "albedo (r g b)", "reciprocity", "pdf", "weights"]);
    let mut random = Random::new(1);
    let survey = places::survey(material);
    report.record(survey.failure);
    report.note(survey.note);
    for at in survey.points {
        if report.passed() || at.uv == Point::default().uv {
            check_point(material, at, &mut report, &mut random);
        }
    }
    report
}

fn check_point(material: &dyn Material, at: Point, report: &mut Report, random: &mut Random) {
    report.record(edges::check(material, &at, random));
    match transmission::check(material, &at) {
        Some(Finding::Failure(failure)) => report.record([failure]),
        Some(Finding::Note(note)) if at == Point::default() => report.note([note]),
        _ => {}
    }
    // Reciprocity depends on the index, and a wrong one would be blamed on something else.
    let has_index = report.failures().iter().all(|failure| failure.cause != Cause::WrongEta);
    for (theta, phi) in INCIDENCES {
        let name = format!("{theta}°{}", describe_point(&at));
        let incidence = Incidence { material, at, wi: direction(theta, phi), name };
        // Once there is a failure, doubts are not worth more time.
        let agreement = agreement::check(&incidence, report.passed(), random);
        let asymmetry = has_index.then(|| reciprocity::check(&incidence, agreement.eta, report.passed(), random));
        let [values, albedo, pdf, weights] = agreement.cells;
        let reciprocity = asymmetry.as_ref().map_or("-", |failure| if failure.is_some() { "FAIL" } else { "ok" });
        report.add_row(vec![incidence.name, values, albedo, reciprocity.to_owned(), pdf, weights]);
        report.record(agreement.failures.into_iter().chain(asymmetry.flatten()));
    }
}

/// [`check`] for a `#[test]`.
///
/// # Panics
/// With the report, unless the material passes.
#[track_caller]
pub fn assert_valid(material: &dyn Material) {
    let report = check(material);
    assert!(report.passed(), "the material is not valid\n\n{report}");
}

/// The share of the light from `wi` that the material reflects or transmits, from this many stratified samples.
pub fn directional_albedo(material: &dyn Material, at: &Point, wi: Vec3, samples: u32) -> Vec3 {
    const GOLDEN: u32 = 0x9e37_79b9;
    let (mut seeds, mut sum) = (Random::new(2), DVec3::ZERO);
    for i in 0..samples {
        let along = ((f64::from(i) + f64::from(seeds.uniform())) / f64::from(samples)) as f32;
        let pair = [along.min(1f32.next_down()), (i.wrapping_mul(GOLDEN) >> 8) as f32 / (1 << 24) as f32];
        let sample = material.sample(at, wi, &mut Random::new(i).with_first_pair(pair));
        if let Some(sample) = sample.filter(|sample| sample.wo.z > 0.0 || material.transmits()) {
            sum += (sample.weight * sample.eta.powi(2)).as_dvec3();
        }
    }
    (sum / f64::from(samples.max(1))).as_vec3() + material.transmittance(at, wi)
}

/// A material, seen from one direction.
struct Incidence<'a> {
    material: &'a dyn Material,
    at: Point,
    wi: Vec3,
    name: String,
}

impl Incidence<'_> {
    fn failure(&self, cause: Cause, finding: String) -> Failure {
        Failure { place: self.name.clone(), finding, cause }
    }
}

fn direction(theta: f32, phi: f32) -> Vec3 {
    let (theta, phi) = (theta.to_radians(), phi.to_radians());
    Vec3::new(theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos())
}

/// How a point differs from the default one, to follow an angle in a message.
fn describe_point(at: &Point) -> String {
    let side = if at.front { "" } else { " from behind" };
    if at.uv == Point::default().uv { side.to_owned() } else { format!("{side}, uv {:.2}", at.uv) }
}

/// A direction's angles, for a message.
fn describe(w: Vec3) -> String {
    let (theta, phi) = (w.truncate().length().atan2(w.z), w.y.atan2(w.x));
    format!("(theta {:.1}°, phi {:.1}°)", theta.to_degrees(), (phi.to_degrees() + 360.0) % 360.0)
}
