//! glTF's material, against the formulas of its specification.

use std::f64::consts::PI;

use microflake_material::glam::{DVec2, DVec3, Vec2, Vec3};
use microflake_material::validate::assert_valid;
use microflake_material::*;

use super::{assert_lossless, uniform};
use crate::common::{COLOUR, assert_close, direction, integral, measure, valid};

valid! {
    half_metal: Principled::new(Vec3::new(1.0, 0.5, 0.0), 0.5, 0.6);
    brushed: Principled::new(1.0, 0.2, 0.3).with_anisotropy(0.7, Vec2::new(1.0, 2.0)).with_specular(0.8, COLOUR * 9.0);
    velvet: Principled::new(COLOUR, 0.0, 0.8).with_sheen(Vec3::new(1.0, 0.2, 0.6), 0.4);
    lacquered: Principled::new(COLOUR, 1.0, 0.5).with_clearcoat(0.8, 0.3);
    cloudy: Principled::new(COLOUR, 0.0, 0.6).with_transmission(0.6).with_volume(Vec3::ZERO);
    leaf: Principled::new(COLOUR, 0.0, 0.4).with_diffuse_transmission(0.6, Vec3::new(0.3, 0.9, 0.1));
    dull_glass: Principled::new(1.0, 0.0, 0.6).with_transmission(1.0).with_specular(0.5, 4.0).with_volume(Vec3::ZERO);
    dull_pane: Principled::new(1.0, 0.0, 0.6).with_transmission(1.0).with_specular(0.5, COLOUR * 4.0);
}

#[test]
fn white_loses_nothing() {
    for roughness in [0.0, 0.2, 0.6, 1.0] {
        let plain = Principled::new(1.0, 0.5, roughness).with_ior(1.7).with_specular(uniform(0.7), 1.0);
        assert_lossless(&plain, 4e-3);
        assert_lossless(&plain.clone().with_transmission(0.5), 4e-3);
        assert_lossless(&plain.clone().with_transmission(0.5).with_volume(Vec3::ZERO), 4e-3);
        assert_lossless(&plain.clone().with_diffuse_transmission(0.5, 1.0), 4e-3);
        let mapped =
            plain.clone().with_clearcoat(1.0, roughness).with_clearcoat_normal_map(Vec3::new(0.6, 0.5, 1.0), 1.0);
        assert_lossless(&mapped, 0.02);
        assert_lossless(&plain.clone().with_clearcoat(1.0, roughness), 0.01);
        assert_lossless(&plain.with_sheen(1.0, roughness), 0.025);
    }
}

/// GGX with correlated shadowing, and Schlick's weight for the half vector.
fn highlight(wi: DVec3, wo: DVec3, along: f64, across: f64) -> (f64, f64) {
    let h = (wi + wo).normalize();
    let d = 1.0 / (PI * along * across * ((h.x / along).powi(2) + (h.y / across).powi(2) + h.z * h.z).powi(2));
    let reach = |w: DVec3| (w * DVec3::new(along, across, 1.0)).length();
    (d * 0.5 / (wo.z * reach(wi) + wi.z * reach(wo)), (1.0 - wi.dot(h)).powi(5))
}

#[test]
fn highlights_follow_the_specification() {
    let (wi, wo) = (direction(70.0, 20.0), direction(60.0, 190.0));
    let value = |material: Principled| measure(&material, wi, wo, 2e-3).0.x;
    let black = || Principled::new(0.0, 0.0, 0.5);

    let (lobe, slant) = highlight(wi, wo, 0.25, 0.25);
    assert_close(value(black()) / lobe, 0.04 + 0.96 * slant, 1e-5);
    let head_on = 0.5 * 3.0 / 9.0;
    assert_close(value(black().with_ior(2.0).with_specular(0.5, 3.0)) / lobe, head_on + (0.5 - head_on) * slant, 1e-5);
    let clearcoat = black().with_specular(0.0, 1.0).with_clearcoat(0.5, 0.5);
    assert_close(value(clearcoat) / lobe, 0.5 * (0.04 + 0.96 * slant), 1e-5);

    // Turned a quarter of the way round, the stretch lies across the tangent.
    let (lobe, slant) = highlight(wi, wo, 0.25, 0.25 + 0.75 * 0.64);
    assert_close(value(black().with_anisotropy(0.8, Vec2::Y)) / lobe, 0.04 + 0.96 * slant, 1e-5);

    // A smooth metal has hardly any higher orders.
    let wo = direction(70.0, 200.0);
    let (lobe, slant) = highlight(wi, wo, 0.01, 0.01);
    assert_close(measure(&Principled::new(0.5, 1.0, 0.1), wi, wo, 2e-3).0.x / lobe, 0.5 + 0.5 * slant, 1e-3);
}

