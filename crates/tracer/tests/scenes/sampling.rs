//! Threads, instruction sets, sample ranges, cameras, filters and layers.

use std::sync::Arc;

use glam::{Affine3A, Vec3, vec3};
use microflake_material::*;
use microflake_tracer::*;

use crate::support::*;

/// Something of everything.
fn busy_scene() -> (Scene, Camera) {
    let mut shapes = Shapes::default();
    shapes.add_quad(vec3(-4.0, -1.0, 4.0), Vec3::X * 8.0, Vec3::Z * -8.0, 0);
    shapes.add_mesh(ball(8, true), Affine3A::IDENTITY, &[1]);
    shapes.add_sphere(vec3(1.5, -0.5, 1.0), 0.5, 2);
    shapes.add_sphere(vec3(-1.5, -0.5, 1.0), 0.5, 3);
    shapes.add_quad(vec3(-1.0, 3.0, 0.0), Vec3::X, Vec3::Z, 4);
    let checker = Parameter::texture(Checker::new([Vec3::splat(0.2), Vec3::splat(0.7)], glam::Vec2::splat(6.0)));
    let (quadratic, metal) = (Quadratic::new(vec3(0.9, 0.5, 0.3)), GgxMultiple::new(0.9, 0.4));
    let surfaces = vec![
        surface(Lambertian::new(checker)),
        surface(quadratic),
        surface(metal),
        surface(Glass::new(1.5)),
        lamp(4.0),
    ];
    let probe = Probe::new(Bitmap::from_fn(32, 16, |x, y| vec3(x as f32 / 32.0, 0.3, 2.0 / (y + 1) as f32)));
    let sun = [Light::sun(vec3(1.0, -2.0, -1.0), Vec3::ONE, 20.0)];
    let scene = scene(shapes, surfaces, &sun, Environment::probe(Arc::new(probe), Vec3::ONE, 30.0));
    (scene, Camera::thin_lens(pose(vec3(0.0, 1.0, 6.0), Vec3::ZERO), 40.0, 0.1, 5.0))
}

#[test]
fn threads_change_no_bit_and_seeds_change_the_noise() {
    let ((scene, camera), mut settings) = (busy_scene(), settings(8));
    let on = |threads, settings: &Settings| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| shoot(&scene, &camera, settings, 37, 21))
    };
    let alone = on(1, &settings);
    assert!(alone == on(2, &settings) && alone == on(5, &settings));
    settings.seed = 1 << 40;
    assert!(alone.picture().pixels().iter().zip(on(2, &settings).picture().pixels()).all(|(a, b)| a != b));
}

#[test]
fn every_instruction_set_gives_the_scalar_picture() {
    let ((scene, camera), mut settings) = (busy_scene(), settings(8));
    settings.simd = Simd::SCALAR;
    let scalar = shoot(&scene, &camera, &settings, 40, 16).picture();
    for simd in Simd::available() {
        settings.simd = simd;
        let picture = shoot(&scene, &camera, &settings, 40, 16).picture();
        // Rounding sends a rare path another way.
        let apart = picture.pixels().iter().zip(scalar.pixels()).filter(|(a, b)| !a.abs_diff_eq(**b, 1e-3)).count();
        assert!(apart < 16, "{}: {apart} pixels differ", simd.name());
    }
}

#[test]
fn sample_ranges_add_up_and_survive_storage() {
    let ((scene, camera), settings) = (busy_scene(), settings(8));
    let (whole, first) = (shoot(&scene, &camera, &settings, 16, 50), shoot(&scene, &camera, &settings, 16, 13));
    let stored: Vec<_> = first.layers().iter().map(|&layer| (layer, first.layer(layer).unwrap())).collect();
    let (mut joined, mut rest) = (Film::from_layers(16, 16, 13, &stored).unwrap(), Film::new(16, 16, first.layers()));
    render(&scene, &camera, &settings, 13..50, &mut rest, &|_| {});
    joined.add(&rest);
    for &layer in whole.layers() {
        for (a, b) in whole.layer(layer).unwrap().into_iter().zip(joined.layer(layer).unwrap()) {
            assert!((a - b).abs() <= 1e-5 * a.abs().max(0.1), "{layer:?}: {a} against {b}");
        }
    }
}

