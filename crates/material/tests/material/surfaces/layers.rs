//! Coats.

use microflake_material::glam::{DVec3, Vec3};
use microflake_material::validate::assert_valid;
use microflake_material::*;

use super::{assert_lossless, frosted, kept, shared, uniform};
use crate::common::{COLOUR, assert_close, direction, integral, measure, valid};

fn coated(base: impl Material + 'static) -> Coated {
    Coated::new(shared(base), 1.5)
}

/// A material as a user would write it.
struct Minnaert;

impl Material for Minnaert {
    fn eval(&self, _: &Point, wi: Vec3, wo: Vec3, _: &mut Random) -> Vec3 {
        COLOUR * 3.0 / std::f32::consts::TAU * wi.z * wo.z * wo.z
    }
}

valid! {
    varnished_clay: coated(Quadratic::new(COLOUR)).with_alpha(0.2);
    varnished_foreign: coated(Minnaert).with_weight(0.7);
    varnished_mirror: coated(Mirror::new(COLOUR)).with_alpha(0.3);
    varnished_glass: Coated::new(shared(frosted(0.4)), 1.3);
    varnished_gloss: coated(Plastic::new(COLOUR, 0.0, 2.5));
    varnished_pane: coated(Glass::new(1.5).thin(true)).with_alpha(0.2);
}

#[test]
fn white_stays_white() {
    for alpha in [0.0, 0.05, 0.7] {
        assert_lossless(&coated(Quadratic::new(1.0)).with_alpha(alpha), 1e-3);
        assert_lossless(&coated(GgxMultiple::new(1.0, 0.3)).with_alpha(alpha).with_weight(uniform(0.5)), 1e-3);
        assert_lossless(&Coated::new(shared(frosted(0.2)), 1.8).with_alpha(alpha), 1e-3);
        assert_lossless(&coated(coated(Lambertian::new(1.0))).with_alpha(alpha), 1e-3);
        assert_lossless(&coated(Translucent::new(1.0)).with_alpha(alpha), 0.01);
    }
}

/// Under a smooth coat the bounces off a Lambertian base are a geometric series.
#[test]
fn a_smooth_coat_over_a_lambertian_base_has_its_closed_form() {
    let fresnel = Conductor::new(Vec3::splat(1.5), Vec3::ZERO);
    let passing = |z: f64| 1.0 - f64::from(fresnel.reflectance(z as f32).x);
    let escaping = integral(0.0, 1.0, 1000, |z| 2.0 * z * passing(z)) / 2.25;
    let albedo = COLOUR.as_dvec3();
    let (wi, wo) = (direction(30.0, 0.0), direction(70.0, 100.0));
    let once = albedo * passing(wi.z) * passing(wo.z) / (2.25 * std::f64::consts::PI);

    let varnish = coated(Lambertian::new(COLOUR));
    let cases = [
        (varnish.clone(), once / (1.0 - albedo * (1.0 - escaping))),
        (varnish.with_orders(Orders::FIRST), once),
        (Plastic::new(COLOUR, 0.0, 1.5).with_internal(Internal::Linear).exact(), once / escaping),
    ];
    for (material, expected) in cases {
        let (found, error) = measure(&material, wi, wo, 3e-3);
        assert!((found - expected).abs().cmplt(4.0 * error).all(), "{found} is not {expected}");
    }
}

#[test]
fn a_coat_of_the_outer_index_changes_nothing() {
    let (wi, wo) = (direction(30.0, 0.0), direction(50.0, 170.0));
    let base = Ggx::new(COLOUR, 0.3);
    let found = measure(&Coated::new(shared(base.clone()), 1.0).with_alpha(0.4), wi, wo, 1.0).0;
    assert!((found / measure(&base, wi, wo, 1.0).0).abs_diff_eq(DVec3::ONE, 1e-4), "{found}");
}

#[test]
fn a_coat_on_black_reflects_by_fresnel_alone() {
    assert_close(kept(&coated(Lambertian::new(0.0)).with_reflectance(0.5), 0.0, true).x.into(), 0.02, 2e-3);
}
