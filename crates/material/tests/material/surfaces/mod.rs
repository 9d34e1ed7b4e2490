//! Glass, plastic and the materials that are made of others.

mod disney;
mod layers;
mod principled;
mod values;

use std::sync::Arc;

use microflake_material::glam::{Vec2, Vec3};
use microflake_material::validate::{assert_valid, check_ndf, directional_albedo};
use microflake_material::*;

use crate::common::{COLOUR, assert_close, direction, orders, valid, walk};
use crate::solved::shapes;

pub fn shared(material: impl Material + 'static) -> Arc<dyn Material> {
    Arc::new(material)
}

fn frosted(alpha: impl Into<Parameter>) -> Glass {
    Glass::new(1.5).with_alpha(alpha)
}

/// A texture with the same value everywhere.
fn uniform(value: f32) -> Parameter {
    Parameter::texture(Checker::new([Vec3::splat(value); 2], Vec2::ONE))
}

valid! {
    beckmann: Microfacet::new(COLOUR, Vec2::new(0.1, 0.7)).with_slopes(Slopes::Beckmann).with_orders(Orders::FIRST);
    beckmann_multiple: Microfacet::new(1.0, 0.6).with_slopes(Slopes::Beckmann);
    beckmann_walk: walk(BeckmannNdf, COLOUR).with_alpha(1.5);
    separable: Microfacet::new(1.0, 0.3).with_orders(Orders::FIRST).with_shadowing(Shadowing::Separable);
    frosted_glass: frosted(0.5);
    brushed_glass: frosted(Vec2::new(0.05, 0.4)).with_slopes(Slopes::Beckmann).with_tint(COLOUR);
    single_glass: frosted(0.3).with_orders(Orders::FIRST);
    pane: Glass::new(1.5).thin(true).with_tint(COLOUR);
    frosted_pane: frosted(0.3).thin(true).with_tint(COLOUR);
    plastic: Plastic::new(Vec3::new(1.0, 0.5, 0.0), 0.1, 1.5);
    textured_plastic: Plastic::new(1.0, uniform(0.02), 1.8);
    brushed_plastic: Plastic::new(1.0, Vec2::new(0.05, 0.5), 1.5);
    smooth_plastic: Plastic::new(Vec3::new(1.0, 0.5, 0.0), 0.0, 1.5).with_internal(Internal::Nonlinear);
    translucent: Translucent::new(COLOUR);
    null: Null::default();
    mix: Mix::new(shared(Ggx::new(COLOUR, 0.2)), shared(Translucent::new(1.0)), 0.3);
    dusty_mirror: Mix::new(shared(Mirror::new(1.0)), shared(Quadratic::new(COLOUR)), uniform(0.4));
}

/// All that leaves, on either side.
fn kept(material: &dyn Material, theta: f64, front: bool) -> Vec3 {
    directional_albedo(material, &Point::new(Vec2::ZERO, front), direction(theta, 30.0).as_vec3(), 20_000)
}

#[track_caller]
fn assert_lossless(material: &dyn Material, tolerance: f32) {
    for (theta, front) in [(0.0, true), (40.0, false), (75.0, true), (88.0, true), (80.0, false)] {
        let albedo = kept(material, theta, front);
        assert!(albedo.abs_diff_eq(Vec3::ONE, tolerance), "it keeps {albedo} at {theta} degrees");
    }
}

#[test]
fn white_glass_and_metal_pass_the_furnace_at_any_roughness() {
    for slopes in [Slopes::Ggx, Slopes::Beckmann] {
        for alpha in [Vec2::ZERO, Vec2::splat(0.001), Vec2::splat(0.5), Vec2::new(0.1, 3.0)] {
            assert_lossless(&frosted(alpha).with_slopes(slopes), 1e-4);
            assert_lossless(&frosted(alpha).with_slopes(slopes).thin(true), 1e-4);
            assert_lossless(&Microfacet::new(1.0, alpha).with_slopes(slopes), 1e-4);
        }
    }
}

#[test]
fn the_orders_of_glass_add_up_and_the_first_is_the_closed_form() {
    for (theta, front) in [(70.0, true), (30.0, false)] {
        let [first, rest] = [orders(1, 1), orders(2, u32::MAX)].map(|kept| frosted(0.8).with_orders(kept));
        let (first, rest) = (kept(&first, theta, front).x, kept(&rest, theta, front).x);
        assert!(rest > 0.15, "{rest}");
        assert_close((first + rest).into(), 1.0, 0.012);
    }
}

