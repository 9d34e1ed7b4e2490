//! Maps of the hemisphere, projected on the unit disk. There the density of the light that leaves is the BRDF itself.

use std::f64::consts::TAU;

use colorous::Gradient;
use glam::{DVec2, DVec3, Vec2, dvec2, vec2};
use image::{Rgb, RgbImage};
use microflake_material::Random;
use rayon::prelude::*;

use super::{Area, Axis, Canvas, Colour, INK, Pen, Text, WHITE};

/// Nearly square cells of equal area: ring i is cut into `3 (2i + 1)`.
#[derive(Clone, Copy)]
pub(crate) struct Grid {
    pub rings: usize,
}

impl Grid {
    pub fn cells(self) -> usize {
        3 * self.rings.pow(2)
    }

    /// The cell that holds a point, or the nearest one.
    pub fn cell(self, point: DVec2) -> usize {
        let ring = ((point.length() * self.rings as f64) as usize).min(self.rings - 1);
        let sectors = 6 * ring + 3;
        let turns = (point.to_angle() / TAU).rem_euclid(1.0);
        3 * ring.pow(2) + ((turns * sectors as f64) as usize).min(sectors - 1)
    }

    /// The direction at these fractions of a cell's extent in z and in azimuth.
    pub fn direction(self, cell: usize, [u, v]: [f64; 2]) -> DVec3 {
        let ring = (cell / 3).isqrt();
        let [inner, outer] = [ring, ring + 1].map(|edge| (1.0 - (edge as f64 / self.rings as f64).powi(2)).sqrt());
        let z = inner + (outer - inner) * u;
        let turns = ((cell - 3 * ring.pow(2)) as f64 + v) / (6 * ring + 3) as f64;
        (DVec2::from_angle(TAU * turns) * (1.0 - z * z).sqrt()).extend(z)
    }

    /// The mean of `f` over each cell, from `points` squared directions. They are spaced evenly in z, in which a BRDF
    /// is smooth up to the rim.
    pub fn means(self, points: u32, f: impl Fn(DVec3, &mut Random) -> DVec3 + Sync) -> Vec<DVec3> {
        let mean = |cell: usize| {
            let mut random = Random::new(cell as u32);
            let mut sum = DVec3::ZERO;
            let mut area = 0.0;
            for i in 0..points * points {
                let w =
                    self.direction(cell, [i / points, i % points].map(|i| (f64::from(i) + 0.5) / f64::from(points)));
                sum += f(w, &mut random) * w.z;
                area += w.z;
            }
            sum / area
        };
        (0..self.cells()).into_par_iter().map(mean).collect()
    }
}

pub(crate) struct ColourScale<'a> {
    pub axis: Axis<'a>,
    pub gradient: Gradient,
}

impl ColourScale<'_> {
    fn colour(&self, value: f64) -> Colour {
        let place = self.axis.place(value);
        self.gradient.eval_continuous(if place.is_nan() { 0.0 } else { place.into() }).into_array()
    }

    /// An upright bar, with its ticks and its label to the right of the area.
    pub fn draw(&self, canvas: &mut Canvas, area: Area) {
        let colour = |_, y| Rgb(self.gradient.eval_rational(255 - y as usize, 256).into_array());
        canvas.picture(RgbImage::from_fn(2, 256, colour), area);
        canvas.line(area.outline(), Pen::new(INK, 0.9));
        for (y, text) in self.axis.ticks() {
            canvas.line([area.at(1.0, y), area.at(1.0, y) + Vec2::X * 4.0], Pen::new(INK, 0.9));
            canvas.text(&text, area.at(1.0, y) + Vec2::X * 8.0, Text::TICK.starting());
        }
        canvas.text(self.axis.label, area.at(1.0, 0.5) + Vec2::X * 56.0, Text::LABEL.upwards());
    }
}

/// The unit disk's place on a page.
#[derive(Clone, Copy)]
pub(crate) struct Disk {
    pub centre: Vec2,
    pub radius: f32,
}

impl Disk {
    pub fn at(self, point: DVec2) -> Vec2 {
        self.centre + point.as_vec2() * vec2(self.radius, -self.radius)
    }

    /// Colours each cell by its value.
    pub fn map(self, canvas: &mut Canvas, grid: Grid, values: &[f64], scale: &ColourScale) {
        let colours: Vec<_> = values.iter().map(|&value| scale.colour(value)).collect();
        let side = (4.0 * self.radius) as u32;
        let picture = RgbImage::from_fn(side, side, |x, y| {
            let point = (dvec2(x.into(), y.into()) + 0.5) / f64::from(side) * dvec2(2.0, -2.0) + dvec2(-1.0, 1.0);
            Rgb(if point.length() < 1.0 { colours[grid.cell(point)] } else { WHITE })
        });
        canvas.picture(picture, Area { corner: self.centre - self.radius, size: Vec2::splat(2.0 * self.radius) });
        self.rim(canvas);
    }

    pub fn rim(self, canvas: &mut Canvas) {
        canvas.circle(self.centre, self.radius, Pen::new(INK, 1.2));
    }

    /// Rulers below the disk and to its left.
    pub fn axes(self, canvas: &mut Canvas, [x_label, y_label]: [&str; 2]) {
        let sides = [(Vec2::X, Vec2::Y, x_label, Text::LABEL), (-Vec2::Y, -Vec2::X, y_label, Text::LABEL.upwards())];
        for (along, out, label, style) in sides {
            let at = |place: f32, away: f32| self.centre + along * place * self.radius + out * (self.radius + away);
            canvas.line([at(-1.0, 6.0), at(1.0, 6.0)], Pen::new(INK, 0.9));
            for (place, text) in [(-1.0, "−1"), (0.0, "0"), (1.0, "1")] {
                canvas.line([at(place, 6.0), at(place, 10.0)], Pen::new(INK, 0.9));
                canvas.text(text, at(place, 22.0), Text::TICK);
            }
            canvas.text(label, at(0.0, 40.0), style);
        }
    }

    /// A cross that shows on any colour.
    pub fn cross(self, canvas: &mut Canvas, point: DVec2) {
        for pen in [Pen::new(INK, 3.4), Pen::new(WHITE, 1.4)] {
            for arm in [vec2(4.0, 4.0), vec2(4.0, -4.0)] {
                canvas.line([self.at(point) - arm, self.at(point) + arm], pen);
            }
        }
    }
}

#[test]
fn cells_are_equal_and_hold_their_own_directions() {
    let grid = Grid { rings: 7 };
    assert!((0..grid.cells()).all(|cell| grid.cell(grid.direction(cell, [0.01, 0.99]).truncate()) == cell));
    // Over the unit disk, x^2 has the mean 1/4 and z has 2/3.
    let means = grid.means(16, |w, _| DVec3::new(w.x * w.x, w.y, w.z));
    let mean = means.iter().sum::<DVec3>() / grid.cells() as f64;
    assert!(mean.abs_diff_eq(DVec3::new(0.25, 0.0, 2.0 / 3.0), 2e-4), "{mean}");
}
