//! Where light comes from, and where random walks leave.

use glam::DVec3;
use microflake_material::{Point, Random, RandomWalk};
use rayon::prelude::*;

/// The direction in the xz plane at this angle from the normal, towards +x.
pub(super) fn inclined(degrees: f64) -> DVec3 {
    DVec3::new(degrees.to_radians().sin(), 0.0, degrees.to_radians().cos())
}

/// Runs a walk for each seed, and counts those that leave by the bin that `bin` gives them.
pub(super) fn count_exits(
    walk: &RandomWalk,
    wi: DVec3,
    seeds: std::ops::Range<u32>,
    bins: usize,
    bin: impl Fn(microflake_material::Exit) -> usize + Sync,
) -> Vec<f64> {
    let at = Point::default();
    let wi = wi.as_vec3();
    let empty = || vec![0.0; bins];
    let exits = seeds.into_par_iter().with_min_len(1 << 14).filter_map(|i| walk.trace(&at, wi, &mut Random::new(i)));
    let counts = exits.fold(empty, |mut counts, exit| {
        counts[bin(exit)] += 1.0;
        counts
    });
    counts.reduce(empty, |a, b| a.iter().zip(b).map(|(a, b)| a + b).collect())
}
