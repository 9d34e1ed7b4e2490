//! The energy that leaves after each number of collisions.

use super::chebyshev::{self, Basis, add_scaled, dot};
use super::recursion::{HEIGHTS, Ratio, SWEEPS};
use super::rules::Rule;
use super::surface::{Ring, Surface, attenuation, haversine_between};
use crate::lanes::V3;

/// For orders 1, 2 and so on, the energy at each node of the height.
pub(crate) struct Energies {
    orders: Vec<[f32; HEIGHTS]>,
    heights: Basis<HEIGHTS>,
}

impl Energies {
    pub fn new(surface: &Surface, higher_orders: &[Ratio]) -> Self {
        let rule = Rule::new(24);
        let heights = Basis::new();
        let sweeps = Basis::new();
        let mut orders = vec![[0.0; HEIGHTS]; 1 + higher_orders.len()];
        for (node, height) in chebyshev::nodes::<HEIGHTS>().into_iter().enumerate() {
            let elevation = surface.elevation(height);
            let ring_i = Ring::at(elevation);
            let wi = V3::new(-ring_i.radius, 0.0, ring_i.z);
            let mut response = [[0.0; SWEEPS]; HEIGHTS];
            for (ring_o, directions) in rule.hemisphere(surface, elevation) {
                let scale = ring_o.z / attenuation(surface.shadow(wi), surface.shadow(ring_o.direction()));
                let sweep = surface.sweep(ring_i, ring_o);
                let mut moments = [0.0; SWEEPS];
                for (wo, weight) in directions {
                    let d = surface.d(wi + wo);
                    let envelope = surface.envelope(wi + wo, d);
                    orders[0][node] += d * scale * weight;
                    let at = sweep.coordinate(haversine_between(wi, wo, [ring_i, ring_o]));
                    chebyshev::accumulate(&mut moments, at, envelope * scale * weight);
                }
                for (response, height_weight) in response.iter_mut().zip(heights.weights(surface.height(ring_o))) {
                    add_scaled(response, &moments, height_weight);
                }
            }
            for (energies, ratio) in orders[1..].iter_mut().zip(higher_orders) {
                let rows = ratio[node * HEIGHTS..].iter().zip(&response);
                energies[node] = rows.map(|(row, response)| dot(&sweeps.coefficients(row), response)).sum();
            }
        }
        Self { orders, heights }
    }

    /// From order 1 up.
    pub fn at(&self, height: f32) -> impl DoubleEndedIterator<Item = f32> {
        let weights = self.heights.weights(height);
        self.orders.iter().map(move |energies| dot(energies, &weights).max(0.0))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.orders)
    }
}
