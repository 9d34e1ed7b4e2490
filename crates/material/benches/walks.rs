//! Variance times time of the two estimates of white GGX with every order, the position-free `GgxMultiple` and the
//! plain `RandomWalk`: `cargo bench -p microflake-material --bench walks`.

use std::sync::Arc;
use std::time::Instant;

use microflake_material::glam::Vec3;
use microflake_material::*;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const ROUNDS: u32 = 20_000;

/// The variance of `eval` at each of a batch of direction pairs, and the median nanoseconds to shade one point.
///
/// `wi` follows the cosine. So does `wo` for half of the pairs, and for the others it follows the material.
fn measure(material: &dyn Material, alpha: f32) -> ([f64; BATCH], f64) {
    let (mut random, mut rng) = (Random::new(1), StdRng::seed_from_u64(1));
    let mut draw = |from: &dyn Material, wi| from.sample(&Point::default(), wi, &mut random).expect("white").wo;
    let (diffuse, glossy) = (Lambertian::new(1.0), GgxMultiple::new(1.0, alpha));
    let mut batch = Batch { points: Points::repeat(&Point::default(), BATCH), evaluates: true, ..Batch::default() };
    for i in 0..BATCH {
        let wi = draw(&diffuse, Vec3::Z);
        batch.wi.set(i, wi);
        batch.light.set(i, if i % 2 == 0 { draw(&diffuse, wi) } else { draw(&glossy, wi) });
    }

    let (mut moments, mut times) = ([(0.0, 0.0); BATCH], Vec::new());
    for _ in 0..ROUNDS {
        for i in 0..BATCH {
            (batch.first_pair[0][i], batch.first_pair[1][i], batch.state[i]) = rng.random();
        }
        let start = Instant::now();
        material.shade(&mut batch);
        times.push(start.elapsed());
        for ((mean, square), &value) in moments.iter_mut().zip(batch.light_value.x.iter()) {
            *mean += f64::from(value) / f64::from(ROUNDS);
            *square += f64::from(value).powi(2) / f64::from(ROUNDS);
        }
    }
    times.sort();
    (moments.map(|(mean, square)| square - mean * mean), times[times.len() / 2].as_nanos() as f64 / BATCH as f64)
}

fn main() {
    println!("On {} lanes. Gain is variance times time, plain over position-free.", Simd::default().name());
    println!("alpha   position-free: variance, ns   plain: variance, ns   gain: overall, median pair");
    for alpha in [0.1, 0.3, 0.6, 1.0] {
        let (free, free_time) = measure(&GgxMultiple::new(1.0, alpha), alpha);
        let (plain, time) = measure(&RandomWalk::new(Arc::new(GgxNdf), 1.0).with_alpha(alpha), alpha);
        let gain = |plain: f64, free: f64| plain * time / (free * free_time);
        let mut gains: Vec<_> = plain.iter().zip(free).map(|(&plain, free)| gain(plain, free)).collect();
        gains.sort_by(f64::total_cmp);
        let [free, plain] = [free, plain].map(|variances| variances.iter().sum::<f64>() / BATCH as f64);
        let (overall, median) = (gain(plain, free), gains[BATCH / 2]);
        println!("{alpha:<5} {free:>24.5} {free_time:>4.0} {plain:>16.5} {time:>4.0} {overall:>15.2} {median:>12.2}");
    }
}
