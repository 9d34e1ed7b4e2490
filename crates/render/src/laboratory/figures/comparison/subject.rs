use glam::DVec3;
use microflake_material::{Material, Point, validate};
use rayon::prelude::*;

use super::measure::{GRID, Scattering};
use crate::laboratory::figures::inclined;
use crate::laboratory::plot::{Colour, PALETTE, Style, Table};

const ALBEDO_SAMPLES: u32 = 1 << 15;

/// A material, measured.
pub(super) struct Subject<'a> {
    pub name: &'a str,
    pub label: String,
    pub style: Style,
    pub colour: Colour,
    /// One for each angle of incidence.
    pub scatterings: Vec<Scattering>,
    pub albedos: Vec<(f64, DVec3)>,
}

pub(super) fn grey(colour: DVec3) -> f64 {
    colour.element_sum() / 3.0
}

impl<'a> Subject<'a> {
    pub fn measure(index: usize, name: &'a str, label: String, material: &dyn Material, angles: &[f64]) -> Self {
        let albedo = |step: u32| {
            let degrees = (1.5 * f64::from(step)).min(89.5);
            let wi = inclined(degrees).as_vec3();
            (degrees, validate::directional_albedo(material, &Point::default(), wi, ALBEDO_SAMPLES).as_dvec3())
        };
        Self {
            name,
            label,
            // Curves often coincide, and dashes let the one beneath show.
            style: if index.is_multiple_of(2) { Style::Line } else { Style::Dashed },
            colour: PALETTE[index % PALETTE.len()],
            scatterings: angles.iter().map(|&degrees| Scattering::measure(material, degrees)).collect(),
            albedos: (0..=60).into_par_iter().map(albedo).collect(),
        }
    }

    pub fn tabulate(&self, table: &mut Table) {
        let mut row = |quantity, degrees: f64, wo: DVec3, value: DVec3| {
            table.row(&[self.name, quantity], &[degrees, wo.x, wo.y, wo.z, value.x, value.y, value.z]);
        };
        self.albedos.iter().for_each(|&(degrees, albedo)| row("albedo", degrees, DVec3::NAN, albedo));
        for Scattering { degrees, lobe, disks, deltas } in &self.scatterings {
            deltas.iter().for_each(|&(wo, energy)| row("delta", *degrees, wo, energy));
            lobe.iter().for_each(|&(angle, value)| row("lobe", *degrees, inclined(angle), value));
            for (disk, side) in disks.iter().zip([1.0, -1.0]) {
                for (cell, &value) in disk.iter().enumerate() {
                    row("disk", *degrees, GRID.direction(cell, [0.5; 2]) * DVec3::new(1.0, 1.0, side), value);
                }
            }
        }
    }
}
