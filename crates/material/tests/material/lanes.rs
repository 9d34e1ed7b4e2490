//! `Material::shade` on every instruction set, against the scalar methods.

use std::sync::Arc;

use microflake_material::glam::{Vec2, Vec3};
use microflake_material::lanes::{Lanes, MAX_WIDTH, Mask, Sixteen, Word, exp, ln};
use microflake_material::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::common::{COLOUR, direction, orders, reseed, walk};
use crate::solved;
use crate::surfaces::shared;

fn materials(albedo: &Parameter, alpha: &Parameter) -> Vec<(&'static str, Box<dyn Material>)> {
    let (c, a, gold) = (|| albedo.clone(), || alpha.clone(), Conductor::named("gold").unwrap());
    let foreign = Stretched::new(Arc::new(QuadraticNdf), Vec2::new(0.7, 1.2));
    let glass = || Glass::new(1.5).with_tint(c());
    let principled = Principled::new(c(), 0.3, 0.5).with_transmission(0.5);
    let disney = |thin| {
        let mut parameters = DisneyParameters::default();
        parameters.albedo = c();
        parameters.roughness = a();
        parameters.metallic = 0.3.into();
        parameters.transmission = 0.4.into();
        parameters.clearcoat = c();
        parameters.sheen = c();
        parameters.thin = thin;
        parameters.orders = Orders::FIRST;
        Box::new(Disney::new(parameters))
    };
    vec![
        ("lambertian", Box::new(Lambertian::new(c()))),
        ("quadratic", Box::new(Quadratic::new(c()))),
        ("quadratic orders", Box::new(Quadratic::new(c()).with_orders(orders(2, 4)))),
        ("chandrasekhar", Box::new(Chandrasekhar::new(c()))),
        ("ggx", Box::new(Ggx::new(c(), a()).with_metal(gold))),
        ("ggx-multiple", Box::new(GgxMultiple::new(c(), a()).with_metal(gold))),
        ("ggx-multiple orders", Box::new(GgxMultiple::new(c(), a()).with_orders(orders(2, 3)))),
        ("quadratic walk", Box::new(walk(QuadraticNdf, c()).with_alpha(a()))),
        ("ggx walk", Box::new(walk(GgxNdf, c()).with_alpha(a()).with_orders(orders(2, 3)))),
        ("isotropic walk", Box::new(walk(IsotropicNdf, c()))),
        ("solved", Box::new(Solved::new(solved::solution("GGX", 0.5), c()))),
        ("solved for another ndf", Box::new(Solved::new(solved::solution("z^4", 2.0), c()))),
        ("walk of another ndf", Box::new(walk(foreign, c()))),
        ("mirror", Box::new(Mirror::new(c()).with_metal(gold))),
        ("beckmann", Box::new(Microfacet::new(c(), a()).with_slopes(Slopes::Beckmann).with_orders(Orders::FIRST))),
        ("beckmann multiple", Box::new(Microfacet::new(c(), a()).with_slopes(Slopes::Beckmann))),
        ("glass", Box::new(glass())),
        ("rough glass", Box::new(glass().with_alpha(a()))),
        ("single glass", Box::new(glass().with_alpha(a()).with_orders(Orders::FIRST))),
        ("pane", Box::new(glass().thin(true))),
        ("rough pane", Box::new(glass().thin(true).with_alpha(a()))),
        ("plastic", Box::new(Plastic::new(c(), a(), 1.5).with_internal(Internal::Nonlinear))),
        ("translucent", Box::new(Translucent::new(c()))),
        ("mix", Box::new(Mix::new(shared(Ggx::new(c(), a())), shared(glass().thin(true)), c()))),
        ("disney", disney(false)),
        ("thin disney", disney(true)),
        ("sides", Box::new(Sides::new(shared(Lambertian::new(c())), shared(glass())))),
        ("coated", Box::new(Coated::new(shared(Quadratic::new(c())), 1.5).with_alpha(a()))),
        ("coated glass", Box::new(Coated::new(shared(glass().with_alpha(a())), 1.3))),
        ("leaf", Box::new(Principled::new(c(), 0.0, 0.4).with_diffuse_transmission(0.5, c()))),
        ("dull glass", Box::new(principled.clone().with_specular(0.5, c()).with_volume(Vec3::ZERO))),
        (
            "principled",
            Box::new(principled.with_anisotropy(0.5, Vec2::ONE).with_sheen(c(), 0.5).with_clearcoat(c(), 0.2)),
        ),
    ]
}

