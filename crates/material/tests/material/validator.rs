//! The validator must pass what is right, and name the cause of what is wrong.

use std::f32::consts::{FRAC_1_PI, PI};

use microflake_material::glam::Vec3;
use microflake_material::validate::{Cause, assert_valid, check, check_ndf, chi_square};
use microflake_material::*;

use crate::common::{assert_close, walk};

/// A material of which only `eval` is written.
struct Formula(fn(Vec3, Vec3) -> f32);

impl Material for Formula {
    fn eval(&self, _: &Point, wi: Vec3, wo: Vec3, _: &mut Random) -> Vec3 {
        Vec3::splat(self.0(wi, wo))
    }
}

/// A right material, with its answers tampered with.
struct Tampered<'a> {
    right: &'a dyn Material,
    /// Multiplies `eval`, and the weights too.
    brdf: fn(Vec3, Vec3) -> f32,
    eval: f32,
    pdf: f32,
    sample: fn(Sample) -> Sample,
    stochastic: bool,
}

fn intact(right: &dyn Material) -> Tampered<'_> {
    Tampered { right, brdf: |_, _| 1.0, eval: 1.0, pdf: 1.0, sample: |s| s, stochastic: right.is_stochastic() }
}

impl Material for Tampered<'_> {
    fn eval(&self, at: &Point, wi: Vec3, wo: Vec3, random: &mut Random) -> Vec3 {
        self.right.eval(at, wi, wo, random) * (self.brdf)(wi, wo) * self.eval
    }

    fn sample(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Sample> {
        let mut sample = self.right.sample(at, wi, random)?;
        sample.weight *= (self.brdf)(wi, sample.wo);
        Some((self.sample)(sample))
    }

    fn pdf(&self, at: &Point, wi: Vec3, wo: Vec3) -> f32 {
        self.right.pdf(at, wi, wo) * self.pdf
    }

    fn is_stochastic(&self) -> bool {
        self.stochastic
    }

    fn transmits(&self) -> bool {
        self.right.transmits()
    }
}

#[track_caller]
fn assert_cause(material: &dyn Material, cause: Cause) {
    let report = check(material);
    println!("{report}\n");
    assert_eq!(report.likely_cause(), Some(cause));
    assert!(!report.passed() && report.failures().iter().all(|failure| failure.place.contains('°')));
}

/// Plants a fault in the paper's closed form and in its random walk.
#[track_caller]
fn assert_caught(cause: Cause, tamper: fn(Tampered) -> Tampered) {
    assert_cause(&tamper(intact(&Quadratic::new(1.0))), cause);
    assert_cause(&tamper(intact(&walk(QuadraticNdf, 1.0))), cause);
}

#[test]
fn catches_a_missing_or_doubled_cosine() {
    assert_caught(Cause::MissingCosine, |m| Tampered { brdf: |_, wo| wo.z.recip(), ..m });
    assert_caught(Cause::MissingCosine, |m| Tampered { sample: |s| Sample::new(s.wo, s.weight / s.wo.z, s.pdf), ..m });
    assert_cause(&Formula(|_, _| 0.2 * FRAC_1_PI), Cause::MissingCosine);
    assert_cause(&Formula(|_, wo| wo.z * wo.z * FRAC_1_PI), Cause::ExtraCosine);
}

#[test]
fn catches_a_pdf_off_by_five_percent() {
    assert_caught(Cause::WrongPdf, |m| Tampered { pdf: 1.05, ..m });
    // Here `sample` uses the wrong pdf too. A stand-in may be anything, so for the walk only the weights are wrong.
    let sample = |s: Sample| Sample::new(s.wo, s.weight / 1.05, s.pdf * 1.05);
    assert_cause(&Tampered { pdf: 1.05, sample, ..intact(&Ggx::new(1.0, 0.01)) }, Cause::WrongPdf);
    assert_cause(&Tampered { pdf: 1.05, sample, ..intact(&walk(QuadraticNdf, 1.0)) }, Cause::WrongWeight);
}

#[test]
fn catches_a_mirrored_azimuth() {
    let sample = |s: Sample| Sample::new(s.wo.with_y(-s.wo.y), s.weight, s.pdf);
    assert_cause(&Tampered { sample, ..intact(&Ggx::new(1.0, 0.05)) }, Cause::MirroredAzimuth);
    assert_caught(Cause::MirroredAzimuth, |m| Tampered {
        sample: |s| Sample::new((-s.wo).with_z(s.wo.z), s.weight, s.pdf),
        ..m
    });
}

#[test]
fn catches_two_percent_too_much_energy() {
    assert_caught(Cause::TooMuchEnergy, |m| Tampered { brdf: |_, _| 1.02, ..m });
    assert_caught(Cause::TooMuchEnergy, |m| Tampered { eval: 1.02, ..m });
    assert_cause(&Mirror::new(1.02), Cause::TooMuchEnergy);
    assert_cause(&Glass::new(1.5).with_tint(1.02), Cause::TooMuchEnergy);
}

#[test]
fn catches_broken_reciprocity() {
    assert_caught(Cause::NotReciprocal, |m| Tampered { brdf: |wi, _| 0.9 + 0.08 * wi.z, ..m });
    let glossy = GgxMultiple::new(1.0, 0.05);
    assert_cause(&Tampered { brdf: |wi, _| 0.8 + 0.2 * wi.z, ..intact(&glossy) }, Cause::NotReciprocal);
    assert_cause(&Tampered { brdf: |wi, _| 0.5 + 0.5 * wi.z, ..intact(&Glass::new(1.5)) }, Cause::NotReciprocal);
}

