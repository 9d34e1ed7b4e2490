use std::sync::Arc;

use microflake_material::glam::{DVec3, Vec3};
use microflake_material::{BATCH, Batch, Material, Ndf, Orders, Point, Points, RandomWalk};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

pub const COLOUR: Vec3 = Vec3::new(0.9, 0.5, 0.2);

/// From a polar angle and an azimuth in degrees.
pub fn direction(theta: f64, phi: f64) -> DVec3 {
    let (theta, phi) = (theta.to_radians(), phi.to_radians());
    DVec3::new(theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos())
}

pub fn orders(first: u32, last: u32) -> Orders {
    Orders::new(first, last).unwrap()
}

pub fn walk(ndf: impl Ndf, albedo: impl Into<microflake_material::Parameter>) -> RandomWalk {
    RandomWalk::new(Arc::new(ndf), albedo)
}

/// The midpoint rule.
pub fn integral(from: f64, to: f64, steps: u32, f: impl Fn(f64) -> f64) -> f64 {
    let step = (to - from) / f64::from(steps);
    (0..steps).map(|i| f(from + (f64::from(i) + 0.5) * step)).sum::<f64>() * step
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance:e} of {expected}");
}

/// Gives every entry new random numbers.
pub fn reseed(batch: &mut Batch, rng: &mut StdRng) {
    for i in 0..BATCH {
        (batch.first_pair[0][i], batch.first_pair[1][i], batch.state[i]) = rng.random();
    }
}

/// The BRDF without its cosine, and its standard error, which is brought below `precision` of the red channel.
pub fn measure(material: &dyn Material, wi: DVec3, wo: DVec3, precision: f64) -> (DVec3, DVec3) {
    measure_at(material, &Point::default(), wi, wo, precision)
}

pub fn measure_at(material: &dyn Material, at: &Point, wi: DVec3, wo: DVec3, precision: f64) -> (DVec3, DVec3) {
    let mut rng = StdRng::seed_from_u64((wi.x + 2.0 * wo.x).to_bits());
    let mut batch = Batch { points: Points::repeat(at, BATCH), evaluates: true, ..Batch::default() };
    for i in 0..BATCH {
        batch.wi.set(i, wi.as_vec3());
        batch.light.set(i, wo.as_vec3());
    }
    let (mut sum, mut squares, mut count) = (DVec3::ZERO, DVec3::ZERO, 0.0);
    loop {
        for _ in 0..if material.is_stochastic() { 256 } else { 1 } {
            reseed(&mut batch, &mut rng);
            material.shade(&mut batch);
            for value in (0..BATCH).map(|i| batch.light_value.get(i).as_dvec3() / wo.z.abs()) {
                (sum, squares, count) = (sum + value, squares + value * value, count + 1.0);
            }
        }
        let mean = sum / count;
        let error = ((squares / count - mean * mean).abs() / count).map(f64::sqrt);
        if error.x <= precision * mean.x {
            return (mean, error);
        }
        assert!(count < 2e7, "the estimate {mean} +- {error} does not settle");
    }
}

/// One test each for edges, energy, reciprocity, and chi-square or weighted histograms.
macro_rules! valid {
    ($($name:ident: $material:expr;)*) => {
        mod valid {
            use super::*;
            $(#[test] fn $name() { assert_valid(&$material) })*
        }
    };
}
pub(crate) use valid;