/// The specification only fits a curve to the shadowing, so this integrates it.
#[test]
fn sheen_is_single_scattering_off_the_specifications_fibres() {
    for (roughness, theta_i, theta_o) in [(1.0f64, 30.0, 60.0), (0.7, 60.0, 45.0), (0.5, 70.0, 65.0), (0.3, 80.0, 70.0)]
    {
        let (wi, wo, alpha) = (direction(theta_i, 0.0), direction(theta_o, 60.0), roughness * roughness);
        let d = |m: DVec3| (2.0 + 1.0 / alpha) * m.truncate().length().powf(1.0 / alpha) / (2.0 * PI);
        let lambda = |w: DVec3| {
            let facing = |z: f64, phi: f64| {
                let m = (DVec2::from_angle(phi) * (1.0 - z * z).sqrt()).extend(z);
                (-w.dot(m)).max(0.0) * d(m)
            };
            integral(0.0, 1.0, 200, |z| integral(0.0, 2.0 * PI, 200, |phi| facing(z, phi))) / w.z
        };
        let expected = d((wi + wo).normalize()) / (4.0 * wi.z * wo.z * (1.0 + lambda(wi) + lambda(wo)));
        let sheen = Principled::new(0.0, 0.0, 1.0).with_specular(0.0, 1.0).with_sheen(1.0, roughness as f32);
        assert_close(measure(&sheen, wi, wo, 1e-3).0.x / expected, 1.0, 0.01);
    }
}

#[test]
fn only_the_parts_in_use_are_there() {
    let plain = Principled::new(COLOUR, 0.0, 0.5);
    assert!(!plain.is_stochastic() && !plain.transmits() && !plain.is_textured() && plain.interior().is_none());
    let window = Principled::new(1.0, 0.0, 0.0).with_transmission(1.0);
    assert!(window.is_see_through() && window.is_specular() && window.interior().is_none());
    assert_eq!(window.with_volume(COLOUR).interior(), Some(Interior::new(1.5, COLOUR)));
}

#[test]
fn the_specular_keys_move_light_between_reflection_and_transmission() {
    let colour = Vec3::new(5.0, 2.5, 0.0);
    let face = colour * 0.04 * 0.5;
    let reflected = |glass: &Principled| {
        let mut random = Random::new(3);
        let samples = (0..100_000).filter_map(|_| glass.sample(&Point::default(), Vec3::Z, &mut random));
        samples.filter(|sample| sample.wo.z > 0.0).map(|sample| sample.weight).sum::<Vec3>() / 100_000.0
    };
    for roughness in [0.0, 0.1] {
        let pane = Principled::new(1.0, 0.0, roughness).with_transmission(1.0).with_specular(0.5, colour);
        assert!(reflected(&pane).abs_diff_eq(2.0 * face / (1.0 + face), 4e-3), "{}", reflected(&pane));
        let solid = pane.with_volume(Vec3::ZERO);
        assert!(reflected(&solid).abs_diff_eq(face, 4e-3), "{}", reflected(&solid));
    }
    let clear = Principled::new(1.0, 0.0, 0.0).with_transmission(1.0).with_specular(0.0, 1.0);
    assert_eq!(clear.transmittance(&Point::default(), direction(80.0, 0.0).as_vec3()), Vec3::ONE);
    // Beyond the critical angle there is nowhere else to go.
    let inside = Point::new(Vec2::ZERO, false);
    let sample = clear.with_volume(Vec3::ZERO).sample(&inside, direction(60.0, 0.0).as_vec3(), &mut Random::new(0));
    assert!(sample.is_some_and(|sample| sample.wo.z > 0.0 && sample.weight == Vec3::ONE));
}

#[test]
fn diffuse_transmission_takes_its_share_of_the_diffuse_lobe() {
    let leaf = Principled::new(0.8, 0.0, 0.5).with_specular(0.0, 1.0).with_diffuse_transmission(0.25, 0.6);
    let wi = direction(50.0, 0.0);
    assert_close(measure(&leaf, wi, direction(30.0, 90.0), 1e-3).0.x * PI, 0.75 * 0.8, 1e-4);
    let behind = leaf.eval(&Point::default(), wi.as_vec3(), Vec3::NEG_Z, &mut Random::new(0));
    assert_close(f64::from(behind.x) * PI, 0.25 * 0.6, 1e-4);
}

#[test]
fn a_white_highlight_with_all_orders_loses_nothing_over_any_base() {
    for albedo in [0.0, 1.0] {
        assert_lossless(&Principled::new(albedo, 0.0, 1.0).with_specular(1.0, 25.0).with_all_orders(true), 4e-3);
    }
    assert!(!Principled::new(0.0, 0.0, 1.0).with_all_orders(true).is_stochastic());
}
