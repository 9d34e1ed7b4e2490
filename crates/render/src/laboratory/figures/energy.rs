//! What single scattering loses on rough glass, a rough metal and under a coat.

use std::sync::Arc;

use glam::{Vec3, vec2};
use microflake_material::{Coated, Glass, Material, Microfacet, Orders, Point, Quadratic, validate};
use rayon::prelude::*;

use super::studio::Lighting;
use super::{Content, Figure, Studio, inclined};
use crate::laboratory::plot::{Area, Axis, Canvas, Chart, PALETTE, Plot, Series, Style, Table, Text, legend};

const NAMES: [&str; 3] = ["Glass", "Metal", "Coat"];
const ALPHA: f32 = 0.6;
const INCIDENCE: f64 = 60.0;
const LEFT: f32 = 36.0;
const CELL: f32 = 152.0;

fn material(kind: usize, colour: Vec3, alpha: f32, orders: Orders) -> Arc<dyn Material> {
    match kind {
        0 => Arc::new(Glass::new(1.5).with_alpha(alpha).with_orders(orders)),
        1 => Arc::new(Microfacet::new(colour, alpha).with_orders(orders)),
        _ => Arc::new(Coated::new(Arc::new(Quadratic::new(colour)), 1.5).with_alpha(alpha / 4.0).with_orders(orders)),
    }
}

pub(super) fn figure(studio: &Studio) -> Figure {
    let models = [("Single scattering", Orders::FIRST, PALETTE[1]), ("All orders", Orders::ALL, PALETTE[0])];
    let colours = [Vec3::ONE, Vec3::new(0.98, 0.76, 0.4), Vec3::new(0.9, 0.45, 0.35)];
    let mut cells = Vec::new();
    for (lighting, colours) in [(Lighting::Furnace, [Vec3::ONE; 3]), (Lighting::Probe, colours)] {
        for (kind, colour) in colours.into_iter().enumerate() {
            cells.extend(models.map(|(_, orders, _)| (material(kind, colour, ALPHA, orders), lighting)));
        }
    }
    let mut canvas = Canvas::new(960.0, 730.0);
    let spheres = studio.sheet(&cells, 6, studio.either(228, 96), 512);
    canvas.picture(spheres, Area::new(LEFT, 56.0, 6.0 * CELL, 2.0 * CELL));
    for (row, name) in ["In the furnace", "Under the probe"].into_iter().enumerate() {
        canvas.text(name, vec2(LEFT - 14.0, 56.0 + CELL * (row as f32 + 0.5)), Text::LABEL.upwards());
    }

    let mut table = Table::new("material,orders,alpha,albedo");
    for (kind, name) in NAMES.into_iter().enumerate() {
        let left = LEFT + 2.0 * CELL * kind as f32;
        canvas.text(name, vec2(left + CELL, 18.0), Text::TITLE);
        let mut series = Vec::new();
        for (column, (label, orders, colour)) in models.into_iter().enumerate() {
            canvas.text(label, vec2(left + CELL * (column as f32 + 0.5), 42.0), Text::LABEL);
            let albedo = |step: u8| {
                let alpha = f32::from(step) / 20.0;
                let wi = inclined(INCIDENCE).as_vec3();
                let white = material(kind, Vec3::ONE, alpha, orders);
                let samples = studio.either(1 << 16, 1 << 12);
                [alpha, validate::directional_albedo(&*white, &Point::default(), wi, samples).x].map(f64::from)
            };
            let points: Vec<_> = (0..=20).into_par_iter().map(albedo).collect();
            points.iter().for_each(|point| table.row(&[name, label], point));
            series.push(Series::new(Style::Line, colour, points));
        }
        let kept = if kind == 0 { "Share of the light kept" } else { "" };
        let x = Axis::linear("α", 0.0, 1.0, 0.2);
        let y = Axis::linear(kept, 0.0, 1.1, 0.2);
        Chart { title: name, x, y }.draw(&mut canvas, Area::new(left - 30.0, 375.0, 2.0 * CELL + 20.0, 315.0), &series);
    }
    legend(&mut canvas, vec2(490.0, 708.0), &models.map(|(label, _, colour)| (Style::Line, colour, label)));
    let caption = format!(
        "Rough glass and a rough metal with α = {ALPHA}, and a coat of a quarter of that roughness over the paper's \
         BRDF. Above they are white in a uniform furnace, where a sphere that keeps all its light vanishes. Below they \
         are under {}. For the coat, single scattering is the light that has met the base once. The curves are for \
         white at {INCIDENCE}°. This goes beyond the paper.",
        studio.probe_name()
    );
    Figure { title: "Energy", caption, content: Content::Plot(Plot { canvas, table }) }
}
