//! What a material does with the light from one direction.

use std::ops::Range;

use glam::{DVec3, Vec3, dvec3};
use microflake_material::lanes::{Column, Column3};
use microflake_material::{BATCH, Batch, Material, Random};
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
        let wi = inclined(degrees).as_vec3();
        let (repeats, points) = if material.is_stochastic() { (4096, 12) } else { (1, 4) };

        let last_step = if material.transmits() { 720 } else { 360 };
        let value = |shader: &mut BatchShader, step: i32| {
            // The horizon itself belongs to neither side.
            let angle = f64::from(step) / 4.0 * if step.abs() == 360 { 0.99999 } else { 1.0 };
            // The same walks serve every angle, which keeps the curve smooth.
            let wo = inclined(angle);
            let mut sum = DVec3::ZERO;
            shader.shade(0..repeats, Some(&|_| wo), |batch, i| sum += batch.light_value.get(i).as_dvec3());
            (angle, sum / f64::from(repeats))
        };
        let lobe =
            (-last_step..=last_step).into_par_iter().map_init(|| BatchShader::new(material, wi), value).collect();

        let sides: &[f64] = if material.transmits() { &[1.0, -1.0] } else { &[1.0] };
        let mean = |shader: &mut BatchShader, cell: usize, side: f64| {
            let within = |i: u32| [i / points % points, i % points].map(|i| (f64::from(i) + 0.5) / f64::from(points));
            let first = cell as u32 * points * points;
            let mut sum = DVec3::ZERO;
            let mut area = 0.0;
            let wo = |i: u32| GRID.direction(cell, within(i)) * dvec3(1.0, 1.0, side);
            shader.shade(first..first + points * points, Some(&wo), |batch, i| {
                sum += batch.light_value.get(i).as_dvec3();
                area += f64::from(batch.light.z[i].abs());
            });
            sum / area
        };
        let disk = |&side: &f64| {
            let cells = (0..GRID.cells()).into_par_iter();
            cells.map_init(|| BatchShader::new(material, wi), |shader, cell| mean(shader, cell, side)).collect()
        };
        Self { degrees, lobe, disks: sides.iter().map(disk).collect(), deltas: deltas(material, wi) }
    }
}

fn flux(batch: &Batch, i: usize) -> DVec3 {
    (batch.weight.get(i) * batch.eta[i].powi(2)).as_dvec3()
}

/// Delta lobes show only in samples.
fn deltas(material: &dyn Material, wi: Vec3) -> Vec<(DVec3, DVec3)> {
    const SAMPLES: u32 = 1 << 20;
    const MOST: usize = 16;
    let mut shader = BatchShader::new(material, wi);
    let mut lobes = Vec::<(DVec3, DVec3)>::new();
    for samples in [0..SAMPLES >> 6, SAMPLES >> 6..SAMPLES] {
        shader.shade(samples, None, |batch, i| {
            let wo = batch.wo.get(i).as_dvec3();
            let energy = flux(batch, i) / f64::from(SAMPLES);
            if batch.pdf[i] == f32::INFINITY && energy != DVec3::ZERO {
                match lobes.iter().position(|lobe| lobe.0.distance(wo) < 1e-3) {
                    Some(known) => lobes[known].1 += energy,
                    None if lobes.len() < MOST => lobes.push((wo, energy)),
                    None => {}
                }
            }
        });
        if lobes.is_empty() {
            break;
        }
    }
    lobes
}

/// Queries a material in batches, which is many times faster than one by one.
struct BatchShader<'a> {
    material: &'a dyn Material,
    batch: Box<Batch>,
}

impl<'a> BatchShader<'a> {
    fn new(material: &'a dyn Material, wi: Vec3) -> Self {
        Self {
            material,
            batch: Box::new(Batch { wi: Column3::splat(wi), eta: Column::splat(1.0), ..Batch::default() }),
        }
    }

    /// A query's number decides its random numbers, which are stratified unless there is a `light` to evaluate.
    fn shade(
        &mut self,
        numbers: Range<u32>,
        light: Option<&dyn Fn(u32) -> DVec3>,
        mut take: impl FnMut(&Batch, usize),
    ) {
        let batch = &mut *self.batch;
        batch.evaluates = light.is_some();
        for first in numbers.clone().step_by(BATCH) {
            batch.points.len = BATCH.min((numbers.end - first) as usize);
            for (i, number) in (0..batch.points.len).zip(first..) {
                let mut random = Random::new(number);
                let lattice = [number.reverse_bits(), number.wrapping_mul(0x9e37_79b9)];
                let pair =
                    light.map_or(lattice.map(|bits| (bits >> 8) as f32 / 16_777_216.0), |_| random.pair().into());
                [batch.first_pair[0][i], batch.first_pair[1][i]] = pair;
                batch.state[i] = (random.uniform() * 4_294_967_296.0) as u32;
                batch.light.set(i, light.map_or(Vec3::Z, |light| light(number).as_vec3()));
            }
            self.material.shade(batch);
            (0..batch.points.len).for_each(|i| take(batch, i));
        }
    }
}
