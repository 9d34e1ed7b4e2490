//! Materials as users write them, each with one mistake that users make. Without it, each must pass.

use std::f32::consts::{FRAC_1_PI, PI, TAU};

use microflake_material::glam::{Vec2, Vec3};
use microflake_material::validate::{Cause, assert_valid, check, directional_albedo};
use microflake_material::*;

use crate::common::{COLOUR, assert_close};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mistake {
    None,
    NoPi,
    FresnelOfTheNormal,
    MaskingOnly,
    LobesBothAtFullStrength,
    NoJacobian,
    PdfOfOneLobe,
    WeightTimesLobeChance,
    NumberUsedTwice,
    UnnormalisedDirection,
    ChannelsSwappedInSample,
    SampleIgnoresTheTexture,
    TextureTooBrightInACorner,
    RoughnessReachesZero,
    NegativeOnTheBack,
    ClaimsNoTexture,
    ClaimsToBeSpecular,
    NoSeeThrough,
    SeeThroughOnTopOfTheRest,
    NoTransmits,
    SameIndexFromBehind,
    NoTotalReflection,
    RefractsBackwards,
    DeltaWithFinitePdf,
    WeightWithoutFresnel,
}

use Mistake as M;

/// A GGX coat over a diffuse base, whose colour follows u and whose roughness follows v.
struct Coated(Mistake);

impl Coated {
    const COAT_CHANCE: f32 = 0.4;

    fn unless<T>(&self, mistake: Mistake, right: T, wrong: T) -> T {
        if self.0 == mistake { wrong } else { right }
    }

    fn alpha(&self, at: &Point) -> f32 {
        self.unless(M::RoughnessReachesZero, 0.2, 0.0) + 0.4 * at.uv.y
    }

    fn d(&self, at: &Point, h: Vec3) -> f32 {
        let alpha = self.alpha(at);
        1.0 / (PI * alpha * alpha * (h.truncate().length_squared() / (alpha * alpha) + h.z * h.z).powi(2))
    }

    fn coat_pdf(&self, at: &Point, wi: Vec3, wo: Vec3) -> f32 {
        let h = (wi + wo).normalize();
        self.d(at, h) * h.z / self.unless(M::NoJacobian, 2.0 * (wi + wo).length(), 1.0)
    }
}

impl Material for Coated {
    fn eval(&self, at: &Point, wi: Vec3, wo: Vec3, _: &mut Random) -> Vec3 {
        let h = (wi + wo).normalize();
        let g1 = |w: Vec3| 2.0 * w.z / (w.z + (w.truncate() * self.alpha(at)).extend(w.z).length());
        let shadowing = g1(wi) * self.unless(M::MaskingOnly, g1(wo), 1.0);
        let fresnel = 0.5 + 0.5 * (1.0 - self.unless(M::FresnelOfTheNormal, wi.dot(h), wi.z)).powi(5);
        let coat = fresnel * self.d(at, h) * shadowing / (4.0 * wi.z);
        let gain = self.unless(M::TextureTooBrightInACorner, 1.0, if at.uv.min_element() > 0.8 { 3.0 } else { 1.0 });
        let offset = self.unless(M::NegativeOnTheBack, 0.0, if at.front { 0.0 } else { -0.5 });
        let base = (COLOUR * (0.6 + 0.4 * at.uv.x) * gain + offset) * wo.z * self.unless(M::NoPi, FRAC_1_PI, 1.0);
        (base + coat) * self.unless(M::LobesBothAtFullStrength, 0.5, 1.0)
    }

