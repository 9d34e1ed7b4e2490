//! Each formula against simulation or quadrature.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use microflake_material::glam::{DVec2, DVec3, Vec2, Vec3};
use microflake_material::theory::{self, escape_probability, isotropic, kappa, phase, quadratic, unit_ggx};
use microflake_material::validate::{check_ndf, chi_square};
use microflake_material::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::common::{assert_close, direction, integral, orders, walk};

const NDFS: [&dyn Ndf; 3] = [&QuadraticNdf, &GgxNdf, &IsotropicNdf];

fn at_height(z: f64, phi: f64) -> DVec3 {
    (DVec2::from_angle(phi) * (1.0 - z * z).sqrt()).extend(z)
}

fn over_band(from: f64, to: f64, f: impl Fn(DVec3) -> f64) -> f64 {
    integral(from, to, 200, |z| integral(0.0, TAU, 600, |phi| f(at_height(z, phi))))
}

#[test]
fn harmonic_shading_and_albedo_match_quadrature() {
    let random = &mut StdRng::seed_from_u64(5);
    for (z_i, c) in [(1.0, 1.0), (0.6, 1.0), (0.05, 1.0), (0.9, 0.3), (0.2, 0.8)] {
        let coefficients = [(); 9].map(|()| random.random_range(-1.0..1.0));
        let probe = |DVec3 { x, y, z }: DVec3| {
            let bands = [0.28209479, 0.48860251 * y, 0.48860251 * z, 0.48860251 * x].into_iter();
            let mixed = [x * y, y * z, (3.0 * z * z - 1.0) / 12f64.sqrt(), x * z, (x * x - y * y) / 2.0];
            bands.chain(mixed.map(|own| 1.09254843 * own)).zip(coefficients).map(|(a, b)| a * b).sum::<f64>()
        };
        let turn = glam::DQuat::from_scaled_axis([(); 3].map(|()| random.random_range(-2.0..2.0)).into());
        let wi = at_height(z_i, 1.0);
        let lobe = |wo: DVec3| quadratic::brdf(wi, wo) * wo.z * quadratic::amplitude_sum(z_i * wo.z, c) / 2.0;
        let expected = over_band(0.0, 1.0, |wo| lobe(wo) * probe(turn * wo));
        let found = quadratic::harmonic_radiance(&coefficients, turn * DVec3::Z, turn * wi, c);
        assert!((found - expected).abs() < 1e-5, "{found} against {expected}");
        assert_close(quadratic::albedo(z_i, c), over_band(0.0, 1.0, lobe), 1e-5);
    }
}

#[test]
fn sigma_and_kappa_are_the_projected_area() {
    for (ndf, z) in NDFS.into_iter().flat_map(|ndf| [-1.0, -0.4, 0.3].map(|z| (ndf, z))) {
        let w = at_height(z, 1.0);
        let area = over_band(-1.0, 1.0, |m| (-w.dot(m)).max(0.0) * f64::from(ndf.density(m.as_vec3())));
        assert_close(theory::sigma(ndf, w), area, 1e-4);
        assert_close(kappa(ndf, w), area / z.abs(), 3e-4);
    }
}

#[test]
fn every_ndf_agrees_with_itself() {
    for unit in [Arc::new(QuadraticNdf) as Arc<dyn Ndf>, Arc::new(GgxNdf), Arc::new(IsotropicNdf)] {
        for ndf in [&*unit, &Stretched::new(unit.clone(), Vec2::new(0.05, 1.5))] {
            let report = check_ndf(ndf);
            assert!(report.passed(), "{report}");
        }
    }
}

