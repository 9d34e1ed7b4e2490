use glam::{DVec4, Vec3};

use super::edges::{is_unit, is_valid};
use super::histogram::{Histogram, TOLERANCE};
use super::incidence::{describe, direction};
use super::report::cell;
use super::statistics::{Estimate, Significance};
use super::{Cause, Failure, Report};
use crate::{Ndf, Random};

const TRIALS: usize = 1 << 15;
/// Polar angles and azimuths of rays, from straight down to steeply up.
const RAYS: [(f32, f32); 6] = [(180., 0.), (140., 25.), (100., 115.), (90., 160.), (75., 230.), (40., 325.)];

/// Checks that an NDF's `sigma`, `sample_normal` and flags agree with its `density`, for rays that go down and up.
pub fn check_ndf(ndf: &dyn Ndf) -> Report {
    let mut report = Report::new(&["ray", "sigma", "from density", "sample_normal"]);
    let mut random = Random::new(3);
    report.record(check_density(ndf));
    for (theta, phi) in RAYS {
        let w = direction(theta, phi);
        let place = format!("{theta}° from straight up");
        let failure = |cause, finding| Failure { place: place.clone(), finding, cause };
        let mut ray = Ray::measure(ndf, w, TRIALS, &mut random);
        if report.passed() && ray.as_ref().is_ok_and(|ray| ray.faults(Significance::SUSPICIOUS) != [false; 2]) {
            ray = Ray::measure(ndf, w, 8 * TRIALS, &mut random);
        }
        let ray = match ray {
            Ok(ray) => ray,
            Err(finding) => {
                report.record([failure(Cause::InvalidValue, finding)]);
                continue;
            }
        };
        let sigma = ray.sigma;
        let area = ray.area.mean.w;
        let p = ray.normals.p_values().w;
        let [wrong_sigma, wrong_normals] = ray.faults(Significance::SIGNIFICANT);
        if wrong_sigma {
            let finding = format!("`sigma` is {sigma:.5}, but `density` projects to {area:.5}");
            report.record([failure(Cause::WrongSigma, finding)]);
        }
        if wrong_normals {
            let finding = format!("`sample_normal` does not follow the visible normals (p = {p:.1e})");
            report.record([failure(Cause::WrongNormals, finding)]);
        }
        let sigma = cell(format!("{sigma:.5}"), wrong_sigma);
        let p = cell(format!("p = {p:.3}"), wrong_normals);
        report.add_row(vec![place, sigma, format!("{area:.5}"), p]);
    }
    report
}

/// What an NDF says of one ray, beside what follows from its density.
struct Ray {
    sigma: f64,
    area: Estimate,
    normals: Histogram,
}

impl Ray {
    fn measure(ndf: &dyn Ndf, w: Vec3, trials: usize, random: &mut Random) -> Result<Self, String> {
        let sigma = ndf.sigma(w);
        if !is_valid(Vec3::splat(sigma)) {
            return Err(format!("`sigma` is {sigma}"));
        }
        // A ray that nothing stops has no normals to draw.
        let (count, scale) = if sigma > 0.0 { (trials, f64::from(sigma)) } else { (0, 1.0) };
        let normals: Vec<_> = (0..count).map(|_| ndf.sample_normal(w, random)).collect();
        if let Some(m) = normals.iter().find(|&&m| !is_unit(m)) {
            return Err(format!("`sample_normal` gives {m}, which is not of unit length"));
        }
        let mut visible =
            |m: Vec3, _: &mut Random| DVec4::splat(f64::from((-w.dot(m)).max(0.0) * ndf.density(m)) / scale);
        let normals = Histogram::new(&mut normals.iter().map(|&m| (m, DVec4::ONE)), trials, true, random, &mut visible);
        if !normals.integral.mean.is_finite() {
            return Err("`density` is not finite for some normals".to_owned());
        }
        Ok(Self { sigma: sigma.into(), area: normals.integral * scale, normals })
    }

    /// Whether `sigma` and the normals are wrong. The normals are judged only by a right `sigma`.
    fn faults(&self, significance: Significance) -> [bool; 2] {
        let sigma = self.area.gap(Estimate::exact(DVec4::splat(self.sigma)), TOLERANCE, significance).w > 1e-9;
        [sigma, !sigma && self.normals.differs(significance)[3]]
    }
}

/// The first normal at which the density is invalid or belies a flag.
fn check_density(ndf: &dyn Ndf) -> Option<Failure> {
    let mut angles = (0..=180u8).flat_map(|theta| [0.0, 40.0, 90.0, 200.0].map(|phi| (f32::from(theta), phi)));
    angles.find_map(|(theta, phi)| {
        let m = if theta == 90.0 { direction(theta, phi).with_z(0.0) } else { direction(theta, phi) };
        let density = ndf.density(m);
        let turned = ndf.density(Vec3::new(m.truncate().length(), 0.0, m.z));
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