fn checker(a: Vec3, b: Vec3) -> Parameter {
    Parameter::texture(Checker::new([a, b], Vec2::splat(4.0)))
}

/// Random questions, some with the light below the horizon, followed by entries that must not be read.
fn questions(simd: Simd, len: usize, rng: &mut StdRng) -> Batch {
    let mut batch = Batch { points: Points { simd, len, ..Points::default() }, evaluates: true, ..Batch::default() };
    reseed(&mut batch, rng);
    for i in 0..BATCH {
        let mut within = |theta| direction(rng.random_range(0.0..theta), rng.random_range(0.0..360.0)).as_vec3();
        batch.wi.set(i, if i < len { within(90.0) } else { Vec3::NAN });
        batch.light.set(i, if i < len { within(140.0) } else { Vec3::NAN });
        (batch.points.uv[0][i], batch.points.uv[1][i]) = if i < len { rng.random() } else { (f32::NAN, f32::NAN) };
        batch.points.side[i] = if i % 3 == 0 { -1.0 } else { 1.0 };
    }
    batch
}

fn agrees(a: &Batch, b: &Batch, i: usize) -> bool {
    let close = |a: Vec3, b: Vec3| a == b || a.abs_diff_eq(b, 2e-3 * b.abs().max_element() + 1e-6);
    // A weight may follow the cosine, of which only a few digits are left at the horizon.
    let grazes = |batch: &Batch| batch.wo.z[i].abs() < 1e-4;
    close(a.light_value.get(i), b.light_value.get(i))
        && close(Vec3::splat(a.light_pdf[i]), Vec3::splat(b.light_pdf[i]))
        && (close(a.weight.get(i), b.weight.get(i)) || grazes(a) && grazes(b))
        && (b.weight.get(i) == Vec3::ZERO
            || close(a.wo.get(i), b.wo.get(i)) && close(Vec3::splat(a.pdf[i]), Vec3::splat(b.pdf[i])))
}

#[test]
fn every_instruction_set_matches_the_scalar_methods() {
    let mut rng = StdRng::seed_from_u64(1);
    let textured = (checker(COLOUR, Vec3::ONE), checker(Vec3::new(0.1, 0.4, 0.0), Vec3::splat(1.5)));
    for (albedo, alpha) in [(1.0.into(), 1.0.into()), (COLOUR.into(), Vec2::new(0.2, 0.6).into()), textured] {
        for (name, material) in materials(&albedo, &alpha) {
            // A turned tangent depends on how the texture coordinates run.
            assert_eq!(material.is_textured(), albedo.constant().is_none() || name == "principled", "{name}");
            for simd in Simd::available() {
                let mut differing = 0;
                for len in (0..=BATCH).step_by(3).chain([BATCH]) {
                    let mut lanes = questions(simd, len, &mut rng);
                    let mut scalar = lanes.clone();
                    material.shade(&mut lanes);
                    scalar.shade_one_by_one(&*material);
                    let mut passing = Default::default();
                    material.transmittances(&lanes, &mut passing);
                    for i in 0..len {
                        let expected = material.transmittance(&lanes.points.point(i), lanes.wi.get(i));
                        assert!(passing.get(i).abs_diff_eq(expected, 1e-4), "{name} on {}", simd.name());
                    }
                    differing += (0..len).filter(|&i| !agrees(&lanes, &scalar, i)).count();
                }
                // Of these 2837 walks, rounding may send one or two another way.
                let allowed = if material.is_stochastic() { 2 } else { 0 };
                assert!(differing <= allowed, "{differing} differ for {name} on {}", simd.name());
            }
        }
    }
}

