use std::sync::Arc;

use glam::Vec3;

use crate::lanes::{Lanes, Mask, V3, exp, ln};
use crate::model::{Bounce, Model, View, lifted, material_from_model};
use crate::ndf::{Flakes, Medium};
use crate::parameter::roughness;
use crate::random::Stream;
use crate::range::Range;
use crate::{Ndf, Orders, Parameter, Point, Random};

/// The paper's Algorithm 1 over any [`Ndf`]: the reference that the closed forms are checked against.
///
/// `sample` is the walk itself, and `eval` connects each of its collisions to the light.
///
/// With a one-sided NDF the walk is exact. Among white two-sided flakes its mean length would be infinite, so there it
/// is kept above a floor, at least 10 mean free paths down and deeper for nearly white flakes. A ray that deep has
/// forgotten how it came in: the floor loses no energy, and moves the BRDF of isotropic flakes by less than 1e-4.
#[derive(Clone)]
pub struct RandomWalk {
    flakes: Flakes,
    albedo: Parameter,
    alpha: Parameter,
    orders: Orders,
}

/// How one walk left the medium.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exit {
    /// The direction in which it left.
    pub wo: Vec3,
    /// The number of its collisions, which is its scattering order.
    pub collisions: u32,
    /// The share of the light that it still carries: 1 for white flakes, and 0 for an order that is not kept.
    pub weight: Vec3,
}

/// The outcome of a walk in each lane.
struct WalkOutcome<R> {
    /// The light that reaches a given direction from all collisions.
    value: V3<R>,
    bounce: Bounce<R>,
    collisions: R,
}

pub(crate) struct LocalFlakes<R> {
    albedo: V3<R>,
    alpha: [R; 2],
}

impl RandomWalk {
    /// `albedo` is the reflectance of one collision, clamped to between 0 and 1.
    pub fn new(ndf: Arc<dyn Ndf>, albedo: impl Into<Parameter>) -> Self {
        Self {
            flakes: Flakes::new(ndf),
            albedo: albedo.into().within(Range::ALBEDO),
            alpha: 1.0.into(),
            orders: Orders::ALL,
        }
    }

    /// Scales the slopes of the flakes, as [`Stretched`](crate::Stretched) does. `alpha` is clamped to between 0.001 and 100.
    pub fn with_alpha(self, alpha: impl Into<Parameter>) -> Self {
        Self { alpha: alpha.into().within(Range::ALPHA), ..self }
    }

    /// Keeps only these scattering orders.
    pub fn with_orders(self, orders: Orders) -> Self {
        Self { orders, ..self }
    }

    /// Runs Algorithm 1 once, for a ray that enters along `-wi`. Returns `None` if the ray is absorbed, or is still
    /// inside after the last order that is kept.
    ///
    /// The floor shortens the longest walks among two-sided flakes. To count their collisions exactly, set a last order
    /// with [`with_orders`](Self::with_orders), which takes the floor away.
    pub fn trace(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Exit> {
        let wi = lifted(wi.into());
        let WalkOutcome { bounce, collisions, .. } = self.walk(&self.local_at(at, wi), wi, wi, random.stream());
        (collisions > 0.0).then(|| Exit {
            wo: bounce.wo.into(),
            collisions: collisions as u32,
            weight: bounce.weight.into(),
        })
    }

    #[inline(always)]
    fn medium<R: Lanes>(&self, local: &LocalFlakes<R>) -> Medium<'_, Flakes, R> {
        Medium { unit: &self.flakes, alpha: local.alpha }
    }

    #[inline(always)]
    fn walk<R: Lanes>(&self, local: &LocalFlakes<R>, wi: V3<R>, wo: V3<R>, random: &mut Stream<R>) -> WalkOutcome<R> {
        let medium = self.medium(local);
        let zero = V3::splat(wi.z.lit(0.0));
        let two_sided = !self.flakes.ndf().is_one_sided();
        let floor = if two_sided && self.orders.last() == u32::MAX { Some(floor(&medium, local.albedo)) } else { None };
        let mut value = zero;
        let mut bounce = Bounce::new(-wi, zero);
        let mut collisions = zero.x;
        let mut w = -wi;
        let mut throughput = V3::splat(wi.z.lit(1.0));
        let mut inside = wi.z.above(0.0);
        let mut sigma = medium.sigma(w);
        let kappa_o = medium.sigma(wo) / wo.z;
        let mut z = w.z * distance_to_next_collision(sigma, random);
        for order in 1..=self.orders.last() {
            let kept = self.orders.contains(order);
            throughput = throughput * local.albedo;
            if kept {
                let connection = medium.d(wo - w) / (sigma * 4.0) * exp(kappa_o * z);
                value = value + (throughput * connection).only(inside);
            }

            // Lanes that have left go on walking unseen, from a direction that every NDF can scatter.
            w = V3::select(inside, w, -wi);
            w = w.reflect(medium.sample_normal(w, random)).normalize();
            sigma = medium.sigma(w).at_least(1e-20);
            z = w.z.fma(distance_to_next_collision(sigma, random), z);

            let escaped = inside & z.above(0.0);
            bounce.wo = V3::select(escaped, w, bounce.wo);
            collisions = R::select(escaped, z.lit(order as f32), collisions);
            if kept {
                bounce.weight = V3::select(escaped, throughput, bounce.weight);
            }
            inside = inside & z.le(z.lit(0.0));
            if two_sided {
                let survival = (throughput.max_element() * 16.0).at_most(1.0);
                inside = inside & random.uniform().lt(survival);
                throughput = (throughput * survival.recip()).only(inside);
            }
            if !inside.any() {
                break;
            }
            z = z.only(inside);
            if let Some(floor) = floor {
                z = z.max(floor);
            }
        }
        WalkOutcome { value, bounce, collisions }
    }
}