    fn sample(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Sample> {
        let Vec2 { x: u, y: v } = random.pair();
        let is_coat = self.unless(M::NumberUsedTwice, random.uniform(), u) < Self::COAT_CHANCE;
        let around = Vec2::from_angle(TAU * v);
        let wo = if is_coat {
            let h = (around * self.alpha(at) * (u / (1.0 - u)).sqrt()).extend(1.0);
            (-wi).reflect(h.normalize())
        } else {
            (around * self.unless(M::UnnormalisedDirection, u.sqrt(), u)).extend((1.0 - u).sqrt())
        };
        if wo.z <= 0.0 {
            return None;
        }
        let pdf = self.pdf(at, wi, wo);
        let value = self.eval(self.unless(M::SampleIgnoresTheTexture, at, &Point::default()), wi, wo, random);
        let value = self.unless(M::ChannelsSwappedInSample, value, Vec3::new(value.z, value.y, value.x));
        let chance = if is_coat { Self::COAT_CHANCE } else { 1.0 - Self::COAT_CHANCE };
        Some(Sample::new(wo, value / pdf * self.unless(M::WeightTimesLobeChance, 1.0, chance), pdf))
    }

    fn pdf(&self, at: &Point, wi: Vec3, wo: Vec3) -> f32 {
        let chance = self.unless(M::PdfOfOneLobe, Self::COAT_CHANCE, 1.0);
        chance * self.coat_pdf(at, wi, wo) + (1.0 - chance) * wo.z * FRAC_1_PI
    }

    fn is_textured(&self) -> bool {
        self.0 != M::ClaimsNoTexture
    }

    fn transmittance(&self, _: &Point, _: Vec3) -> Vec3 {
        Vec3::splat(self.unless(M::SeeThroughOnTopOfTheRest, 0.02, 0.6))
    }

    fn is_see_through(&self) -> bool {
        self.0 != M::NoSeeThrough
    }

    fn is_specular(&self) -> bool {
        self.0 == M::ClaimsToBeSpecular
    }
}

/// Smooth glass.
struct Clear(Mistake);

impl Material for Clear {
    fn eval(&self, _: &Point, _: Vec3, _: Vec3, _: &mut Random) -> Vec3 {
        Vec3::ZERO
    }

    fn sample(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Sample> {
        let eta = if at.front || self.0 == M::SameIndexFromBehind { 1.5 } else { 1.0 / 1.5 };
        let cos2 = 1.0 - wi.truncate().length_squared() / (eta * eta);
        let cos = if self.0 == M::NoTotalReflection { cos2 } else { cos2.max(0.0) }.sqrt();
        let amplitude = |a: f32, b: f32| (a - b) / (a + b);
        let fresnel = (amplitude(wi.z, eta * cos).powi(2) + amplitude(eta * wi.z, cos).powi(2)) / 2.0;
        let pdf = if self.0 == M::DeltaWithFinitePdf { 1.0 } else { f32::INFINITY };
        if random.uniform() < fresnel {
            let weight = if self.0 == M::WeightWithoutFresnel { 1.0 / fresnel } else { 1.0 };
            return Some(Sample::new((-wi).with_z(wi.z), Vec3::splat(weight), pdf));
        }
        let along = if self.0 == M::RefractsBackwards { wi.truncate() } else { -wi.truncate() };
        Some(Sample::new((along / eta).extend(-cos), Vec3::splat(eta.powi(-2)), pdf).with_eta(eta))
    }

    fn pdf(&self, _: &Point, _: Vec3, _: Vec3) -> f32 {
        0.0
    }

    fn transmits(&self) -> bool {
        self.0 != M::NoTransmits
    }
}

/// A diffuse sheet of which only `eval` is written.
struct Leaf {
    above: f32,
    below: f32,
    transmits: bool,
}

impl Material for Leaf {
    fn eval(&self, _: &Point, _: Vec3, wo: Vec3, _: &mut Random) -> Vec3 {
        Vec3::splat(if wo.z > 0.0 { self.above } else { self.below } * wo.z.abs() * FRAC_1_PI)
    }

    fn transmits(&self) -> bool {
        self.transmits
    }
}

/// Has all the methods of a material but `transmits`.
struct Forgetful<T>(T);

impl<T: Material> Material for Forgetful<T> {
    fn eval(&self, at: &Point, wi: Vec3, wo: Vec3, random: &mut Random) -> Vec3 {
        self.0.eval(at, wi, wo, random)
    }

