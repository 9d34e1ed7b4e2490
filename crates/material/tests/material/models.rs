//! The built-in materials against the validator, the closed forms and each other.

use std::sync::Arc;

use microflake_material::glam::{DVec3, Vec2, Vec3};
use microflake_material::theory::{isotropic, quadratic, unit_ggx};
use microflake_material::validate::{assert_valid, directional_albedo};
use microflake_material::*;

use crate::common::{COLOUR, assert_close, direction, measure, orders, valid, walk};

fn gold() -> Conductor {
    Conductor::named("gold").unwrap()
}

valid! {
    lambertian: Lambertian::new(COLOUR);
    black: Lambertian::new(0.0);
    quadratic: Quadratic::new(1.0);
    quadratic_coloured: Quadratic::new(COLOUR);
    quadratic_window: Quadratic::new(COLOUR).with_orders(orders(3, 30));
    chandrasekhar: Chandrasekhar::new(Vec3::new(1.0, 0.7, 0.0));
    ggx_smoothest: Ggx::new(1.0, 0.0);
    ggx_smooth: Ggx::new(1.0, 0.01);
    ggx_rough: Ggx::new(COLOUR, 2.0);
    ggx_brushed_gold: Ggx::new(1.0, Vec2::new(0.01, 0.5)).with_metal(gold());
    ggx_multiple_smooth: GgxMultiple::new(1.0, 0.01);
    ggx_multiple_heavy_tailed: GgxMultiple::new(1.0, 0.04);
    ggx_multiple_rough: GgxMultiple::new(1.0, 2.0);
    ggx_multiple_brushed_gold: GgxMultiple::new(1.0, Vec2::new(0.05, 0.5)).with_metal(gold());
    ggx_multiple_window: GgxMultiple::new(COLOUR, 0.1).with_orders(orders(2, 3));
    ggx_multiple_smooth_window: GgxMultiple::new(1.0, 0.012).with_orders(orders(3, 5));
    walk_quadratic: walk(QuadraticNdf, Vec3::new(1.0, 0.5, 0.0));
    walk_quadratic_stretched: walk(QuadraticNdf, 1.0).with_alpha(Vec2::new(0.02, 0.7));
    walk_quadratic_rare_order: walk(QuadraticNdf, 1.0).with_orders(orders(5, 5));
    walk_ggx: walk(GgxNdf, 1.0).with_alpha(0.04);
    walk_isotropic_white: walk(IsotropicNdf, 1.0);
    walk_two_sided_stretched: walk(Stretched::new(Arc::new(IsotropicNdf), Vec2::new(0.3, 0.8)), COLOUR * 0.7);
    walk_two_sided_flat: walk(IsotropicNdf, 0.6).with_alpha(0.012);
    walk_black: walk(IsotropicNdf, 0.0);
    solved: Solved::new(Arc::new(Solution::new(Arc::new(GgxNdf), 0.5).unwrap()), Vec3::new(1.0, 0.6, 0.1));
    mirror: Mirror::new(COLOUR).with_metal(gold());
    glass: Glass::new(1.5);
    tinted_bubble: Glass::new(0.75).with_tint(COLOUR);
}

fn pairs() -> [(DVec3, DVec3); 3] {
    [((0., 0.), (35., 0.)), ((50., 20.), (65., 130.)), ((85., 0.), (80., 178.))]
        .map(|(i, o)| (direction(i.0, i.1), direction(o.0, o.1)))
}

/// Compares each channel with `brdf(wi, wo, albedo)`, to four standard errors of at most `precision` in red.
#[track_caller]
fn assert_follows(material: &dyn Material, albedo: Vec3, precision: f64, brdf: impl Fn(DVec3, DVec3, f64) -> f64) {
    for (wi, wo) in pairs() {
        let (found, error) = measure(material, wi, wo, precision);
        for channel in 0..3 {
            let expected = brdf(wi, wo, albedo[channel].into());
            assert_close(found[channel], expected, 4.0 * error[channel] + 5e-5 * expected);
        }
    }
}

#[test]
fn quadratic_and_its_walk_follow_the_closed_form_in_colour() {
    let albedo = Vec3::new(1.0, 0.6, 0.1);
    let brdf = |wi: DVec3, wo: DVec3, c| quadratic::amplitude_sum(wi.z * wo.z, c) / 2.0 * quadratic::brdf(wi, wo);
    assert_follows(&Quadratic::new(albedo), albedo, 1e-6, brdf);
    assert_follows(&walk(QuadraticNdf, albedo), albedo, 1e-3, brdf);
}