#[test]
fn phase_samplers_follow_the_phase_function() {
    const SAMPLES: u32 = 100_000;
    let mut random = Random::new(1);
    for (ndf, z) in NDFS.into_iter().flat_map(|ndf| [-1.0, -0.7, 0.0, 0.8].map(|z| (ndf, z))) {
        let (w, lowest) = (at_height(z, 1.0), if ndf.is_one_sided() { z } else { -1.0 });
        let (height, width) = ((1.0 - lowest) / 8.0, TAU / 8.0);
        let mut observed = [0.0; 64];
        for _ in 0..SAMPLES {
            let next = w.reflect(ndf.sample_normal(w.as_vec3(), &mut random).as_dvec3());
            let (band, sector) = ((next.z - lowest) / height, next.y.atan2(next.x).rem_euclid(TAU) / width);
            observed[(band as usize).min(7) * 8 + (sector as usize).min(7)] += 1.0;
        }
        let expected = (0..64).map(|cell| {
            let (z, phi) = (lowest + f64::from(cell / 8) * height, f64::from(cell % 8) * width);
            integral(z, z + height, 24, |z| integral(phi, phi + width, 24, |phi| phase(ndf, w, at_height(z, phi))))
        });
        let p = chi_square(&observed, &expected.map(|share| share * f64::from(SAMPLES)).collect::<Vec<_>>());
        assert!(p > 1e-3, "p = {p} for z = {z}");
    }
}

#[test]
fn escape_probability_is_the_printed_recursion_on_rising_paths() {
    fn printed(path: &[DVec3]) -> f64 {
        let (k, kappa) = (path.len() - 1, |j: usize| kappa(&QuadraticNdf, path[j]));
        let down = if k == 1 {
            1.0
        } else if path[1].z < 0.0 {
            printed(&path[1..])
        } else {
            0.0
        };
        let up = if path[k - 1].z > 0.0 { printed(&path[..k]) } else { 0.0 };
        (kappa(0) * down + kappa(k - 1) * up) / (kappa(0) + kappa(k))
    }
    let heights = [-0.9, -0.6, -0.5, -0.1, 0.05, 0.2, 0.3, 0.7].map(|z| at_height(z, z));
    for path in (0..4).flat_map(|first| (4..8).map(move |last| first..=last)).map(|range| &heights[range]) {
        assert_close(escape_probability(&QuadraticNdf, path) / printed(path), 1.0, 1e-12);
    }
}

#[test]
fn escape_probability_matches_simulated_depths_on_any_path() {
    const TRIALS: u32 = 400_000;
    let mut rng = StdRng::seed_from_u64(1);
    let paths: [&[f64]; 4] = [
        &[-0.5, 0.8],
        &[-0.9, 0.2, -0.4, 0.7],
        &[-0.5, -0.5, 0.5, 0.0, -0.3, 0.1, 0.5, -0.8, 0.9],
        &[-1., 1., -1., 1.],
    ];
    for heights in paths {
        // Isotropic flakes have sigma = 1/4.
        let escapes = |_: &u32| {
            let mut z = 0.0;
            heights.iter().position(|slope| {
                z -= slope * 4.0 * (1.0 - rng.random::<f64>()).ln();
                z > 0.0
            }) == Some(heights.len() - 1)
        };
        let share = (0..TRIALS).filter(escapes).count() as f64 / f64::from(TRIALS);
        let path: Vec<_> = heights.iter().map(|&z| at_height(z, 0.0)).collect();
        assert_close(escape_probability(&IsotropicNdf, &path), share, 4.0 * (share / f64::from(TRIALS)).sqrt());
    }
    for impossible in [&[][..], &[-DVec3::Z], &[DVec3::Z, DVec3::Z], &[-DVec3::Z, -DVec3::Z], &[-DVec3::Z, DVec3::X]] {
        assert_eq!(escape_probability(&IsotropicNdf, impossible), 0.0);
    }
}

#[test]
fn first_two_orders_are_the_path_integrals() {
    for (wi, wo) in [(direction(0.0, 0.0), direction(40.0, 0.0)), (direction(75.0, 10.0), direction(55.0, 150.0))] {
        let order = |k| quadratic::amplitude(k, wi.z * wo.z) / 2.0 * quadratic::brdf(wi, wo);
        let formulas = [
            (order(1), order(2)),
            (unit_ggx::f1(wi.z, wo.z), unit_ggx::f2(wi.z, wo.z)),
            (isotropic::f1(wi.z, wo.z), isotropic::f2(wi.z, wo.z)),
        ];
        for (ndf, (f1, f2)) in NDFS.into_iter().zip(formulas) {
            assert_close(escape_probability(ndf, &[-wi, wo]) * phase(ndf, -wi, wo) / wo.z / f1, 1.0, 1e-6);
            let via = |w| escape_probability(ndf, &[-wi, w, wo]) * phase(ndf, -wi, w) * phase(ndf, w, wo);
            let (lowest, highest) = if ndf.is_one_sided() { (-wi.z, wo.z) } else { (-1.0, 1.0) };
            assert_close((over_band(lowest, 0.0, via) + over_band(0.0, highest, via)) / wo.z / f2, 1.0, 2e-4);
        }
    }
}

