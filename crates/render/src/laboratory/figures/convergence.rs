//! Error against time.

use std::sync::Arc;
use std::time::Instant;

use glam::vec2;
use microflake_material::{GgxMultiple, Material, Quadratic, QuadraticNdf, RandomWalk};
use microflake_tracer::Scene;

use super::studio::{Lighting, render_sphere};
use super::{Content, Figure, Studio};
use crate::laboratory::plot::{Area, Axis, Canvas, Chart, PALETTE, Plot, Series, Style, Table, legend};

const NAMES: [&str; 3] = ["Quadratic, closed form", "Quadratic, random walk", "GGX, multiple scattering"];
const PANELS: [(&str, Lighting); 2] =
    [("Under the probe", Lighting::Probe), ("Under a directional light at 45°", Lighting::Directional(45.0))];

/// The milliseconds that a render takes, and its RMS error as a percentage of its mean.
///
/// Two unbiased renders differ by the root of 2 times the error of each, so no reference is needed.
fn measure(scene: &Scene, side: usize, samples: u32) -> [f64; 2] {
    let [(first, time), (second, other_time)] = [1, 2].map(|seed| {
        let start = Instant::now();
        (render_sphere(scene, side, samples, seed), start.elapsed())
    });
    let squares = first.pixels().iter().zip(second.pixels()).map(|(a, b)| f64::from(a.distance_squared(*b)) / 3.0);
    let error = (squares.sum::<f64>() / (2 * side * side) as f64).sqrt();
    let mean = f64::from((first.mean() + second.mean()).element_sum()) / 6.0;
    [time.min(other_time).as_secs_f64() * 1e3, 100.0 * error / mean]
}

pub(super) fn figure(studio: &Studio) -> Figure {
    let (side, doublings) = studio.either((96, 8), (96, 5));
    let materials: [Arc<dyn Material>; 3] = [
        Arc::new(Quadratic::new(1.0)),
        Arc::new(RandomWalk::new(Arc::new(QuadraticNdf), 1.0)),
        Arc::new(GgxMultiple::new(1.0, 1.0)),
    ];
    let mut table = Table::new("lighting,material,samples,milliseconds,rms_error_percent");
    let panels = PANELS.map(|(title, lighting)| {
        let curve = |(name, material): (&str, &Arc<dyn Material>)| {
            let scene = studio.scene(material.clone(), lighting);
            let point = |samples: u32| {
                let [time, error] = measure(&scene, side, samples);
                table.row(&[title, name], &[samples.into(), time, error]);
                [time, error]
            };
            // With fewer samples, the time is mostly that of starting a render.
            (2..=doublings).map(|doubling| 1 << doubling).map(point).collect::<Vec<_>>()
        };
        (title, NAMES.into_iter().zip(&materials).map(curve).collect::<Vec<_>>())
    });

    let mut canvas = Canvas::new(960.0, 440.0);
    let all = || panels.iter().flat_map(|panel| panel.1.iter().flatten());
    let x = Axis::around("Time (ms)", all().map(|point| point[0]), 8.0);
    let y = Axis::around("RMS error (% of the mean)", all().map(|point| point[1]), 8.0);
    for ((title, curves), left) in panels.into_iter().zip([0.0, 480.0]) {
        let series = curves.into_iter().zip(PALETTE).map(|(c, colour)| Series::new(Style::LineWithDots, colour, c));
        Chart { title, x, y }.draw(&mut canvas, Area::new(left, 4.0, 475.0, 396.0), &series.collect::<Vec<_>>());
    }
    legend(&mut canvas, vec2(503.0, 418.0), &[0, 1, 2].map(|i| (Style::LineWithDots, PALETTE[i], NAMES[i])));
    let caption = format!(
        "The noise in a white sphere of {side} × {side} pixels under {} and under one light, as the samples for each \
         pixel double from 4 to {}. The error is that between two independent renders, over √2. Under one light the \
         closed form has no noise of its own, and what remains is antialiasing. Times are by the wall clock, with \
         the thread count at {}.",
        studio.probe_name(),
        1 << doublings,
        rayon::current_num_threads()
    );
    Figure { title: "Error against time", caption, content: Content::Plot(Plot { canvas, table }) }
}
