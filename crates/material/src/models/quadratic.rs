use std::f32::consts::FRAC_2_PI;

use glam::Vec3;

use crate::lanes::{Lanes, V3, cos_sin_turns, polynomial};
use crate::model::{Bounce, Model, View, material_from_model};
use crate::random::Stream;
use crate::range::Range;
use crate::{Orders, Parameter, amplitude, warp};

/// The paper's BRDF, `f = (z_i + z_o) / (pi (1 + wi.wo))`: every scattering order of the quadratic NDF in closed form.
///
/// Colour goes beyond the paper, and is exact: order k is weighted by `albedo^k`.
#[derive(Clone)]
pub struct Quadratic {
    albedo: Parameter,
    tint: Tint,
}

#[derive(Clone)]
enum Tint {
    White,
    AllOrders,
    /// The series of `S_k / 2` from k = 1, empty for an order that is left out.
    Orders(Vec<Vec<f32>>),
}

impl Quadratic {
    /// `albedo` is the reflectance of one collision, clamped to between 0 and 1.
    pub fn new(albedo: impl Into<Parameter>) -> Self {
        Self { albedo: albedo.into().within(Range::ALBEDO), tint: Tint::AllOrders }.with_orders(Orders::ALL)
    }

    /// Keeps only these scattering orders.
    pub fn with_orders(self, orders: Orders) -> Self {
        // S_k is below 1e-30 from here on.
        const HIGHEST: u32 = 20;
        let tint = if orders != Orders::ALL {
            let kept = amplitude::series(HIGHEST as usize + 28).zip(1..=orders.last().min(HIGHEST));
            let terms = |order: u32| if order < orders.first() { 0 } else { order as usize + 28 };
            Tint::Orders(kept.map(|(s, k)| s[..terms(k)].iter().map(|term| (term / 2.0) as f32).collect()).collect())
        } else if self.albedo.constant() == Some(Vec3::ONE) {
            Tint::White
        } else {
            Tint::AllOrders
        };
        Self { tint, ..self }
    }

    /// The coloured BRDF over the white one, which depends on `p = z_i z_o` alone.
    #[inline(always)]
    fn tint<R: Lanes>(&self, c: V3<R>, p: R) -> V3<R> {
        match &self.tint {
            Tint::White => c,
            Tint::AllOrders => V3::new(amplitude::tinted(p, c.x), amplitude::tinted(p, c.y), amplitude::tinted(p, c.z)),
            Tint::Orders(orders) => {
                let x = p / (p + 1.0);
                let mut sum = V3::splat(p.lit(0.0));
                for series in orders.iter().rev() {
                    sum = (sum + V3::splat(polynomial(x, series).at_least(0.0))) * c;
                }
                sum
            }
        }
    }
}

impl Model<1> for Quadratic {
    type Local<R: Lanes> = V3<R>;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 1] {
        [&self.albedo]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, [albedo]: [V3<R>; 1], _: View<R>) -> V3<R> {
        albedo
    }

    #[inline(always)]
    fn value<R: Lanes>(&self, albedo: &V3<R>, wi: V3<R>, wo: V3<R>, _: &mut Stream<R>) -> V3<R> {
        self.tint(*albedo, wi.z * wo.z) * self.density(albedo, wi, wo)
    }

    /// Equation 1 times the cosine. `1 + wi.wo` is written `|wi + wo|^2 / 2`, which does not cancel at grazing angles.
    #[inline(always)]
    fn density<R: Lanes>(&self, _: &V3<R>, wi: V3<R>, wo: V3<R>) -> R {
        (wi.z + wo.z) * wo.z * FRAC_2_PI / (wi + wo).length_squared()
    }

    /// Algorithm 2.
    #[inline(always)]
    fn bounce<R: Lanes>(&self, albedo: &V3<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        let [xi_1, xi_2] = random.pair();
        let r = xi_1.sqrt();
        let z_o = xi_1.complement().sqrt();
        let scale = -r / ((z_o + 1.0) * (wi.z + 1.0));
        let (cos, sin) = warp::chord((wi.x * scale, wi.y * scale), cos_sin_turns(xi_2));
        Bounce::new(V3::new(r * cos, r * sin, z_o), self.tint(*albedo, wi.z * z_o))
    }
}

material_from_model!(Quadratic);