#[test]
fn amplitudes_obey_the_recurrence_and_the_truncation_bound() {
    for p in [0.05, 0.5, 1.0] {
        assert_close(quadratic::amplitude(1, p), 2.0 / (1.0 + p), 1e-15);
        for k in [1, 2, 5, 12] {
            let next = 2.0 * p / (1.0 + p) * integral(0.0, 1.0, 400, |u| (1.0 - u) * quadratic::amplitude(k, p * u));
            assert_close(quadratic::amplitude(k + 1, p) / next, 1.0, 1e-4);
        }
        let mut rest = 2.0;
        for k in 1..=20 {
            rest -= quadratic::amplitude(k, p);
            assert!(-1e-14 < rest && rest <= quadratic::truncation_bound(k) + 1e-14);
        }
    }
    assert_close(2.0 - quadratic::amplitude(1, 1.0), quadratic::truncation_bound(1), 1e-15);
    assert!([0, 119, usize::MAX].iter().all(|&k| (0.0..1e-200).contains(&quadratic::amplitude(k, 1.0))));
}

#[test]
fn the_hypergeometric_tint_is_the_sum_over_orders() {
    for (p, c) in [(0.0, 0.3), (0.4, 0.0), (0.4, 0.8), (1.0, 0.5), (1.0, 1.0f64)] {
        let sum = (1..=20).map(|k| c.powi(k) * quadratic::amplitude(k as usize, p)).sum();
        assert_close(quadratic::amplitude_sum(p, c), sum, 1e-13);
    }
}

#[test]
fn the_closed_form_is_twice_a_poisson_kernel_and_keeps_all_energy() {
    let (wi, wo) = (direction(70.0, 20.0), direction(50.0, 170.0));
    assert_close(quadratic::brdf(wi, wo), (wi.z + wo.z) / (PI * (1.0 + wi.dot(wo))), 1e-14);
    let kernel = theory::poisson_kernel(quadratic::pivot(wi, wo.z), wo.truncate().normalize());
    assert_close(quadratic::brdf(wi, wo), 2.0 * kernel, 1e-14);
    assert_close(over_band(0.0, 1.0, |wo| quadratic::brdf(wi, wo) * wo.z), 1.0, 1e-6);
}

#[test]
fn the_chord_map_has_the_poisson_kernel_as_its_jacobian() {
    let eta = DVec2::new(-0.7, 0.4);
    let end = |angle| theory::chord_map(eta, DVec2::from_angle(angle));
    for angle in [0.0, 1.0, 2.6, 5.0] {
        let (c, v) = (DVec2::from_angle(angle), end(angle));
        assert_close((eta - c).perp_dot(v - c), 0.0, 1e-14);
        let stretch = end(angle - 1e-6).distance(end(angle + 1e-6)) / 2e-6;
        assert_close(theory::poisson_kernel(eta, v) * TAU * stretch, 1.0, 1e-8);
    }
}

#[test]
fn poisson_kernels_convolve_by_multiplying_their_pivots() {
    let kernel = |r: f64, phi: f64| theory::poisson_kernel(DVec2::X * r, DVec2::from_angle(phi));
    assert_close(integral(0.0, TAU, 400, |phi| kernel(0.8, phi) * kernel(0.5, 1.0 - phi)), kernel(0.4, 1.0), 1e-12);
}

#[test]
fn h_has_its_known_values_and_solves_its_equation() {
    for (z, c, known) in [(1.0, 1.0, 2.907811), (0.5, 1.0, 2.012779), (1.0, 0.5, 1.251260), (0.0, 1.0, 1.0)] {
        assert_close(isotropic::h(z, c), known, 1e-6);
    }
    for (z, c) in [(1e-3, 1.0), (0.1, 0.999), (0.7, 0.2)] {
        let moment = integral(0.0, 1.0, 2000, |t| 3.0 * t * t * isotropic::h(t.powi(3), c) / (z + t.powi(3)));
        assert_close(1.0 + c / 2.0 * z * isotropic::h(z, c) * moment, isotropic::h(z, c), 1e-6);
    }
    let (f1, f2) = (isotropic::f1(0.3, 0.8), isotropic::f2(0.3, 0.8));
    assert_close(isotropic::brdf(0.3, 0.8, 1e-3), 1e-3 * f1 + 1e-6 * f2, 1e-10);
}

