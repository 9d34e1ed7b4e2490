use std::f64::consts::PI;
use std::ops::{Add, Mul};

use glam::DVec4;

/// The p-value of Pearson's test: the chance of counts at least this far from those expected.
///
/// Neighbouring cells are pooled until each expects five. The cells cover all outcomes, so both lists should have the
/// same sum: give absorbed samples a cell of their own. An expected count that is not finite gives 0.
///
/// # Panics
/// If the lists differ in length.
pub fn chi_square(observed: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(observed.len(), expected.len(), "each observed count needs an expected one");
    const LEAST: f64 = 5.0;
    let mut pools = vec![(0.0, 0.0)];
    let mut left: f64 = expected.iter().sum();
    for (observed, expected) in observed.iter().zip(expected) {
        let last = pools.len() - 1;
        if pools[last].1 >= LEAST && left >= LEAST {
            pools.push((*observed, *expected));
        } else {
            pools[last] = (pools[last].0 + observed, pools[last].1 + expected);
        }
        left -= expected;
    }
    let term = |&(observed, expected): &(f64, f64)| (observed - expected).powi(2) / expected.max(f64::MIN_POSITIVE);
    p_value(pools.iter().map(term).sum(), pools.len() - 1)
}

/// The upper tail of the chi-square distribution.
pub(super) fn p_value(statistic: f64, degrees_of_freedom: usize) -> f64 {
    if statistic == 0.0 {
        return 1.0;
    }
    if !(0.0..f64::INFINITY).contains(&statistic) {
        return 0.0;
    }
    // This is the regularised upper incomplete gamma function Q(a, x).
    let degrees_of_freedom = degrees_of_freedom.max(1);
    let a = degrees_of_freedom as f64 / 2.0;
    let x = statistic / 2.0;
    let prefactor = (a * x.ln() - x - ln_gamma_of_half(degrees_of_freedom)).exp();
    // Enough for either expansion to converge in double precision.
    let terms = (100 + 20 * degrees_of_freedom.isqrt()) as u32;
    if x < a + 1.0 {
        // The power series of 1 - Q, by Horner's rule.
        let mut series = 1.0;
        for n in (1..=terms).rev().map(f64::from) {
            series = 1.0 + series * x / (a + n);
        }
        1.0 - prefactor * series / a
    } else {
        // Legendre's continued fraction, from its far end.
        let mut tail = 0.0;
        for n in (1..=terms).rev().map(f64::from) {
            tail = n * (a - n) / (x + 2.0 * n + 1.0 - a + tail);
        }
        prefactor / (x + 1.0 - a + tail)
    }
}

/// `ln Gamma(n / 2)`, by the recurrence from `Gamma(1) = 1` or `Gamma(1/2) = sqrt(pi)`.
fn ln_gamma_of_half(n: usize) -> f64 {
    let start = if n.is_multiple_of(2) { 0.0 } else { PI.ln() / 2.0 };
    start + (2 - n % 2..n).step_by(2).map(|k| (k as f64 / 2.0).ln()).sum::<f64>()
}

/// How much evidence a failure takes.
#[derive(Clone, Copy)]
pub(super) struct Significance {
    pub errors: f64,
    pub p: f64,
}

impl Significance {
    /// Enough to measure again.
    pub const SUSPICIOUS: Self = Self { errors: 2.0, p: 2e-3 };
    /// Enough to fail.
    pub const SIGNIFICANT: Self = Self { errors: 5.0, p: 1e-6 };
    /// Enough to fail without measuring again.
    pub const GROSS: Self = Self { errors: 12.0, p: 1e-30 };
}

/// Four measured values, usually red, green, blue and a probability, with the variance of each.
#[derive(Clone, Copy, Default)]
pub(super) struct Estimate {
    pub mean: DVec4,
    pub variance: DVec4,
}

impl Estimate {
    pub fn exact(mean: DVec4) -> Self {
        Self { mean, variance: DVec4::ZERO }
    }

    /// The mean of `count` independent values, of which any that are not listed are zero.
    pub fn mean_of(values: impl Iterator<Item = DVec4>, count: usize) -> Self {
        let mut sum = DVec4::ZERO;
        let mut squares = DVec4::ZERO;
        for value in values {
            sum += value;
            squares += value * value;
        }
        let n = count as f64;
        let mean = sum / count as f64;
        Self { mean, variance: (squares / n - mean * mean).max(DVec4::ZERO) / (n - 1.0).max(1.0) }
    }

    /// How far this lies above `other`, beyond a relative tolerance and the noise that the standard allows.
    pub fn excess(self, other: Self, tolerance: f64, significance: Significance) -> DVec4 {
        let noise = (self.variance + other.variance).map(f64::sqrt);
        self.mean - other.mean * (1.0 + tolerance) - noise * significance.errors
    }

    /// The [`excess`](Self::excess) of either over the other.
    pub fn gap(self, other: Self, tolerance: f64, significance: Significance) -> DVec4 {
        self.excess(other, tolerance, significance).max(other.excess(self, tolerance, significance))
    }
}

impl Add for Estimate {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { mean: self.mean + other.mean, variance: self.variance + other.variance }
    }
}

impl Mul<f64> for Estimate {
    type Output = Self;

    fn mul(self, scale: f64) -> Self {
        Self { mean: self.mean * scale, variance: self.variance * scale * scale }
    }
}

#[test]
fn p_values_match_those_of_statrs() {
    for degrees_of_freedom in [1, 2, 3, 8, 63, 64, 1001, 20_000] {
        for ratio in [1e-6, 0.3, 0.9, 0.99, 1.0, 1.01, 1.1, 2.0, 3.1, 9.0, 200.0] {
            let statistic = degrees_of_freedom as f64 * ratio;
            let expected = statrs::function::gamma::gamma_ur(degrees_of_freedom as f64 / 2.0, statistic / 2.0);
            let found = p_value(statistic, degrees_of_freedom);
            assert!((found - expected).abs() <= 1e-8 * expected + 1e-300, "{found} for {statistic}, not {expected}");
        }
    }
}