#[test]
fn every_instruction_set_is_finite_at_the_edges() {
    let mut rng = StdRng::seed_from_u64(2);
    let (cosines, ends) = ([1.0, 1e-4, 1e-30, 0.0f32], [0.0, 0.25, 0.5, 1f32.next_down()]);
    for alpha in [0.0, 1.0, 10.0] {
        for (name, material) in materials(&Vec3::new(1.0, 0.5, 0.0).into(), &alpha.into()) {
            for simd in Simd::available() {
                let mut batch = questions(simd, BATCH, &mut rng);
                for i in 0..BATCH {
                    let (z, mirror) = (cosines[i % 4], if i < 64 { -1.0 } else { 1.0 });
                    batch.wi.set(i, Vec3::new((1.0 - z * z).sqrt(), 0.0, z));
                    batch.light.set(i, batch.wi.get(i) * Vec3::new(mirror, 1.0, 1.0));
                    (batch.first_pair[0][i], batch.first_pair[1][i]) = (ends[i / 4 % 4], ends[i / 16 % 4]);
                }
                material.shade(&mut batch);
                for i in 0..BATCH {
                    let (value, weight) = (batch.light_value.get(i), batch.weight.get(i));
                    let (wo, pdf) = if weight == Vec3::ZERO { (Vec3::Z, 1.0) } else { (batch.wo.get(i), batch.pdf[i]) };
                    let answers = [
                        value,
                        weight,
                        Vec3::new(batch.light_pdf[i], if pdf == f32::INFINITY { 1.0 } else { pdf }, 0.0),
                    ];
                    let valid = answers.iter().all(|v| v.is_finite() && v.min_element() >= 0.0);
                    let place = format!("{name} at alpha {alpha} on {}, entry {i}", simd.name());
                    assert!(valid && pdf > 0.0 && (wo.length() - 1.0).abs() < 1e-4, "{place}: {answers:?}, {wo}");
                }
            }
        }
    }
}

/// What kernels do across lanes, or that depends on their number.
#[inline(always)]
fn check_operations<R: Lanes>(lanes: R) {
    let all = |values: R| (0..R::WIDTH).map(|lane| values.lane(lane)).collect::<Vec<_>>();
    let table: Vec<f32> = (0..MAX_WIDTH).map(|index| ((7 * index + 5) % MAX_WIDTH) as f32).collect();
    let expected = &table[..R::WIDTH];
    let values = lanes.load(&table);
    assert_eq!(all(values), expected);
    assert_eq!(all(lanes.gather(&table, lanes.counting().to_integer())), expected);
    assert_eq!(values.least(), expected.iter().copied().fold(f32::INFINITY, f32::min));
    for count in 0..=MAX_WIDTH {
        assert_eq!(lanes.first(count).bits(), (1 << count.min(R::WIDTH)) - 1);
        let kept: Vec<f32> = expected.iter().copied().filter(|&value| value < count as f32).collect();
        assert_eq!(all(values.compress(values.below(count as f32)))[..kept.len()], kept);
    }
    for (lane, &value) in expected.iter().enumerate() {
        assert_eq!(values.to_bits().reverse_bits().lane(lane), value.to_bits().reverse_bits());
        assert!((ln(exp(values)).lane(lane) - value).abs() < 1e-4);
    }
}

#[test]
fn operations_across_lanes_hold_on_every_instruction_set_and_for_sixteen_lanes() {
    check_operations(Sixteen::new(fearless_simd::Fallback::new()));
    for simd in Simd::available() {
        on_lanes!(simd, lanes => check_operations(lanes));
    }
}

#[test]
#[cfg(feature = "sixteen-lanes")]
fn the_feature_widens_the_default_instruction_set() {
    fn width<R: Lanes>(_: R) -> usize {
        R::WIDTH
    }
    assert_eq!(on_lanes!(Simd::default(), lanes => width(lanes)), 16);
}
