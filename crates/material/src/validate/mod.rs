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
mod albedo;
mod edges;
mod histogram;
mod incidence;
mod ndf;
mod places;
mod reciprocity;
mod report;
mod statistics;
mod transmission;

pub use albedo::directional_albedo;
use incidence::{INCIDENCES, Incidence, describe_point, direction};
pub use ndf::check_ndf;
pub use report::{Cause, Failure, Report};
pub use statistics::chi_square;
use transmission::Finding;

use crate::{Material, Point, Random};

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
