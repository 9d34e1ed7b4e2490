use glam::{DVec3, Vec3};

use crate::lanes::{Column, Column3, Lanes, Word, hash, unit_interval};
use crate::{BATCH, Batch, Material, Point, Points, Random};

/// The fraction of the light from `wi` that the material reflects or transmits, from this many stratified samples.
pub fn directional_albedo(material: &dyn Material, at: &Point, wi: Vec3, samples: u32) -> Vec3 {
    const GOLDEN: u32 = 0x9e37_79b9;
    let points = Points::repeat(at, 0);
    let mut batch = Box::new(Batch { points, wi: Column3::splat(wi), eta: Column::splat(1.0), ..Batch::default() });
    let mut jitter = Random::new(2);
    let mut sum = DVec3::ZERO;
    for first in (0..samples).step_by(BATCH) {
        batch.points.len = BATCH.min((samples - first) as usize);
        for (i, sample) in (0..batch.points.len).zip(first..) {
            let stratified = ((f64::from(sample) + f64::from(jitter.uniform())) / f64::from(samples)) as f32;
            let sample = 0.0.word(sample);
            batch.first_pair[0][i] = stratified.min(1f32.next_down());
            batch.first_pair[1][i] = unit_interval(sample * GOLDEN);
            batch.state[i] = hash(sample).lane(0);
        }
        material.shade(&mut batch);
        for i in 0..batch.points.len {
            // A weight is of radiance, and the albedo is of flux.
            sum += (batch.weight.get(i) * batch.eta[i].powi(2)).as_dvec3();
        }
    }
    (sum / f64::from(samples.max(1))).as_vec3() + material.transmittance(at, wi)
}
