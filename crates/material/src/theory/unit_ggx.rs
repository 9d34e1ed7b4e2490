//! GGX at unit roughness, [`GgxNdf`](crate::GgxNdf), whose phase function is a uniform cap.

use std::f64::consts::TAU;

use super::integrate;

/// Single scattering, `1 / (2 pi (z_i + z_o))`.
pub fn f1(z_i: f64, z_o: f64) -> f64 {
    1.0 / (TAU * (z_i + z_o))
}

/// Double scattering, `f1 (z_i ln(1 + z_o / z_i) + z_o ln(1 + z_i / z_o))`.
pub fn f2(z_i: f64, z_o: f64) -> f64 {
    let term = |z: f64, other: f64| if z == 0.0 { 0.0 } else { z * (other / z).ln_1p() };
    f1(z_i, z_o) * (term(z_i, z_o) + term(z_o, z_i))
}

/// The share of the light from cosine `z_i` that leaves white flakes after 1, 2, ... `count` collisions, to 1e-6.
///
/// Orders above the second go beyond the paper. Each is one curve: `f_k = m^(k - 2) g_k(x) / (2 pi)`, with the mean
/// cosine `m = (z_i + z_o) / 2` and `x = z_i / (z_i + z_o)`. The escape recursion gives each curve from the last.
pub fn order_energies(z_i: f64, count: usize) -> Vec<f64> {
    let x: Vec<f64> = (-HALF..=HALF).map(|i| 1.0 / (1.0 + (-f64::from(i) * STEP).exp())).collect();
    let mut g = vec![0.5; x.len()];
    let energy_of_order = |k: i32| {
        let energy = integrate(|z_o| z_o * ((z_i + z_o) / 2.0).powi(k - 2) * interpolate(&g, (z_i / z_o).ln()));
        g = next_curve(&g, &x, k);
        energy
    };
    (1..).map(energy_of_order).take(count).collect()
}

/// The curves are tabulated at `ln(z_i / z_o) = i STEP`, for `i` from `-HALF` to `HALF`.
const STEP: f64 = 1.0 / 512.0;
const HALF: i32 = 18 * 512;

fn interpolate(g: &[f64], log_ratio: f64) -> f64 {
    let position = (log_ratio / STEP + f64::from(HALF)).clamp(0.0, f64::from(2 * HALF - 1));
    let i = position as usize;
    g[i] + (g[i + 1] - g[i]) * position.fract()
}

/// `g_{k+1}(x) = 2 (G(x) + G(1 - x))`, where `G(x)` is the integral of `g_k(y) ((1 - x) / (1 - y))^k` from 0 to `x`.
fn next_curve(g: &[f64], x: &[f64], k: i32) -> Vec<f64> {
    let half_step = |i: usize| g[i] * x[i] * (1.0 - x[i]) * STEP / 2.0;
    let mut integral = vec![g[0] * x[0]];
    for i in 1..x.len() {
        let decay = ((1.0 - x[i]) / (1.0 - x[i - 1])).powi(k);
        integral.push((integral[i - 1] + half_step(i - 1)) * decay + half_step(i));
    }
    integral.iter().zip(integral.iter().rev()).map(|(left, right)| 2.0 * (left + right)).collect()
}
