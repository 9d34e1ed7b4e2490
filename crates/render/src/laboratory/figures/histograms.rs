//! Where the walk leaves, beside where the closed form says it should.

use std::f64::consts::PI;
use std::sync::Arc;

use glam::{DVec3, Vec2, vec2};
use microflake_material::theory::quadratic;
use microflake_material::{QuadraticNdf, RandomWalk, validate};

use super::{Content, Figure, Studio, count_exits, inclined};
use crate::laboratory::plot::{Area, Axis, Canvas, ColourScale, Disk, Grid, Plot, Table, Text};

const ANGLES: [f64; 3] = [0.0, 45.0, 80.0];

pub(super) fn figure(studio: &Studio) -> Figure {
    let (grid, walks) = studio.either((Grid { rings: 40 }, 1 << 23), (Grid { rings: 24 }, 1 << 20));
    let walk = RandomWalk::new(Arc::new(QuadraticNdf), 1.0);
    let count_per_brdf = f64::from(walks) * PI / grid.cells() as f64;
    let brdf = ColourScale { axis: Axis::logarithmic("BRDF (1/sr)", 0.03, 3.0), gradient: colorous::VIRIDIS };
    let axis = Axis::linear("Standard deviations", -4.0, 4.0, 2.0);
    let deviation = ColourScale { axis, gradient: colorous::RED_BLUE };

    let mut canvas = Canvas::new(960.0, 890.0);
    let mut table = Table::new("incidence_degrees,x,y,walk_brdf,closed_form_brdf,standard_deviations,p_value");
    for (column, degrees) in (0..).zip(ANGLES) {
        let wi = inclined(degrees);
        let seeds = column * walks..(column + 1) * walks;
        let counts = count_exits(&walk, wi, seeds, grid.cells(), |exit| grid.cell(exit.wo.truncate().as_dvec2()));
        let means = grid.means(16, |wo, _| DVec3::splat(quadratic::brdf(wi, wo)));
        let closed: Vec<_> = means.iter().map(|mean| mean.x).collect();
        let expected: Vec<_> = closed.iter().map(|f| f * count_per_brdf).collect();
        let walked: Vec<_> = counts.iter().map(|count| count / count_per_brdf).collect();
        let errors: Vec<_> = counts.iter().zip(&expected).map(|(count, mean)| (count - mean) / mean.sqrt()).collect();
        let p = validate::chi_square(&counts, &expected);

        let x = 200.0 + 268.0 * column as f32;
        for (row, (values, scale)) in (0..).zip([(&walked, &brdf), (&closed, &brdf), (&errors, &deviation)]) {
            let disk = Disk { centre: vec2(x, row_centre(row)), radius: 105.0 };
            disk.map(&mut canvas, grid, values, scale);
            disk.axes(&mut canvas, [if row == 2 { "xₒ" } else { "" }, if column == 0 { "yₒ" } else { "" }]);
            disk.cross(&mut canvas, wi.truncate());
        }
        canvas.text(&format!("θᵢ = {degrees}°"), vec2(x, 24.0), Text::TITLE);
        canvas.text(&format!("χ² test: p = {p:.3}"), vec2(x, 858.0), Text::TITLE);
        for cell in 0..grid.cells() {
            let wo = grid.direction(cell, [0.5; 2]);
            table.row(&[], &[degrees, wo.x, wo.y, walked[cell], closed[cell], errors[cell], p]);
        }
    }
    for (row, label) in (0..).zip(["Random walk", "Closed form", "Walk − closed form"]) {
        canvas.text(label, Vec2::new(24.0, row_centre(row)), Text::TITLE.upwards());
    }
    brdf.draw(&mut canvas, Area::new(868.0, row_centre(0) - 105.0, 14.0, 475.0));
    deviation.draw(&mut canvas, Area::new(868.0, row_centre(2) - 105.0, 14.0, 210.0));

    let caption = format!(
        "The directions in which {:.1} million random walks leave the quadratic NDF at each angle of incidence, in {} \
         equal cells of the projected disk, where their density is the BRDF. The cross marks the incident direction. \
         The bottom row is the difference in units of each cell's counting noise. The p-value is the chance of so \
         poor a fit by luck alone: a wrong formula would drive it to zero.",
        f64::from(walks) / 1e6,
        grid.cells()
    );
    Figure { title: "The random walk and the closed form", caption, content: Content::Plot(Plot { canvas, table }) }
}

fn row_centre(row: u8) -> f32 {
    150.0 + 265.0 * f32::from(row)
}
