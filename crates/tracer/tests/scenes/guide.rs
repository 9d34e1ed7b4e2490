//! Guiding, in a scene that is hard and yet has a closed form.

use std::ops::Range;

use glam::Vec3;
use microflake_material::{Glass, Lambertian};
use microflake_tracer::*;

use crate::support::*;

const ALBEDO: f32 = 0.5;
const BULB: f32 = 0.15;
/// The wall takes a share `BULB^2` of its light from the bulb, and the rest from itself.
const RADIANCE: f32 = ALBEDO * BULB * BULB / (1.0 - ALBEDO * (1.0 - BULB * BULB));

/// A unit sphere from inside. Shadow rays cannot reach the bulb in its middle, which is in a glass that bends no light.
fn globe() -> Scene {
    let mut shapes = Shapes::default();
    for (surface, radius) in [1.0, BULB, 1.1 * BULB].into_iter().enumerate() {
        shapes.add_sphere(Vec3::ZERO, radius, surface);
    }
    let surfaces = vec![surface(Lambertian::new(ALBEDO)), lamp(1.0), surface(Glass::new(1.0002))];
    scene(shapes, surfaces, &[], Environment::default())
}

fn add(scene: &Scene, samples: Range<u32>, film: &mut Film) {
    let camera = Camera::orthographic(pose(Vec3::Z * 0.5, Vec3::Z), 0.8);
    render(scene, &camera, &settings(64), samples, film, &|_| {});
}

fn film(scene: &Scene, samples: Range<u32>) -> Film {
    let mut film = Film::new(64, 64, &[]);
    add(scene, samples, &mut film);
    film
}

#[test]
fn a_guide_lowers_the_noise_and_keeps_the_mean() {
    let scene = globe();
    let [unguided, guided] = [0..32, 128..160].map(|samples| film(&scene, samples).picture());
    let error = |pixels: &[Vec3]| pixels.iter().map(|pixel| (pixel.x - RADIANCE).powi(2)).sum::<f32>();
    let gain = error(unguided.pixels()) / error(guided.pixels());
    assert!(gain > 3.0, "the variance falls {gain} times");
    assert_near(film(&scene, 32..256).picture().mean().x, RADIANCE, 0.01);
}

#[test]
fn guided_parts_equal_the_whole_on_any_threads() {
    let whole = film(&globe(), 0..140);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    assert!(whole == pool.install(|| film(&globe(), 0..140)));
    // Each part learns anew, and the later one comes first.
    let mut parts = film(&globe(), 100..140);
    add(&globe(), 0..100, &mut parts);
    let (whole, parts) = (whole.picture(), parts.picture());
    assert!(whole.pixels().iter().zip(parts.pixels()).all(|(a, b)| a.abs_diff_eq(*b, 1e-6)));
}
