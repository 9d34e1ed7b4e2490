//! The quadratic NDF, [`QuadraticNdf`](crate::QuadraticNdf), whose scattering orders sum in closed form.
//!
//! Order k of the BRDF is `S_k(p) / 2` times [`brdf`], with `p = z_i z_o`.

use std::f64::consts::PI;

use glam::{DMat3, DVec2, DVec3};

use super::integrate;
use crate::amplitude::{series, value};

/// `S_k` is below the smallest `f64` from here on.
const HIGHEST: usize = 120;
/// Each term of a series in `p / (1 + p)` gains about a bit.
const TERMS: usize = 80;

/// The paper's BRDF, `(z_i + z_o) / (pi (1 + wi.wo))`, in a form that does not cancel at grazing angles.
pub fn brdf(wi: DVec3, wo: DVec3) -> f64 {
    2.0 * (wi.z + wo.z) / (PI * (wi + wo).length_squared())
}

/// The pivot `eta` of the [`poisson_kernel`](super::poisson_kernel) that the azimuth of `wo` follows, given its `z_o`.
pub fn pivot(wi: DVec3, z_o: f64) -> DVec2 {
    -((1.0 - z_o) / (1.0 + z_o)).sqrt() * wi.truncate() / (1.0 + wi.z)
}

/// `S_k(p)`, the amplitude of scattering order `k`, for `p` from 0 to 1. Orders count from 1.
pub fn amplitude(k: usize, p: f64) -> f64 {
    if !(1..=HIGHEST).contains(&k) {
        return 0.0;
    }
    series(k + TERMS).nth(k - 1).map_or(0.0, |series| value(&series, p))
}

/// `S(p; c)`, the sum of `c^k S_k(p)` for flakes that reflect the share `c`. For white flakes it is 2.
///
/// This goes beyond the paper. It is `2c 2F1(a, b; 2; -p)`, with `a, b = (3 -/+ sqrt(1 + 8c)) / 2`.
pub fn amplitude_sum(p: f64, c: f64) -> f64 {
    // Pfaff's transformation gives (1 + p)^-a 2F1(a, 2 - b; 2; x), which converges fast. And 2 - b = a - 1.
    let a = (3.0 - (1.0 + 8.0 * c).sqrt()) / 2.0;
    let x = p / (1.0 + p);
    let ratio = |n: f64| (a + n) * (a - 1.0 + n) / ((2.0 + n) * (1.0 + n)) * x;
    2.0 * c * (1.0 + p).powf(-a) * (0..TERMS).rev().fold(1.0, |sum, n| 1.0 + ratio(n as f64) * sum)
}

/// The share of the light from cosine `z_i` that leaves flakes which reflect the share `c`.
pub fn albedo(z_i: f64, c: f64) -> f64 {
    integrate(|z_o| z_o * amplitude_sum(z_i * z_o, c))
}

/// The radiance that flakes which reflect the share `c` send towards `view`, under a spherical-harmonic probe.
///
/// The coefficients are of radiance, for the orthonormal harmonics that are positive multiples of 1, y, z, x, xy, yz,
/// 3z² - 1, xz and x² - y². `normal` and `view` are unit vectors in the same space. This goes beyond the paper.
pub fn harmonic_radiance(coefficients: &[f64; 9], normal: DVec3, view: DVec3, c: f64) -> f64 {
    // The probe as `constant + linear.w + w.(quadratic w)`, with a matrix that has no trace.
    let [constant, y, z, x, xy, yz, zz, xz, xx_yy] = coefficients.map(|coefficient| coefficient / (4.0 * PI).sqrt());
    let linear = DVec3::new(x, y, z) * 3f64.sqrt();
    let zz = zz / 3f64.sqrt();
    let quadratic =
        DMat3::from_cols_array(&[xx_yy - zz, xy, xz, xy, -xx_yy - zz, yz, xz, yz, 2.0 * zz]) * (15f64.sqrt() / 2.0);

    // The Poisson kernel's nth moment is its pivot to the nth power, so its mean of the probe is elementary.
    let z_i = normal.dot(view).max(0.0);
    let k = view.reject_from_normalized(normal) / (1.0 + z_i);
    let zonal = normal.dot(quadratic * normal);
    let tilted = normal.dot(quadratic * k);
    let sectoral = k.dot(quadratic * k) + zonal * k.length_squared() / 2.0;
    let ring = |z: f64| {
        constant + z * linear.dot(normal) + (1.5 * z * z - 0.5) * zonal
            - (1.0 - z) * (linear.dot(k) + 2.0 * z * tilted - (1.0 - z) * sectoral)
    };
    integrate(|z_o| z_o * amplitude_sum(z_i * z_o, c) * ring(z_o))
}

/// `2^(1 - K)`, the most by which the first `K` amplitudes fall short of their sum.
///
/// The energy that those orders lack is at most half of this.
pub fn truncation_bound(orders: usize) -> f64 {
    (1.0 - orders as f64).exp2()
}

/// The share of the light from cosine `z_i` that leaves white flakes after 1, 2, ... `count` collisions.
pub fn order_energies(z_i: f64, count: usize) -> Vec<f64> {
    let energies = series(count.min(HIGHEST) + TERMS).map(|series| integrate(|z_o| z_o * value(&series, z_i * z_o)));
    energies.take(HIGHEST).chain(std::iter::repeat(0.0)).take(count).collect()
}
