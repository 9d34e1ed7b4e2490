//! The figures in the manual: `cargo test -p microflake-material --lib survey -- --ignored --nocapture`.

use std::time::Instant;

use super::measure::{Case, pair, scattered_pairs, worst};
use super::shapes;

const ALPHAS: [f32; 6] = [0.05, 0.1, 0.25, 0.5, 1.0, 2.0];
const THETAS: [f64; 10] = [0.0, 20.0, 45.0, 60.0, 75.0, 85.0, 88.0, 89.5, 89.95, 89.999];

#[test]
#[ignore = "takes a minute"]
fn by_quadrature() {
    let corners = [[85.0, 85.0, 180.0], [85.0, 85.0, 0.0], [85.0, 0.0, 0.0]].map(pair);
    for (name, ndf) in shapes::all() {
        for alpha in ALPHAS {
            let start = Instant::now();
            let case = Case::new(ndf.clone(), alpha);
            let seconds = start.elapsed().as_secs_f32();
            let residual = worst(scattered_pairs(300, 85.0).chain(corners).map(|pair| case.residual(pair)));
            let grazing = worst(scattered_pairs(100, 89.9).map(|pair| case.residual(pair)));
            let furnace = worst(THETAS.map(|theta| case.directional_albedo(theta.to_radians()).x - 1.0));
            let variance = worst(THETAS.map(|theta| case.weight_variance(theta.to_radians())));
            println!(
                "{name:9} alpha {alpha:4}: residual {residual:.1e} ({grazing:.1e} to 89.9 degrees), furnace \
                 {furnace:.1e}, weight variance {variance:.3}, {seconds:.2} s, {} kB",
                case.solution.bytes() / 1000
            );
        }
    }
}
