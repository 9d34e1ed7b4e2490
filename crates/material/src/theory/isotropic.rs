//! Isotropic flakes, [`IsotropicNdf`](crate::IsotropicNdf), which give Chandrasekhar's BRDF.

use std::f64::consts::PI;

/// Single scattering, `1 / (4 pi (z_i + z_o))`.
pub fn f1(z_i: f64, z_o: f64) -> f64 {
    1.0 / (4.0 * PI * (z_i + z_o))
}

/// Double scattering, `f1 (z_i ln(1 + 1 / z_i) + z_o ln(1 + 1 / z_o)) / 2`.
pub fn f2(z_i: f64, z_o: f64) -> f64 {
    let term = |z: f64| if z == 0.0 { 0.0 } else { z * z.recip().ln_1p() };
    f1(z_i, z_o) * (term(z_i) + term(z_o)) / 2.0
}

/// All orders, `c H(z_i) H(z_o) f1`, for flakes that reflect the share `c`. This goes beyond the paper.
pub fn brdf(z_i: f64, z_o: f64, c: f64) -> f64 {
    c * h(z_i, c) * h(z_o, c) * f1(z_i, z_o)
}

/// Chandrasekhar's H function, for a cosine `z` and an albedo `c` from 0 to 1.
///
/// `ln H` is the integral of `-ln(1 - c atan(t) / t) z / (pi (1 + z^2 t^2))` over all positive `t`.
pub fn h(z: f64, c: f64) -> f64 {
    nodes(z).map(|(deficit, weight)| -weight * (1.0 - c + c * deficit).ln()).sum::<f64>().exp()
}

/// The share of the light from cosine `z_i` that leaves white flakes after 1, 2, ... `count` collisions.
///
/// They fall only as `k^(-3/2)`, which is why the mean walk is infinite. The cost is quadratic in `count`.
pub fn order_energies(z_i: f64, count: usize) -> Vec<f64> {
    // The albedo is 1 - sqrt(1 - c) H = 1 - exp(sum of b_n c^n / n), and order k is its coefficient of c^k.
    let mut b = vec![-0.5; count];
    for (deficit, mut term) in nodes(z_i) {
        for b_n in &mut b {
            term *= 1.0 - deficit;
            *b_n += term;
        }
    }
    let mut exponential = vec![1.0];
    for k in 1..=count {
        exponential.push(b.iter().zip(exponential.iter().rev()).map(|(b_n, e)| b_n * e).sum::<f64>() / k as f64);
    }
    exponential[1..].iter().map(|e| -e).collect()
}

/// `1 - atan(t) / t` and its weight in the integral for H, by the trapezoid rule in `ln t`.
fn nodes(z: f64) -> impl Iterator<Item = (f64, f64)> {
    const STEP: f64 = 0.25;
    (-140..=140).map(move |i| {
        let t = (f64::from(i) * STEP).exp();
        let t2 = t * t;
        let deficit = if t < 0.01 { t2 * (1.0 / 3.0 - t2 * (1.0 / 5.0 - t2 / 7.0)) } else { 1.0 - t.atan() / t };
        (deficit, STEP * z * t / (PI * (1.0 + z * z * t2)))
    })
}
