//! Polynomial interpolation on [0, 1] through `N` Chebyshev nodes.

use std::array::from_fn;
use std::f64::consts::PI;

use crate::lanes::Real;

fn angle<const N: usize>(node: usize) -> f64 {
    PI * (node as f64 + 0.5) / N as f64
}

/// In rising order. Neither end is a node.
pub fn nodes<const N: usize>() -> [f64; N] {
    from_fn(|node| (1.0 - angle::<N>(node).cos()) / 2.0)
}

/// Adds `weight` times each Chebyshev polynomial at `x` to its sum.
#[inline(always)]
pub fn accumulate<R: Real, const N: usize>(sums: &mut [R; N], x: R, weight: R) {
    let twice_cos = (x * -4.0) + 2.0;
    let mut previous = weight * twice_cos * 0.5;
    let mut term = weight;
    for sum in sums {
        *sum = *sum + term;
        let next = twice_cos.fma(term, -previous);
        previous = term;
        term = next;
    }
}

/// Turns values at the nodes into coefficients, or into the value anywhere.
pub struct Basis<const N: usize> {
    /// What each node adds to each coefficient.
    transform: [[f32; N]; N],
}

impl<const N: usize> Basis<N> {
    pub fn new() -> Self {
        let entry = |degree, node| (degree as f64 * angle::<N>(node)).cos() * if degree == 0 { 1.0 } else { 2.0 };
        Self { transform: from_fn(|degree| from_fn(|node| (entry(degree, node) / N as f64) as f32)) }
    }

    pub fn coefficients(&self, values: &[f32; N]) -> [f32; N] {
        self.transform.each_ref().map(|row| dot(row, values))
    }

    /// The weight of each node in the value at `x`.
    pub fn weights(&self, x: f32) -> [f32; N] {
        let mut polynomials = [0.0; N];
        let mut weights = [0.0; N];
        accumulate(&mut polynomials, x, 1.0);
        for (row, polynomial) in self.transform.iter().zip(polynomials) {
            add_scaled(&mut weights, row, polynomial);
        }
        weights
    }
}

pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[inline(always)]
pub fn add_scaled(sums: &mut [f32], terms: &[f32], scale: f32) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += term * scale;
    }
}
