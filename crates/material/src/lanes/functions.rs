//! Elementary functions and hashing, which SIMD instruction sets lack.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, PI};

use super::{Lanes, Real, Word, inline_late};

/// The polynomial with these coefficients, constant term first.
#[inline(always)]
pub fn polynomial<R: Real>(x: R, coefficients: &[f32]) -> R {
    let Some((&last, rest)) = coefficients.split_last() else { return x.lit(0.0) };
    let mut sum = x.lit(last);
    for &coefficient in rest.iter().rev() {
        sum = sum.fma(x, x.lit(coefficient));
    }
    sum
}

/// The cosine and sine of `2 pi turns`, to 1e-6.
#[inline(always)]
pub fn cos_sin_turns<R: Real>(turns: R) -> (R, R) {
    inline_late!(turns, {
        let half = (turns - (turns + 0.5).floor()) * PI;
        let square = half * half;
        let sin = half * polynomial(square, &[1., -1. / 6., 1. / 120., -1. / 5040., 1. / 362880., -1. / 39916800.]);
        let cos = polynomial(square, &[1., -0.5, 1. / 24., -1. / 720., 1. / 40320., -1. / 3628800., 1. / 479001600.]);
        ((cos - sin) * (cos + sin), (sin + sin) * cos)
    })
}

/// `atan2(y, x) / (2 pi)`, to 1e-7.
#[inline(always)]
pub fn atan2_turns<R: Real>(y: R, x: R) -> R {
    const LEAST_SQUARES: [f32; 7] =
        [0.1591544, -0.053027727, 0.031533707, -0.021084087, 0.012702348, -0.0053676497, 0.0010890376];
    let ratio = x.abs().min(y.abs()) / x.abs().max(y.abs()).at_least(f32::MIN_POSITIVE);
    let octant = ratio * polynomial(ratio * ratio, &LEAST_SQUARES);
    let quadrant = R::select(x.abs().lt(y.abs()), x.lit(0.25) - octant, octant);
    R::select(x.below(0.0), x.lit(0.5) - quadrant, quadrant).copysign(y)
}

/// The natural logarithm of a positive normal number, to a relative 1e-6.
#[inline(always)]
pub fn ln<R: Lanes>(x: R) -> R {
    inline_late!(x, {
        const ONE: u32 = 1f32.to_bits();
        const LOW: u32 = FRAC_1_SQRT_2.to_bits();
        let shifted = x.to_bits() + (ONE - LOW);
        let exponent = R::from_integer(shifted >> 23) - 127.0;
        let mantissa = R::from_bits((shifted & 0x007f_ffff) + LOW);
        let s = (mantissa - 1.0) / (mantissa + 1.0);
        s.fma(polynomial(s * s, &[2., 2. / 3., 2. / 5., 2. / 7.]), exponent * LN_2)
    })
}

/// `ln(1 + x)` for `x` above -1, which stays accurate for a small `x`.
#[inline(always)]
pub fn ln_1p<R: Lanes>(x: R) -> R {
    inline_late!(
        x,
        R::select(x.abs().below(0.05), x * polynomial(x, &[1., -1. / 2., 1. / 3., -1. / 4., 1. / 5.]), ln(x + 1.0))
    )
}

/// Euler's beta function for arguments from 1 up, to a relative 1e-4, from Stirling's formula.
#[inline(always)]
pub fn beta<R: Lanes>(a: R, b: R) -> R {
    let powers = (a - 0.5) * ln_1p(b / a) + (b - 0.5) * ln_1p(a / b);
    let rest = stirling_rest(a) + stirling_rest(b) - stirling_rest(a + b);
    exp(rest - powers) * (a.lit(2.0 * PI) / (a + b)).sqrt()
}

/// What Stirling's formula lacks of `ln Gamma(x)`: Stieltjes's continued fraction, ended so that it is exact at 1.
#[inline(always)]
fn stirling_rest<R: Real>(x: R) -> R {
    let y = x.square().recip();
    polynomial(y, &[210.0, 123.0]) / (polynomial(y, &[2520.0, 1560.0, 28.0]) * x)
}

/// `e^x` for `x` up to 80, to a relative 1e-5. Below -60 it stays at `e^-60`, clear of slow subnormal numbers.
#[inline(always)]
pub fn exp<R: Lanes>(x: R) -> R {
    inline_late!(x, {
        let x = x.at_least(-60.0);
        let exponent = (x * LOG2_E + 0.5).floor();
        let rest = exponent.fma(x.lit(-LN_2), x);
        let power = R::from_bits((exponent.to_integer() + 127) << 23);
        power * polynomial(rest, &[1., 1., 0.5, 1. / 6., 1. / 24., 1. / 120., 1. / 720.])
    })
}

/// A bijection that mixes all bits, with the constants of Wellons's `lowbias32`.
#[inline(always)]
pub fn hash<W: Word>(word: W) -> W {
    let word = (word ^ (word >> 16)) * 0x7feb_352d;
    let word = (word ^ (word >> 15)) * 0x846c_a68b;
    word ^ (word >> 16)
}

/// The word's top 24 bits as a number in [0, 1).
#[inline(always)]
pub fn unit_interval<R: Lanes>(word: R::Word) -> R {
    R::from_integer(word >> 8) * (1.0 / 16_777_216.0)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    #[test]
    fn functions_match_the_standard_library() {
        for step in 1..20_000 {
            let u = step as f32 / 20_000.0;
            let angle = f64::from(u) * TAU;
            let (cos, sin) = cos_sin_turns(u);
            assert!((f64::from(cos) - angle.cos()).abs() < 1e-6 && (f64::from(sin) - angle.sin()).abs() < 1e-6);
            assert!((f64::from(atan2_turns(sin, cos)) - f64::from(sin).atan2(cos.into()) / TAU).abs() < 1e-7);
            assert!((ln(u.powi(5)) / u.powi(5).ln() - 1.0).abs() < 1e-6);
            assert!((exp(-50.0 * u) / (-50.0 * u).exp() - 1.0).abs() < 1e-5);
            assert!((ln_1p(u.powi(5)) / u.powi(5).ln_1p() - 1.0).abs() < 5e-6);
        }
    }

    #[test]
    fn the_beta_function_matches_that_of_statrs() {
        for a in [1.0, 1.2, 2.0, 3.7] {
            for b in [1.0, 1.01, 1.5, 9.0, 300.0, 1e6] {
                let expected = statrs::function::beta::beta(a, b);
                assert!((f64::from(beta(a as f32, b as f32)) / expected - 1.0).abs() < 1e-4, "B({a}, {b})");
            }
        }
    }
}