#[test]
fn quadratic_and_its_walk_keep_the_orders_asked_for() {
    for (first, last) in [(1, 1), (2, 2), (2, 4), (3, 30)] {
        let brdf = |wi: DVec3, wo: DVec3, c: f64| {
            let terms = (first..=last).map(|k| c.powi(k as i32) * quadratic::amplitude(k as usize, wi.z * wo.z));
            terms.sum::<f64>() / 2.0 * quadratic::brdf(wi, wo)
        };
        assert_follows(&Quadratic::new(COLOUR).with_orders(orders(first, last)), COLOUR, 1e-6, brdf);
        if first < 3 {
            assert_follows(&walk(QuadraticNdf, COLOUR).with_orders(orders(first, last)), COLOUR, 1e-2, brdf);
        }
    }
}

#[test]
fn chandrasekhar_and_the_isotropic_walk_follow_h() {
    let brdf = |wi: DVec3, wo: DVec3, c| isotropic::brdf(wi.z, wo.z, c);
    for (albedo, precision) in [(Vec3::new(1.0, 0.95, 0.3), 5e-3), (COLOUR, 2e-3)] {
        assert_follows(&Chandrasekhar::new(albedo), albedo, 1e-6, brdf);
        assert_follows(&walk(IsotropicNdf, albedo), albedo, precision, brdf);
    }
}

#[test]
fn unit_ggx_follows_its_first_two_orders() {
    let f2 = |wi: DVec3, wo: DVec3, c| c * c * unit_ggx::f2(wi.z, wo.z);
    assert_follows(&Ggx::new(COLOUR, 1.0), COLOUR, 1e-6, |wi, wo, c| c * unit_ggx::f1(wi.z, wo.z));
    assert_follows(&GgxMultiple::new(COLOUR, 1.0).with_orders(orders(2, 2)), COLOUR, 3e-3, f2);
    assert_follows(&walk(GgxNdf, COLOUR).with_orders(orders(2, 2)), COLOUR, 5e-3, f2);
}

#[test]
fn ggx_multiple_matches_the_plain_walk() {
    for alpha in [Vec2::splat(0.3), Vec2::splat(2.0), Vec2::new(0.2, 0.9)] {
        for (wi, wo) in pairs() {
            let (free, free_error) = measure(&GgxMultiple::new(COLOUR, alpha), wi, wo, 2e-3);
            let (plain, error) = measure(&walk(GgxNdf, COLOUR).with_alpha(alpha), wi, wo, 2e-3);
            assert!((free - plain).abs().cmplt(3.0 * (error + free_error)).all(), "{free} and {plain} at {alpha}");
        }
    }
}

#[test]
fn white_materials_pass_the_furnace() {
    let lossless: [&dyn Material; 11] = [
        &Lambertian::new(1.0),
        &Quadratic::new(1.0),
        &Chandrasekhar::new(1.0),
        &GgxMultiple::new(1.0, 0.001),
        &GgxMultiple::new(1.0, Vec2::new(0.3, 4.0)),
        &walk(QuadraticNdf, 1.0),
        &walk(QuadraticNdf, 1.0).with_alpha(Vec2::new(0.01, 3.0)),
        &walk(GgxNdf, 1.0),
        &walk(IsotropicNdf, 1.0),
        &Mirror::new(1.0),
        &Glass::new(1.5),
    ];
    for (index, material) in lossless.into_iter().enumerate() {
        for (theta, front) in [(0.0, true), (40.0, false), (75.0, true), (89.999, false)] {
            let at = Point::new(Vec2::ZERO, front);
            let albedo = directional_albedo(material, &at, direction(theta, 30.0).as_vec3(), 20_000);
            assert!(albedo.abs_diff_eq(Vec3::ONE, 1e-4), "material {index} keeps {albedo} at {theta}");
        }
    }
}

#[test]
fn directional_albedo_has_its_known_values() {
    let albedo = |material: &dyn Material, theta| {
        directional_albedo(material, &Point::default(), direction(theta, 0.0).as_vec3(), 20_000)
    };
    let tinted = Quadratic::new(Vec3::new(0.2, 0.5, 0.8));
    assert!(albedo(&tinted, 0.0).abs_diff_eq(Vec3::new(0.135956, 0.394420, 0.728686), 1e-5));
    assert!(albedo(&tinted, 60.0).abs_diff_eq(Vec3::new(0.160192, 0.435840, 0.757640), 1e-5));
    assert_close(albedo(&Ggx::new(1.0, 1.0), 0.0).x.into(), 1.0 - 2f64.ln(), 1e-4);
    assert_close(albedo(&Chandrasekhar::new(0.5), 0.0).x.into(), 1.0 - 0.5f64.sqrt() * 1.251260, 2e-5);
}

#[test]
fn quadratic_is_accurate_at_the_grazing_mirror_direction() {
    for z in [1e-2, 1e-4, 1e-6f32] {
        let x = (1.0 - z * z).sqrt();
        let value = Quadratic::new(1.0).eval(
            &Point::default(),
            Vec3::new(x, 0.0, z),
            Vec3::new(-x, 0.0, z),
            &mut Random::new(0),
        );
        assert_close(value.x.into(), std::f64::consts::FRAC_1_PI, 1e-6);
    }
}
