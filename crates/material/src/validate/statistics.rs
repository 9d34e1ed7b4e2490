use std::ops::{Add, Mul};

use glam::DVec4;
use statrs::function::gamma::checked_gamma_ur;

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
    let tail = || checked_gamma_ur(degrees_of_freedom.max(1) as f64 / 2.0, statistic / 2.0).unwrap_or(0.0);
    if statistic.is_finite() { tail() } else { 0.0 }
}

/// How much evidence a failure takes.
#[derive(Clone, Copy)]
pub(super) struct Standard {
    pub errors: f64,
    pub p: f64,
}

impl Standard {
    /// Enough to measure again.
    pub const DOUBT: Self = Self { errors: 2.0, p: 2e-3 };
    /// Enough to fail.
    pub const PROOF: Self = Self { errors: 5.0, p: 1e-6 };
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
        let (sum, squares) = values.fold((DVec4::ZERO, DVec4::ZERO), |(a, b), value| (a + value, b + value * value));
        let (n, mean) = (count as f64, sum / count as f64);
        Self { mean, variance: (squares / n - mean * mean).max(DVec4::ZERO) / (n - 1.0).max(1.0) }
    }

    /// How far this lies above `other`, beyond a relative tolerance and the noise that the standard allows.
    pub fn excess(self, other: Self, tolerance: f64, standard: Standard) -> DVec4 {
        let noise = (self.variance + other.variance).map(f64::sqrt);
        self.mean - other.mean * (1.0 + tolerance) - noise * standard.errors
    }

    /// The [`excess`](Self::excess) of either over the other.
    pub fn gap(self, other: Self, tolerance: f64, standard: Standard) -> DVec4 {
        self.excess(other, tolerance, standard).max(other.excess(self, tolerance, standard))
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