    fn sample(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Sample> {
        self.0.sample(at, wi, random)
    }

    fn pdf(&self, at: &Point, wi: Vec3, wo: Vec3) -> f32 {
        self.0.pdf(at, wi, wo)
    }
}

#[test]
fn the_materials_pass_without_their_mistakes() {
    assert_valid(&Coated(M::None));
    assert_valid(&Clear(M::None));
}

#[test]
fn every_mistake_is_caught_and_explained() {
    let coated = [
        (M::NoPi, Cause::TooMuchEnergy),
        (M::FresnelOfTheNormal, Cause::NotReciprocal),
        (M::MaskingOnly, Cause::NotReciprocal),
        (M::LobesBothAtFullStrength, Cause::TooMuchEnergy),
        (M::NoJacobian, Cause::WrongPdf),
        (M::PdfOfOneLobe, Cause::WrongPdf),
        (M::WeightTimesLobeChance, Cause::WrongWeight),
        (M::NumberUsedTwice, Cause::WrongPdf),
        (M::UnnormalisedDirection, Cause::InvalidValue),
        (M::ChannelsSwappedInSample, Cause::WrongWeight),
        (M::SampleIgnoresTheTexture, Cause::WrongWeight),
        (M::TextureTooBrightInACorner, Cause::TooMuchEnergy),
        (M::RoughnessReachesZero, Cause::InvalidValue),
        (M::NegativeOnTheBack, Cause::InvalidValue),
        (M::ClaimsNoTexture, Cause::WrongFlag),
        (M::ClaimsToBeSpecular, Cause::WrongFlag),
        (M::NoSeeThrough, Cause::WrongFlag),
        (M::SeeThroughOnTopOfTheRest, Cause::TooMuchEnergy),
    ];
    let clear = [
        (M::NoTransmits, Cause::WrongFlag),
        (M::SameIndexFromBehind, Cause::WrongEta),
        (M::NoTotalReflection, Cause::InvalidValue),
        (M::RefractsBackwards, Cause::MirroredAzimuth),
        (M::DeltaWithFinitePdf, Cause::WrongPdf),
        (M::WeightWithoutFresnel, Cause::TooMuchEnergy),
    ];
    let coated = coated.map(|(mistake, cause)| (mistake, check(&Coated(mistake)).likely_cause(), cause));
    let clear = clear.map(|(mistake, cause)| (mistake, check(&Clear(mistake)).likely_cause(), cause));
    let missed: Vec<_> = coated.iter().chain(&clear).filter(|(_, found, cause)| *found != Some(*cause)).collect();
    assert!(missed.is_empty(), "{missed:?}");
}

#[test]
fn a_forgotten_transmits_is_caught_in_eval_and_in_sample() {
    let in_eval = Leaf { above: 0.5, below: 0.3, transmits: false };
    let in_sample = Forgetful(Leaf { above: 0.4, below: 0.4, transmits: true });
    for (report, method) in [(check(&in_eval), "`eval` sends 0.300"), (check(&in_sample), "`sample` sends 0.")] {
        assert_eq!(report.likely_cause(), Some(Cause::WrongFlag));
        assert!(report.to_string().contains(method), "{report}");
    }
}

#[test]
fn an_opaque_formula_may_run_on_below_the_surface() {
    let grey = check(&Leaf { above: 0.4, below: 0.4, transmits: false });
    assert!(grey.passed() && grey.to_string().contains("override `transmits`"), "{grey}");
    for below in [0.9, -0.9, f32::NAN] {
        let report = check(&Leaf { above: 0.9, below, transmits: false });
        assert!(report.passed() && !report.to_string().contains("transmits"), "{report}");
    }
}

#[test]
fn the_default_sampler_reaches_below_a_surface_that_transmits() {
    let leaf = Leaf { above: 0.2, below: 0.7, transmits: true };
    assert_valid(&leaf);
    assert_close(directional_albedo(&leaf, &Point::default(), Vec3::Z, 1024).x.into(), 0.9, 1e-5);
}
