use glam::{DVec4, Vec3};

use super::edges::{is_unit, is_valid};
use super::histogram::{Histogram, TOLERANCE};
use super::report::cell;
use super::statistics::{Estimate, Standard};
use super::{Cause, Failure, Report, describe, direction};
use crate::{Ndf, Random};

const TRIALS: usize = 1 << 17;
/// Polar angles and azimuths of rays, from straight down to steeply up.
const RAYS: [(f32, f32); 6] = [(180., 0.), (140., 25.), (100., 115.), (90., 160.), (75., 230.), (40., 325.)];

/// Checks that an NDF's `sigma`, `sample_normal` and flags agree with its `density`, for rays that go down and up.
pub fn check_ndf(ndf: &dyn Ndf) -> Report {
    let mut report = Report::new(&["ray", "sigma", "from density", "sample_normal"]);
    let mut random = Random::new(3);
    report.record(check_density(ndf));
    for (theta, phi) in RAYS {
        let (w, place) = (direction(theta, phi), format!("{theta}° from straight up"));
        let failure = |cause, finding| Failure { place: place.clone(), finding, cause };
        let sigma = ndf.sigma(w);
        let normals: Vec<_> =
            (0..if sigma > 0.0 { TRIALS } else { 0 }).map(|_| ndf.sample_normal(w, &mut random)).collect();
        let invalid =
            normals.iter().find(|&&m| !is_unit(m)).map(|m| format!("`sample_normal` gives {m}, not of unit length"));
        if let Some(finding) =
            invalid.or_else(|| (!is_valid(Vec3::splat(sigma))).then(|| format!("`sigma` is {sigma}")))
        {
            report.record([failure(Cause::InvalidValue, finding)]);
            continue;
        }

        let mut against = |area: f64| {
            let visible =
                |m: Vec3, _: &mut Random| DVec4::splat(f64::from((-w.dot(m)).max(0.0) * ndf.density(m)) / area);
            Histogram::new(normals.iter().map(|&m| (m, DVec4::ONE)), TRIALS, true, &mut random, visible)
        };
        let area = against(1.0).integral;
        let wrong_sigma = area.gap(Estimate::exact(DVec4::splat(sigma.into())), TOLERANCE, Standard::PROOF).w > 1e-9;
        if wrong_sigma {
            let finding = format!("`sigma` is {sigma:.5}, but `density` projects to {:.5}", area.mean.w);
            report.record([failure(Cause::WrongSigma, finding)]);
        }
        let mut normals_cell = "-".to_owned();
        if sigma > 0.0 {
            let histogram = against(if wrong_sigma { area.mean.w } else { sigma.into() });
            let (p, wrong) = (histogram.p_values().w, histogram.differs(Standard::PROOF)[3]);
            let finding = format!("`sample_normal` does not follow the visible normals (p = {p:.1e})");
            report.record(wrong.then(|| failure(Cause::WrongNormals, finding)));
            normals_cell = cell(format!("p = {p:.3}"), wrong);
        }
        report.add_row(vec![
            place,
            cell(format!("{sigma:.5}"), wrong_sigma),
            format!("{:.5}", area.mean.w),
            normals_cell,
        ]);
    }
    report
}

/// The first normal at which the density is invalid or belies a flag.
fn check_density(ndf: &dyn Ndf) -> Option<Failure> {
    let mut angles = (0..=180u8).flat_map(|theta| [0.0, 40.0, 90.0, 200.0].map(|phi| (f32::from(theta), phi)));
    angles.find_map(|(theta, phi)| {
        let m = if theta == 90.0 { direction(theta, phi).with_z(0.0) } else { direction(theta, phi) };
        let (density, turned) = (ndf.density(m), ndf.density(Vec3::new(m.truncate().length(), 0.0, m.z)));
        let (cause, finding) = if !is_valid(Vec3::splat(density)) {
            (Cause::InvalidValue, format!("`density` is {density}"))
        } else if ndf.is_one_sided() && m.z < 0.0 && density > 0.0 {
            (Cause::WrongFlag, format!("`is_one_sided` is true, but `density` is {density}"))
        } else if ndf.is_isotropic() && (density - turned).abs() > 0.01 * turned + 1e-9 {
            (Cause::WrongFlag, format!("`is_isotropic` is true, but `density` is {density}, and {turned} at phi 0°"))
        } else {
            return None;
        };
        Some(Failure { place: format!("m = {}", describe(m)), finding, cause })
    })
}
