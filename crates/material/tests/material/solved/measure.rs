//! Measurements of a material through its public methods, which share no code with the solver.

use std::collections::BTreeMap;
use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::{Arc, Mutex};

use microflake_material::glam::{DVec3, Vec2, Vec3};
use microflake_material::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::shapes;
use crate::common::{direction, orders, reseed};

/// Forward, sideways and backward, mostly near the horizon, where multiple scattering has its largest share.
pub const PAIRS: [[f64; 3]; 8] = [
    [85.0, 85.0, 180.0],
    [85.0, 80.0, 178.0],
    [85.0, 65.0, 170.0],
    [75.0, 70.0, 120.0],
    [85.0, 85.0, 0.0],
    [85.0, 0.0, 0.0],
    [45.0, 60.0, 30.0],
    [0.0, 10.0, 0.0],
];

/// Solved once for all tests.
pub fn solution(name: &str, alpha: f32) -> Arc<Solution> {
    static SOLUTIONS: Mutex<BTreeMap<(String, u32), Arc<Solution>>> = Mutex::new(BTreeMap::new());
    let solve = || Arc::new(Solution::new(shapes::named(name), alpha).unwrap());
    SOLUTIONS.lock().unwrap().entry((name.to_owned(), alpha.to_bits())).or_insert_with(solve).clone()
}

/// `wi` and `wo` from their angles to the normal and the azimuth between them, all in degrees.
pub fn pair([i, o, phi]: [f64; 3]) -> [DVec3; 2] {
    [direction(i, 0.0), direction(o, phi)]
}

pub fn brdf(material: &impl Material, wi: DVec3, wo: DVec3) -> DVec3 {
    material.eval(&Point::default(), wi.as_vec3(), wo.as_vec3(), &mut Random::new(0)).as_dvec3() / wo.z
}

/// The tanh-sinh rule between each mark and the next, which resolves a peak of any width at a mark.
fn tanh_sinh(marks: &mut [f64]) -> Vec<(f64, f64)> {
    const STEP: f64 = 0.1;
    marks.sort_by(f64::total_cmp);
    let node = |from: f64, to: f64, t: f64| {
        let (half, inner) = ((to - from) / 2.0, FRAC_PI_2 * t.sinh());
        (from + half * (1.0 + inner.tanh()), half * STEP * FRAC_PI_2 * t.cosh() / inner.cosh().powi(2))
    };
    let spans = marks.windows(2).filter(|span| span[0] < span[1]);
    spans.flat_map(|span| (-23..=23).map(|step| node(span[0], span[1], f64::from(step) * STEP))).collect()
}

/// Over the directions below `top`, with peaks at `top` and in the mirror direction of `mirrored`.
pub fn integral_below(top: DVec3, mirrored: DVec3, integrand: impl Fn(DVec3) -> DVec3) -> DVec3 {
    let (start, mirror) = (top.y.atan2(top.x), (-mirrored.y).atan2(-mirrored.x));
    let azimuths = tanh_sinh(&mut [start, start + (mirror - start).rem_euclid(TAU), start + TAU]);
    let azimuths: Vec<_> = azimuths.into_iter().map(|(phi, weight)| (phi.sin_cos(), weight)).collect();
    let ring = |theta: f64| -> DVec3 {
        let (radius, z) = theta.sin_cos();
        azimuths.iter().map(|&((sin, cos), weight)| integrand(DVec3::new(radius * cos, radius * sin, z)) * weight).sum()
    };
    let thetas = tanh_sinh(&mut [top.z.acos(), mirrored.z.min(top.z).acos(), FRAC_PI_2]);
    thetas.into_iter().map(|(theta, weight)| ring(theta) * weight * theta.sin()).sum()
}

/// A solved material, with the NDF that it came from.
pub struct Case {
    pub solution: Arc<Solution>,
    pub material: Solved,
    walk: RandomWalk,
    ndf: Stretched,
    pub albedo: Vec3,
}

