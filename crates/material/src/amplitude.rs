//! The amplitudes S_k(p) of the quadratic NDF's scattering orders, and their sum for coloured flakes.

use crate::lanes::{Real, polynomial};

/// S_1, S_2 and so on, each as `terms` coefficients of a power series in `x = p / (1 + p)`.
///
/// `x` is at most 1/2, so each term gains about a bit. The series of S_k starts at `x^(k - 1)`.
pub(crate) fn series(terms: usize) -> impl Iterator<Item = Vec<f64>> {
    let mut first = vec![0.0; terms];
    first[0] = 2.0;
    first[1] = -2.0;
    std::iter::successors(Some(first), |amplitude| {
        // The paper's recurrence says that p (1 + p) S_{k+1} is 2 S_k integrated twice, and p (1 + p) = x / (1 - x)^2.
        let twice = integral(&integral(amplitude));
        let before = |n: usize| if n == 0 { 0.0 } else { twice[n - 1] };
        Some((0..amplitude.len()).map(|n| 2.0 * (twice[n + 1] - 2.0 * twice[n] + before(n))).collect())
    })
}

/// One of the [`series`], summed at `p`.
pub(crate) fn value(series: &[f64], p: f64) -> f64 {
    let x = p / (1.0 + p);
    series.iter().rev().fold(0.0, |sum, term| sum * x + term)
}

/// The integral over p from 0, with one term more. `dp = dx / (1 - x)^2`, and dividing by `1 - x` is a running sum.
fn integral(series: &[f64]) -> Vec<f64> {
    let mut once = 0.0;
    let mut twice = 0.0;
    let terms = series.iter().zip(1..).map(|(term, power)| {
        once += term;
        twice += once;
        twice / f64::from(power)
    });
    std::iter::once(0.0).chain(terms).collect()
}

/// `S(p; c) / 2`, where `S` is the sum of `c^k S_k(p)`: the hypergeometric `c 2F1(a, b; 2; -p)` with
/// `a, b = (3 -/+ sqrt(1 + 8c)) / 2`. This form is within 2e-6 of it, and exact for white.
#[inline(always)]
pub(crate) fn tinted<R: Real>(p: R, c: R) -> R {
    // A least-squares fit on Chebyshev points: rows are powers of p, columns powers of c.
    const FIT: [[f32; 3]; 4] = [
        [-0.33205155, -0.0007554403, 0.000119019656],
        [0.15594889, -0.049172245, -0.0010274518],
        [-0.06690923, 0.029942954, -0.0022134169],
        [0.015599186, -0.0078431275, 0.0008458367],
    ];
    let mut g = polynomial(c, &FIT[3]);
    for row in FIT[..3].iter().rev() {
        g = g.fma(p, polynomial(c, row));
    }
    c * (c * p).fma((c.complement() * p).fma(g, c.lit(1.0)), c.lit(1.0)) * (p + 1.0).recip()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn second_amplitude_matches_its_integral_by_hand() {
        let second = series(50).nth(1).unwrap();
        for p in [0.01, 0.3, 1.0f64] {
            let expected = 4.0 * ((1.0 + p) * p.ln_1p() - p) / (p * (1.0 + p));
            assert!((value(&second, p) - expected).abs() < 1e-12);
        }
    }

    #[test]
    fn tint_matches_the_sum_over_orders() {
        let amplitudes: Vec<_> = series(50).take(16).collect();
        for (p, c) in (0..21 * 21).map(|i| (f64::from(i / 21) / 20.0, f64::from(i % 21) / 20.0)) {
            let sum: f64 = amplitudes.iter().zip(1..).map(|(series, k)| c.powi(k) * value(series, p)).sum();
            assert!((f64::from(tinted(p as f32, c as f32)) - sum / 2.0).abs() < 2e-6, "p = {p}, c = {c}");
        }
    }
}
