//! Four numbers per node that stand for the whole series in the albedo.
//!
//! The orders look much alike, so each is a combination of the same four fields. These span the sums of the series at
//! four albedos, white among them, where the result is therefore exact.

use glam::{DVec4, Vec4};

use super::recursion::Ratio;
use crate::lanes::{Lanes, V3};

const EXACT_AT: [f64; 4] = [1.0, 0.85, 0.55, 0.2];

/// How much of each field is in order 2, 3 and so on.
pub(crate) struct Palette(Vec<Vec4>);

impl Palette {
    /// Also returns the four fields, node by node.
    pub fn new(orders: &[Ratio]) -> (Self, Vec<Vec4>) {
        let orders: Vec<Vec<f64>> =
            orders.iter().map(|order| order.as_flattened().iter().map(|&ratio| ratio.into()).collect()).collect();
        let nodes = 0..orders[0].len();
        let sum = |c: f64| -> Vec<f64> {
            nodes.clone().map(|node| orders.iter().rev().fold(0.0, |sum, order| sum * c + order[node])).collect()
        };
        // Errors count relative to the whole BRDF.
        let importance: Vec<f64> = sum(0.6).iter().map(|ratio| (1.0 + ratio.abs()).powi(-2)).collect();
        let inner = |a: &[f64], b: &[f64]| nodes.clone().map(|node| a[node] * b[node] * importance[node]).sum::<f64>();

        let mut fields: Vec<Vec<f64>> = Vec::new();
        for albedo in EXACT_AT {
            let mut field = sum(albedo);
            // Twice, as one pass of Gram-Schmidt leaves nearly parallel vectors askew.
            for earlier in fields.iter().chain(&fields) {
                let overlap = inner(&field, earlier);
                field.iter_mut().zip(earlier).for_each(|(value, earlier)| *value -= overlap * earlier);
            }
            let length = inner(&field, &field).sqrt().max(1e-12);
            fields.push(field.iter().map(|value| value / length).collect());
        }
        let each = |value: &dyn Fn(&[f64]) -> f64| DVec4::from([0, 1, 2, 3].map(|at| value(&fields[at]))).as_vec4();
        let palette = orders.iter().map(|order| each(&|field| inner(order, field))).collect();
        (Self(palette), nodes.clone().map(|node| each(&|field| field[node])).collect())
    }

    /// The weight of each field when order k is weighted by `albedo^k`.
    #[inline(always)]
    pub fn mix<R: Lanes>(&self, albedo: V3<R>) -> [V3<R>; 4] {
        let mut mix = [albedo; 4];
        for (field, weight) in mix.iter_mut().enumerate() {
            let mut sum = V3::splat(albedo.x.lit(0.0));
            for order in self.0.iter().rev() {
                let amount = albedo.x.lit(order[field]);
                sum = V3::new(sum.x.fma(albedo.x, amount), sum.y.fma(albedo.y, amount), sum.z.fma(albedo.z, amount));
            }
            *weight = sum * albedo * albedo;
        }
        mix
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}