impl Case {
    /// Red is white flakes. The other two are as far as can be from the albedos at which the table is exact.
    pub fn new(name: &str, alpha: f32) -> Self {
        let (solution, albedo) = (solution(name, alpha), Vec3::new(1.0, 0.7, 0.35));
        let walk = RandomWalk::new(shapes::named(name), albedo).with_alpha(alpha).with_orders(orders(2, u32::MAX));
        let ndf = Stretched::new(shapes::named(name), Vec2::splat(alpha));
        Self { material: Solved::new(solution.clone(), albedo), solution, walk, ndf, albedo }
    }

    fn d(&self, m: DVec3) -> f64 {
        self.ndf.density(m.normalize().as_vec3()).into()
    }

    /// The factor `albedo / 4A` that all terms of the recursion have.
    fn collision(&self, wi: DVec3, wo: DVec3) -> DVec3 {
        let sigma = |w: DVec3| f64::from(self.ndf.sigma(w.as_vec3()));
        self.albedo.as_dvec3() / (4.0 * (sigma(-wi) * wo.z + sigma(wo) * wi.z))
    }

    pub fn directional_albedo(&self, theta: f64) -> DVec3 {
        let wi = direction(theta, 0.0);
        integral_below(DVec3::Z, wi, |wo| brdf(&self.material, wi, wo) * wo.z)
    }

    /// The relative error of the BRDF in the equation that defines it: the recursion, summed over all orders.
    /// Values count as at least 1e-6, so that the far tail of a Gaussian is left out.
    pub fn residual(&self, [wi, wo]: [DVec3; 2]) -> f64 {
        let half = |a: DVec3, b: DVec3| integral_below(a, b, |u| brdf(&self.material, u, b) * self.d(a - u)) * b.z;
        let expected = self.collision(wi, wo) * (self.d(wi + wo) + half(wi, wo) + half(wo, wi));
        worst(((brdf(&self.material, wi, wo) - expected) / expected.max(DVec3::splat(1e-6))).to_array())
    }

    /// The relative difference from the random walk, and its standard error. Single scattering is not left to chance.
    pub fn against_walk(&self, [wi, wo]: [DVec3; 2], walks: usize) -> [DVec3; 2] {
        let mut batch = Batch { points: Points::repeat(&Point::default(), BATCH), evaluates: true, ..Batch::default() };
        for at in 0..BATCH {
            batch.wi.set(at, wi.as_vec3());
            batch.light.set(at, wo.as_vec3());
        }
        let (mut rng, mut sum, mut squares) = (StdRng::seed_from_u64((wi + wo).x.to_bits()), DVec3::ZERO, DVec3::ZERO);
        for _ in 0..walks / BATCH {
            reseed(&mut batch, &mut rng);
            self.walk.shade(&mut batch);
            for value in (0..BATCH).map(|at| batch.light_value.get(at).as_dvec3() / wo.z) {
                (sum, squares) = (sum + value, squares + value * value);
            }
        }
        let (mean, count) = (sum / walks as f64, walks as f64);
        let expected = self.collision(wi, wo) * self.d(wi + wo) + mean;
        [brdf(&self.material, wi, wo) / expected - 1.0, ((squares / count - mean * mean) / count).powf(0.5) / expected]
    }

    /// The variance of the white material's sample weights.
    pub fn weight_variance(&self, theta: f64) -> f64 {
        let wi = direction(theta, 0.0);
        let pdf = |wo: DVec3| f64::from(self.material.pdf(&Point::default(), wi.as_vec3(), wo.as_vec3()));
        integral_below(DVec3::Z, wi, |wo| (brdf(&self.material, wi, wo) * wo.z - pdf(wo)).powf(2.0) / pdf(wo)).x
    }
}

/// Pairs up to `limit` degrees from the normal, crowded towards that limit and towards the mirror direction.
pub fn scattered_pairs(count: usize, limit: f64) -> impl Iterator<Item = [DVec3; 2]> {
    let mut rng = StdRng::seed_from_u64(1);
    (0..count).map(move |_| {
        let [i, o, phi] = [2, 2, 3].map(|power| 1.0 - rng.random::<f64>().powi(power));
        pair([i * limit, o * limit, phi * 180.0])
    })
}

/// The largest magnitude, or NaN if there is one.
pub fn worst(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).unwrap()
}