#[test]
fn glass_goes_by_the_ratio_of_the_indices() {
    let wi = direction(50.0, 10.0).as_vec3();
    let mut at = Point::default();
    at.outer_ior = 1.5;
    for glass in [frosted(0.0), frosted(0.4), frosted(0.4).with_orders(Orders::FIRST)] {
        let sample = glass.sample(&at, wi, &mut Random::new(1)).unwrap();
        assert!(sample.is_delta() && sample.wo.abs_diff_eq(-wi, 1e-6) && sample.weight == Vec3::ONE);
        assert_eq!(glass.eval(&at, wi, -wi, &mut Random::new(1)), Vec3::ZERO);
    }
    let value = |ior, at| Glass::new(ior).with_alpha(0.3).eval(at, wi, Vec3::new(-0.6, 0.0, -0.8), &mut Random::new(2));
    assert!(value(1.875, &at).abs_diff_eq(value(1.25, &Point::default()), 1e-5));
    assert_eq!(frosted(0.3).with_absorption(COLOUR).interior(), Some(Interior::new(1.5, COLOUR)));
}

#[test]
fn a_pane_passes_what_two_faces_do() {
    let pane = Glass::new(1.5).thin(true);
    // 2 n / (n^2 + 1)
    assert_close(pane.transmittance(&Point::default(), Vec3::Z).x.into(), 12.0 / 13.0, 1e-6);
    assert!(pane.is_see_through() && !pane.transmits() && pane.interior().is_none());
}

#[test]
fn white_plastic_passes_the_furnace() {
    for alpha in [0.0, 0.003, 0.05, 0.3, 1.0, 4.0] {
        assert_lossless(&Plastic::new(1.0, alpha, 1.5), 4e-3);
        assert_lossless(&Plastic::new(1.0, uniform(alpha), 1.5), 4e-3);
    }
}

#[test]
fn beckmann_is_the_formula_in_double_precision() {
    let report = check_ndf(&BeckmannNdf);
    assert!(report.passed(), "{report}");
    let exact = shapes::named("Beckmann");
    let scale = exact.sigma(Vec3::NEG_Z);
    for theta in (20..=180).step_by(5) {
        let w = direction(theta.into(), 40.0).as_vec3();
        assert_close((BeckmannNdf.sigma(w) * scale / exact.sigma(w)).into(), 1.0, 1e-4);
        if theta < 80 {
            assert_close((BeckmannNdf.density(w) * scale / exact.density(w)).into(), 1.0, 1e-4);
        }
    }
}

#[test]
fn a_mix_is_the_weighted_mean_and_sides_go_by_the_viewer() {
    let (wi, wo) = (direction(30.0, 0.0).as_vec3(), direction(60.0, 100.0).as_vec3());
    let value = |material: &dyn Material, front| {
        material.eval(&Point::new(Vec2::ZERO, front), wi, wo, &mut Random::new(0)) * std::f32::consts::TAU
    };
    let (grey, blue) = (shared(Lambertian::new(0.8)), shared(Lambertian::new(Vec3::new(0.0, 0.4, 0.8))));
    assert!(value(&Mix::new(grey.clone(), blue.clone(), 0.25), true).abs_diff_eq(Vec3::new(0.6, 0.7, 0.8), 1e-6));
    let sides = Sides::new(grey.clone(), blue);
    assert!(value(&sides, true).abs_diff_eq(Vec3::splat(0.8), 1e-6));
    assert!(value(&sides, false).abs_diff_eq(Vec3::new(0.0, 0.4, 0.8), 1e-6));
    let sheet = Mix::new(grey, shared(Null::default()), 0.25);
    assert!(sheet.is_see_through() && sheet.transmittance(&Point::default(), wi) == Vec3::splat(0.25));
}

#[test]
fn random_is_a_generator_for_rand() {
    use rand::RngExt;
    let mut random = Random::new(5);
    let mean = (0..10_000).map(|_| random.random_range(0.0..2.0f64)).sum::<f64>() / 10_000.0;
    assert_close(mean, 1.0, 0.02);
}