#[test]
fn catches_refraction_without_eta() {
    let glass = Glass::new(1.5);
    assert_cause(&Tampered { sample: |s| s.with_eta(1.0), ..intact(&glass) }, Cause::WrongEta);
    let sample = |s: Sample| Sample::delta(s.wo, Vec3::ONE).with_eta(s.eta);
    assert_cause(&Tampered { sample, ..intact(&glass) }, Cause::WrongEta);
}

#[test]
fn catches_invalid_values_and_false_flags() {
    // The paper's formula as printed cancels at the grazing mirror direction.
    assert_cause(&Formula(|wi, wo| wo.z * (wi.z + wo.z) / (PI * (1.0 + wi.dot(wo)))), Cause::InvalidValue);
    assert_cause(&Formula(|_, wo| (wo.z - 0.001) * FRAC_1_PI), Cause::InvalidValue);
    assert_cause(&Formula(|_, _| f32::NAN), Cause::InvalidValue);
    assert_cause(&Tampered { stochastic: false, ..intact(&walk(QuadraticNdf, 1.0)) }, Cause::WrongFlag);
}

#[test]
fn passes_glossy_formulas_that_are_sampled_by_the_cosine() {
    fn phong<const N: i32>(wi: Vec3, wo: Vec3) -> f32 {
        (N + 2) as f32 / (2.0 * PI) * (-wi).with_z(wi.z).dot(wo).max(0.0).powi(N) * wo.z
    }
    assert_valid(&Formula(phong::<20>));
    assert_valid(&Formula(phong::<2000>));
}

#[test]
fn passes_the_small_errors_of_a_table() {
    let brdf = |wi: Vec3, wo: Vec3| 1.002 + 0.002 * (40.0 * wi.z).sin() * (25.0 * wo.z).sin();
    assert_valid(&Tampered { brdf, ..intact(&Quadratic::new(1.0)) });
}

/// A delta lobe beside diffuse reflection and diffuse transmission into an index of 1.2.
struct Frosted;

impl Frosted {
    fn eta(at: &Point) -> f32 {
        if at.front { 1.2 } else { 1.0 / 1.2 }
    }
}

impl Material for Frosted {
    fn eval(&self, at: &Point, _: Vec3, wo: Vec3, _: &mut Random) -> Vec3 {
        Vec3::splat(if wo.z > 0.0 { 0.3 } else { 0.4 / Self::eta(at) } * wo.z.abs() * FRAC_1_PI)
    }

    fn sample(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Sample> {
        let (up, lobe) = (Lambertian::new(1.0).sample(at, wi, random)?.wo, random.uniform());
        if lobe < 0.2 {
            return Some(Sample::delta((-wi).with_z(wi.z), Vec3::ONE));
        }
        let (wo, eta) = if lobe < 0.6 { (up, 1.0) } else { (-up, Self::eta(at)) };
        let pdf = self.pdf(at, wi, wo);
        Some(Sample::new(wo, self.eval(at, wi, wo, random) / pdf, pdf).with_eta(eta))
    }

    fn pdf(&self, _: &Point, _: Vec3, wo: Vec3) -> f32 {
        0.4 * wo.z.abs() * FRAC_1_PI
    }

    fn transmits(&self) -> bool {
        true
    }
}

#[test]
fn passes_a_mix_of_delta_and_transmitting_lobes() {
    assert_valid(&Frosted);
}

/// An NDF put together from the parts of others.
struct Patchwork {
    density: &'static dyn Ndf,
    sigma: f32,
    normals: &'static dyn Ndf,
}

impl Ndf for Patchwork {
    fn density(&self, m: Vec3) -> f32 {
        self.density.density(m)
    }

    fn sigma(&self, w: Vec3) -> f32 {
        self.density.sigma(w) * self.sigma
    }

    fn sample_normal(&self, w: Vec3, random: &mut Random) -> Vec3 {
        self.normals.sample_normal(w, random)
    }
}

#[test]
fn catches_an_ndf_that_disagrees_with_itself() {
    for (ndf, cause) in [
        (Patchwork { density: &GgxNdf, sigma: 1.02, normals: &GgxNdf }, Cause::WrongSigma),
        (Patchwork { density: &GgxNdf, sigma: 1.0, normals: &QuadraticNdf }, Cause::WrongNormals),
        (Patchwork { density: &IsotropicNdf, sigma: 1.0, normals: &IsotropicNdf }, Cause::WrongFlag),
    ] {
        let report = check_ndf(&ndf);
        println!("{report}\n");
        assert_eq!(report.likely_cause(), Some(cause));
    }
}

#[test]
fn chi_square_has_its_known_values_and_pools_rare_cells() {
    // With two degrees of freedom the p-value is exp(-statistic / 2).
    let expected = (-(100.0 / 50.0 + 100.0 / 40.0) / 2f64).exp();
    assert_close(chi_square(&[60.0, 30.0, 10.0], &[50.0, 40.0, 10.0]), expected, 1e-12);
    assert_close(chi_square(&[60.0, 30.0, 0.0, 7.0, 3.0], &[50.0, 40.0, 4.0, 6.0, 0.0]), expected, 1e-12);
    assert_eq!([chi_square(&[], &[]), chi_square(&[9.0], &[0.0]), chi_square(&[9.0], &[f64::NAN])], [1.0, 0.0, 0.0]);
}