#[test]
fn order_energies_match_the_collisions_of_the_walk() {
    const WALKS: u32 = 200_000;
    const ORDERS: usize = 12;
    let mut random = Random::new(2);
    for wi in [direction(0.0, 0.0), direction(75.0, 30.0)] {
        for (material, mut expected) in [
            (walk(QuadraticNdf, 1.0), quadratic::order_energies(wi.z, ORDERS)),
            (walk(GgxNdf, 1.0), unit_ggx::order_energies(wi.z, ORDERS)),
            (walk(IsotropicNdf, 1.0), isotropic::order_energies(wi.z, ORDERS)),
        ] {
            let (material, mut observed) = (material.with_orders(orders(1, ORDERS as u32)), [0.0; ORDERS + 1]);
            for _ in 0..WALKS {
                let exit = material.trace(&Point::default(), wi.as_vec3(), &mut random);
                assert!(exit.is_none_or(|exit| exit.wo.z > 0.0 && exit.weight == Vec3::ONE));
                observed[exit.map_or(ORDERS, |exit| exit.collisions as usize - 1)] += 1.0;
            }
            expected.push((1.0 - expected.iter().sum::<f64>()).max(0.0));
            let p = chi_square(&observed, &expected.iter().map(|e| e * f64::from(WALKS)).collect::<Vec<_>>());
            assert!(p > 1e-3, "p = {p}: {observed:?} against {expected:?}");
        }
    }
}

#[test]
fn order_energies_integrate_their_brdfs_and_sum_to_the_albedo() {
    for z_i in [0.0, 0.02, 0.5, 1.0] {
        let energy = |f: fn(f64, f64) -> f64| integral(0.0, 1.0, 20_000, |z_o| TAU * z_o * f(z_i, z_o));
        let (ggx, flakes) = (unit_ggx::order_energies(z_i, 30), isotropic::order_energies(z_i, 200));
        assert_close(ggx[0], energy(unit_ggx::f1), 1e-6);
        assert_close(ggx[1], energy(unit_ggx::f2), 1e-6);
        assert_close(flakes[0], energy(isotropic::f1), 1e-6);
        assert_close(flakes[1], energy(isotropic::f2), 1e-6);
        assert_close(ggx.iter().sum(), 1.0, 1e-5);
        assert_close(quadratic::order_energies(z_i, 200).iter().sum(), 1.0, 1e-12);
        let albedo = flakes.iter().rev().fold(0.0, |sum, energy| (sum + energy) * 0.9);
        assert_close(albedo, 1.0 - 0.1f64.sqrt() * isotropic::h(z_i, 0.9), 1e-9);
    }
}

/// The paper's Figure "Random-walk histograms", in numbers.
#[test]
fn the_walk_leaves_as_the_closed_form_says() {
    const WALKS: u32 = 300_000;
    let (material, mut random) = (walk(QuadraticNdf, 1.0), Random::new(3));
    for wi in [0.0, 45.0, 80.0].map(|theta| direction(theta, 0.0)) {
        let mut observed = [0.0; 256];
        for _ in 0..WALKS {
            let wo = material.trace(&Point::default(), wi.as_vec3(), &mut random).unwrap().wo.as_dvec3();
            let sector = wo.y.atan2(wo.x).rem_euclid(TAU) / TAU;
            observed[((wo.z * 16.0) as usize).min(15) * 16 + ((sector * 16.0) as usize).min(15)] += 1.0;
        }
        let expected = (0..256).map(|cell| {
            let (z, turns) = (f64::from(cell / 16) / 16.0, f64::from(cell % 16) / 16.0);
            let ring = |z| integral(turns, turns + 0.0625, 16, |turns| quadratic::brdf(wi, at_height(z, turns * TAU)));
            f64::from(WALKS) * TAU * integral(z, z + 0.0625, 16, |z| z * ring(z))
        });
        let p = chi_square(&observed, &expected.collect::<Vec<_>>());
        assert!(p > 1e-3, "p = {p} for {wi}");
    }
}
