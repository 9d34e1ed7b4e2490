//! `render plot`: lobes, disk maps and albedo curves of any materials.

mod lobes;
mod measure;
mod subject;

use std::path::Path;
use std::sync::Arc;

use glam::{Vec2, vec2};
use microflake_material::Material;

use measure::{GRID, Scattering};
use subject::{Subject, grey};

use super::inclined;
use crate::error::{Error, Result};
use crate::laboratory::plot::{
    Area, Axis, Canvas, Chart, ColourScale, Disk, INK, LEGEND_ROW, PALETTE, Plot, Series, Table, Text, WHITE,
    stacked_legend,
};

/// As many as colours and dashes can tell apart.
const MOST_MATERIALS: usize = 2 * PALETTE.len();
const MOST_ANGLES: usize = 8;

/// The width of one angle's column, and the height of a row of disks.
const CELL: Vec2 = vec2(290.0, 280.0);
const MARGIN: f32 = 30.0;
/// The colour scale ends near here, so that one sharp highlight does not leave all else dark.
const BRIGHTEST: f64 = 30.0;

/// Materials side by side.
pub struct Comparison(Plot);

impl Comparison {
    /// Measures named materials, at angles of incidence in degrees. The table has the names, and the drawing their labels.
    pub fn new(
        materials: &[(&str, Arc<dyn Material>)],
        angles: &[f64],
        label: &dyn Fn(&str) -> String,
    ) -> Result<Self> {
        for (what, count, most) in
            [("materials", materials.len(), MOST_MATERIALS), ("angles", angles.len(), MOST_ANGLES)]
        {
            if !(1..=most).contains(&count) {
                return Err(Error::new(
                    format!("{count} {what} do not fit in one plot"),
                    format!("keep to {most}, and give one at least"),
                ));
            }
        }
        Ok(Self(compare(materials, angles, label)))
    }

    /// Writes a PNG, an SVG or a CSV file.
    pub fn write(&self, path: &Path) -> Result<()> {
        self.0.write(path)
    }
}

fn compare(materials: &[(&str, Arc<dyn Material>)], angles: &[f64], label: &dyn Fn(&str) -> String) -> Plot {
    let subjects: Vec<_> = (0..)
        .zip(materials)
        .map(|(i, (name, material))| Subject::measure(i, name, label(name), &**material, angles))
        .collect();
    let columns = angles.len() as f32 * CELL.x;
    let transmits = materials.iter().any(|(_, material)| material.transmits());
    let width = MARGIN + columns.max(2.0 * CELL.x) + 110.0;
    let lobes_height = if transmits { 330.0 } else { 210.0 };
    let disk_rows: usize = subjects.iter().map(|subject| subject.scatterings[0].disks.len()).sum();
    let lobes_top = 20.0 + LEGEND_ROW * subjects.len() as f32;
    let albedo_top = lobes_top + lobes_height;
    let disks_top = albedo_top + 330.0;
    let mut canvas = Canvas::new(width, disks_top + disk_rows as f32 * CELL.y + 10.0);

    let keys: Vec<_> = subjects.iter().map(|subject| (subject.style, subject.colour, &*subject.label)).collect();
    stacked_legend(&mut canvas, vec2((width - 110.0 + MARGIN) / 2.0, 20.0), &keys);
    let left = (width - 110.0 + MARGIN - columns) / 2.0;
    for column in 0..angles.len() {
        let area = Area::new(left + column as f32 * CELL.x, lobes_top, CELL.x, lobes_height);
        lobes::draw(&mut canvas, area, &subjects, column, transmits);
    }
    draw_albedos(&mut canvas, Area::new(MARGIN, albedo_top, width - 110.0 - MARGIN, 320.0), &subjects);
    draw_disks(&mut canvas, vec2(left, disks_top), width, &subjects);

    let mut table = Table::new("material,quantity,incidence_degrees,x,y,z,red,green,blue");
    subjects.iter().for_each(|subject| subject.tabulate(&mut table));
    Plot { canvas, table }
}

fn draw_albedos(canvas: &mut Canvas, area: Area, subjects: &[Subject]) {
    let curve = |subject: &Subject| subject.albedos.iter().map(|&(x, albedo)| [x, grey(albedo)]).collect::<Vec<_>>();
    let most = subjects.iter().flat_map(curve).map(|point| point[1]).filter(|y| y.is_finite()).fold(1.0, f64::max);
    let label = "Albedo, mean of R, G and B";
    let y = if most < 1.05 { Axis::linear(label, 0.0, 1.05, 0.2) } else { Axis::up_to(label, most, 6.0) };
    let series: Vec<_> =
        subjects.iter().map(|subject| Series::new(subject.style, subject.colour, curve(subject))).collect();
    Chart { title: "Energy reflected or transmitted", x: Axis::incidence(), y }.draw(canvas, area, &series);
}

fn draw_disks(canvas: &mut Canvas, mut corner: Vec2, width: f32, subjects: &[Subject]) {
    let all = subjects
        .iter()
        .flat_map(|subject| &subject.scatterings)
        .flat_map(|scattering| scattering.disks.iter().flatten());
    let axis = Axis::around("BSDF, mean of R, G and B (1/sr)", all.map(|&value| grey(value).min(BRIGHTEST)), 4.0);
    let scale = ColourScale { axis, gradient: colorous::VIRIDIS };
    for subject in subjects {
        let sides = subject.scatterings[0].disks.len();
        for (side, name) in ["reflected", "transmitted"].into_iter().enumerate().take(sides) {
            let title = if sides == 1 { subject.label.clone() } else { format!("{}, {name}", subject.label) };
            let middle = corner + vec2(CELL.x * subject.scatterings.len() as f32 / 2.0, 16.0);
            canvas.text(&title, middle, Text::TITLE.within(2.0 * middle.x - 20.0));
            for (column, scattering) in subject.scatterings.iter().enumerate() {
                let disk = Disk { centre: corner + vec2(CELL.x * (column as f32 + 0.5), 135.0), radius: 98.0 };
                draw_disk(canvas, disk, scattering, side, &scale);
            }
            scale.draw(canvas, Area::new(width - 105.0, corner.y + 37.0, 14.0, 196.0));
            corner.y += CELL.y;
        }
    }
}

fn draw_disk(canvas: &mut Canvas, disk: Disk, scattering: &Scattering, side: usize, scale: &ColourScale) {
    let values: Vec<_> = scattering.disks[side].iter().map(|&value| grey(value)).collect();
    disk.map(canvas, GRID, &values, scale);
    disk.axes(canvas, ["xₒ", "yₒ"]);
    canvas.text(
        &format!("{}°", scattering.degrees),
        disk.centre - disk.radius + vec2(0.0, 8.0),
        Text::LABEL.starting(),
    );
    disk.cross(canvas, inclined(scattering.degrees).truncate());
    for &(wo, energy) in scattering.deltas.iter().filter(|delta| (delta.0.z < 0.0) == (side == 1)) {
        canvas.dot(disk.at(wo.truncate()), 5.5, INK);
        canvas.dot(disk.at(wo.truncate()), 4.0, WHITE);
        let place = disk.at(wo.truncate().clamp_length_max(0.68)) - vec2(0.0, 16.0);
        canvas.text(&format!("{:.1}%", 100.0 * grey(energy)), place, Text::LABEL.coloured(WHITE));
    }
}
