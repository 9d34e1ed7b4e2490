//! The accuracy and the cost of `solved`, for each NDF and roughness:
//! `cargo bench -p microflake-material --bench solved`. After `--`, `quadrature` or `walk` runs only that half.

// The tests take the same measurements, and use more of these files.
#[allow(unused)]
#[path = "../tests/material/common.rs"]
mod common;
#[allow(unused)]
#[path = "../tests/material/solved/measure.rs"]
mod measure;
#[path = "../tests/material/solved/shapes.rs"]
mod shapes;

use std::time::Instant;

use microflake_material::Solution;

use measure::{Case, PAIRS, brdf, pair, scattered_pairs, worst};

const NAMES: [&str; 6] = ["GGX", "quadratic", "z^4", "Beckmann", "z^2 - z^4", "sheen"];
const ALPHAS: [f32; 6] = [0.05, 0.1, 0.25, 0.5, 1.0, 2.0];
const THETAS: [f64; 10] = [0.0, 20.0, 45.0, 60.0, 75.0, 85.0, 88.0, 89.5, 89.95, 89.999];

fn by_quadrature() {
    for name in NAMES {
        for alpha in ALPHAS {
            let start = Instant::now();
            let bytes = Solution::new(shapes::named(name), alpha).unwrap().bytes();
            let seconds = start.elapsed().as_secs_f32();
            let case = Case::new(name, alpha);
            let residuals = scattered_pairs(300, 85.0).chain(PAIRS.map(pair)).map(|pair| (case.residual(pair), pair));
            let (residual, [wi, wo]) = residuals.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
            let place = [wi.z.acos(), wo.z.acos(), wo.y.atan2(wo.x)].map(f64::to_degrees);
            let grazing = worst(scattered_pairs(100, 89.9).map(|pair| case.residual(pair)));
            let furnace = worst(THETAS.map(|theta| case.directional_albedo(theta).x - 1.0));
            let variance = worst(THETAS.map(|theta| case.weight_variance(theta)));
            let estimate = case.solution.estimated_error();
            println!(
                "{name:9} alpha {alpha:4}: furnace {furnace:.1e}, weight variance {variance:.2}, {seconds:.2} s, {} kB, \
                 residual {grazing:.1e} to 89.9 degrees, {residual:.1e} to 85 degrees at {place:.1?}, \
                 its own estimate {estimate:.1e}",
                bytes / 1000
            );
        }
    }
}

/// Where the walk itself is too noisy to judge 0.5%, only the difference in standard errors counts. Where the
/// BRDF is below 0.01 it is not asked: that light comes from paths so rare that even its standard error is wrong.
fn against_the_walk() {
    for (name, walks) in NAMES.into_iter().zip([1 << 24, 1 << 24, 1 << 21, 1 << 21, 1 << 21, 1 << 21]) {
        for alpha in [0.05, 0.25, 1.0, 2.0] {
            let case = Case::new(name, alpha);
            let pairs = PAIRS.map(pair).into_iter().filter(|&[wi, wo]| brdf(&case.material, wi, wo).x > 0.01);
            let mut settled = vec![0.0];
            let mut noisy = vec![0.0];
            for [difference, error] in pairs.map(|pair| case.against_walk(pair, walks)) {
                if error.x < 1e-3 {
                    settled.push(worst(difference.to_array()));
                } else {
                    noisy.push(difference.x / error.x);
                }
            }
            let counts = [settled.len() - 1, noisy.len() - 1];
            let settled = worst(settled);
            let noisy = worst(noisy);
            println!("{name:9} alpha {alpha:4}: {counts:?} pairs within {settled:.1e} and {noisy:.1} standard errors");
        }
    }
}

fn main() {
    let only = std::env::args().skip(1).find(|word| !word.starts_with('-'));
    for (name, run) in [("quadrature", by_quadrature as fn()), ("walk", against_the_walk)] {
        if only.as_ref().is_none_or(|only| only == name) {
            run();
        }
    }
}