/// A lamp of radiance 2 that fills the half plane right of `x`, at z = 0.
fn edge_at(x: f32) -> Scene {
    let mut shapes = Shapes::default();
    shapes.add_quad(vec3(x, -50.0, 0.0), Vec3::X * 50.0, Vec3::Y * 100.0, 0);
    scene(shapes, vec![lamp(2.0)], &[], Environment::default())
}

#[test]
fn filters_weigh_an_edge_by_their_integrals() {
    // The normal distribution has 0.2660 beyond 0.625 deviations, and the cut at 3 takes 0.0021 of that.
    for (filter, beyond_a_quarter) in [(Filter::Box, 0.25), (Filter::Tent, 0.28125), (Filter::Gaussian, 0.2639)] {
        let mut settings = settings(0);
        settings.filter = filter;
        assert_near(
            shoot(&edge_at(0.25), &front_view(1.0), &settings, 1, 1 << 16).picture().mean().x,
            2.0 * beyond_a_quarter,
            3e-3,
        );
    }
}

#[test]
fn layers_describe_a_half_covered_pixel() {
    let film = shoot(&edge_at(0.0), &front_view(1.0), &settings(1), 1, 64);
    let layer = |layer| film.layer(layer).unwrap();
    assert_eq!(
        (layer(Layer::Alpha), layer(Layer::Depth), layer(Layer::Normal)),
        (vec![0.5], vec![2.5], vec![0.0, 0.0, 0.5])
    );
    assert_near(layer(Layer::Variance)[0], 1.0 / 63.0, 1e-6);
}

#[test]
fn a_lens_blurs_by_its_circle_of_confusion() {
    let seen = |focus| {
        let camera = Camera::thin_lens(pose(Vec3::Z * 4.0, Vec3::ZERO), 0.001, 0.8, focus);
        shoot(&edge_at(0.1), &camera, &settings(0), 1, 1 << 14).picture().mean().x / 2.0
    };
    assert_eq!(seen(4.0), 0.0);
    // The blur has radius 0.2, and a chord at half the radius cuts off this share of a disc.
    assert_near(seen(8.0), 1.0 / 3.0 - 3f32.sqrt() / (4.0 * std::f32::consts::PI), 3e-3);
}

#[test]
fn a_perspective_view_spans_its_field() {
    let camera = Camera::perspective(pose(Vec3::Z * 4.0, Vec3::ZERO), 90.0);
    let row = shoot(&edge_at(2.0), &camera, &settings(0), 4, 16).picture();
    assert_eq!([0, 1, 2, 3].map(|x| row.get(x, 1).x), [0.0, 0.0, 0.0, 2.0]);
}

#[test]
fn a_panorama_gives_back_the_probe_and_a_backdrop_hides_it() {
    let map = Bitmap::from_fn(16, 16, |x, y| vec3(x as f32, y as f32, 1.0));
    let lit =
        || scene(Shapes::default(), vec![], &[], Environment::probe(Arc::new(Probe::new(map.clone())), Vec3::ONE, 0.0));
    let camera = Camera::panorama(pose(Vec3::ZERO, Vec3::NEG_Z));
    let picture = shoot(&lit(), &camera, &settings(0), 16, 256).picture();
    assert!((1..15).all(|i| picture.get(i, 15 - i).abs_diff_eq(map.get(i, 15 - i), 2e-3)));
    assert_eq!(shoot(&lit().with_backdrop(Vec3::X), &camera, &settings(0), 4, 4).picture().mean(), Vec3::X);
}