#[inline(always)]
fn distance_to_next_collision<R: Lanes>(sigma: R, random: &mut Stream<R>) -> R {
    -ln(random.uniform().complement()) / sigma
}

/// The height below which nothing changes the light that comes back: six diffusion lengths of each channel that
/// absorbs, and at least ten mean free paths.
#[inline(always)]
fn floor<R: Lanes>(medium: &Medium<Flakes, R>, albedo: V3<R>) -> R {
    let one = albedo.x.lit(1.0);
    let mut absorption = one;
    for channel in [albedo.x, albedo.y, albedo.z] {
        absorption = R::select(channel.below(1.0), absorption.min(one - channel), absorption);
    }
    let free_paths = (one.lit(12.0) / absorption).sqrt().at_least(10.0);
    -free_paths / medium.sigma(V3::lit(one, Vec3::NEG_Z))
}

impl Model<2> for RandomWalk {
    type Local<R: Lanes> = LocalFlakes<R>;
    const STOCHASTIC: bool = true;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 2] {
        [&self.albedo, &self.alpha]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, [albedo, alpha]: [V3<R>; 2], _: View<R>) -> LocalFlakes<R> {
        LocalFlakes { albedo, alpha: roughness(alpha) }
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, local: &LocalFlakes<R>, wi: V3<R>, wo: V3<R>) -> R {
        self.medium(local).walk_density(wi, wo)
    }

    #[inline(always)]
    fn value_and_bounce<R: Lanes>(
        &self,
        local: &LocalFlakes<R>,
        wi: V3<R>,
        wo: V3<R>,
        random: &mut Stream<R>,
    ) -> (V3<R>, Bounce<R>) {
        let WalkOutcome { value, bounce, .. } = self.walk(local, wi, wo, random);
        (value, bounce)
    }
}

material_from_model!(RandomWalk);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::theory::isotropic;

    /// The height of a cell, in mean free paths.
    const CELL: f64 = 0.25;

    /// The BRDF of isotropic flakes above a floor, from each of these cosines back to itself: the walk is made a Markov
    /// chain over cells of depth. The error of the cells cancels between two floors.
    fn brdfs(c: f64, floor: f64, cosines: &[f64]) -> Vec<f64> {
        let n = (floor / CELL) as usize;
        let slopes = || (0..200).map(|i| (f64::from(i) + 0.5) / 200.0);
        // The chance to fly further than this many cells and a half in one vertical sense.
        let beyond: Vec<f64> =
            (0..n).map(|d| slopes().map(|z| (-(d as f64 + 0.5) * CELL / z).exp() / 400.0).sum()).collect();
        let deeper = |from: usize, than: usize| match than {
            _ if than == n => 0.0,
            _ if than > from => beyond[than - from - 1],
            _ => 1.0 - beyond[from - than],
        };
        let first_flight =
            |z: f64, i: usize| (-(i as f64) * CELL / z).exp() * if i + 1 == n { 1.0 } else { 1.0 - (-CELL / z).exp() };

        // Gauss-Jordan elimination gives the number of collisions in each cell, with one right-hand side per cosine.
        let row = |to: usize| {
            let step = move |from| f64::from(from == to) - c * (deeper(from, to) - deeper(from, to + 1));
            (0..n).map(step).chain(cosines.iter().map(|&z| first_flight(z, to))).collect()
        };
        let mut rows: Vec<Vec<f64>> = (0..n).map(row).collect();
        for i in 0..n {
            let pivot: Vec<_> = rows[i].iter().map(|entry| entry / rows[i][i]).collect();
            for row in &mut rows {
                let factor = row[i];
                row.iter_mut().zip(&pivot).skip(i).for_each(|(entry, pivot)| *entry -= factor * pivot);
            }
            rows[i] = pivot;
        }
        let brdf = |(column, z): (usize, &f64)| {
            let seen = rows.iter().zip(0..).map(|(row, i)| row[n + column] * (-(f64::from(i) + 0.5) * CELL / z).exp());
            c * seen.sum::<f64>() / (4.0 * std::f64::consts::PI * z)
        };
        cosines.iter().enumerate().map(brdf).collect()
    }

    #[test]
    fn the_floor_moves_the_isotropic_brdf_by_less_than_a_ten_thousandth() {
        const COSINES: [f64; 2] = [1.0, 0.3];
        let medium = Medium { unit: &Flakes::Isotropic, alpha: [1.0; 2] };
        for albedo in [1.0, 0.99, 0.95, 0.88, 0.5] {
            let (c, depth) = (f64::from(albedo), f64::from(floor(&medium, V3::splat(albedo))) / -4.0);
            let exact = brdfs(c, 2.0 * depth, &COSINES);
            assert!((exact[0] / isotropic::brdf(1.0, 1.0, c) - 1.0).abs() < 0.02);
            let shift = |depth| {
                brdfs(c, depth, &COSINES)
                    .iter()
                    .zip(&exact)
                    .map(|(f, exact)| (f / exact - 1.0).abs())
                    .fold(0.0, f64::max)
            };
            assert!(shift(depth) < 1e-4 && shift(depth / 4.0) > 1e-4, "{} for albedo {c}", shift(depth));
        }
    }
}
