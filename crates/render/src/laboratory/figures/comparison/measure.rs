//! What a material does with the light from one direction.

use glam::{DVec3, Vec3, dvec3};
use microflake_material::{Material, Point, Random, Sample};
use rayon::prelude::*;

use crate::laboratory::figures::inclined;
use crate::laboratory::plot::Grid;

pub(super) const GRID: Grid = Grid { rings: 48 };

pub(super) struct Scattering {
    pub degrees: f64,
    /// `f |cos|` round the plane of incidence, by degrees from the normal towards the light.
    pub lobe: Vec<(f64, DVec3)>,
    /// The mean of `f` in each cell of [`GRID`]: above the surface, and then below it if the material transmits.
    pub disks: Vec<Vec<DVec3>>,
    /// The direction of each delta lobe, and its share of the energy.
    pub deltas: Vec<(DVec3, DVec3)>,
}

impl Scattering {
    pub fn measure(material: &dyn Material, degrees: f64) -> Self {
        let (at, wi) = (Point::default(), inclined(degrees).as_vec3());
        let eval = |wo: DVec3, random: &mut Random| material.eval(&at, wi, wo.as_vec3(), random).as_dvec3();
        let (repeats, points) = if material.is_stochastic() { (4096, 12) } else { (1, 4) };

        let reach = if material.transmits() { 720 } else { 360 };
        let value = |step: i32| {
            // The horizon itself belongs to neither side.
            let angle = f64::from(step) / 4.0 * if step.abs() == 360 { 0.99999 } else { 1.0 };
            // The same walks serve every angle, which keeps the curve smooth.
            let values = (0..repeats).map(|seed| eval(inclined(angle), &mut Random::new(seed)));
            (angle, values.sum::<DVec3>() / f64::from(repeats))
        };
        let lobe = (-reach..=reach).into_par_iter().map(value).collect();
        let sides: &[f64] = if material.transmits() { &[1.0, -1.0] } else { &[1.0] };
        let disk = |&side: &f64| GRID.means(points, |w, random| eval(w * dvec3(1.0, 1.0, side), random) / w.z);
        Self { degrees, lobe, disks: sides.iter().map(disk).collect(), deltas: deltas(material, wi) }
    }
}

/// Delta lobes show only in samples.
fn deltas(material: &dyn Material, wi: Vec3) -> Vec<(DVec3, DVec3)> {
    const SAMPLES: u32 = 1 << 22;
    const MOST: usize = 16;
    let mut lobes: Vec<(DVec3, DVec3)> = Vec::new();
    let draw = |seed| material.sample(&Point::default(), wi, &mut Random::new(seed)).filter(Sample::is_delta);
    if (0..SAMPLES >> 8).find_map(draw).is_none() {
        return lobes;
    }
    for sample in (0..SAMPLES).filter_map(draw) {
        let (wo, energy) = (sample.wo.as_dvec3(), (sample.weight * sample.eta.powi(2)).as_dvec3() / f64::from(SAMPLES));
        match lobes.iter().position(|lobe| lobe.0.distance(wo) < 1e-3) {
            Some(known) => lobes[known].1 += energy,
            None if lobes.len() < MOST => lobes.push((wo, energy)),
            None => {}
        }
    }
    lobes
}
