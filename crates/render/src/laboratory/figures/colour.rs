//! Colour at each collision, beside colour applied once.

use std::sync::Arc;

use glam::{Vec3, vec2};
use microflake_material::{Material, Point, Quadratic, QuadraticNdf, Random, RandomWalk, Sample, validate};

use super::studio::Lighting;
use super::{Content, Figure, Studio, inclined};
use crate::laboratory::plot::{
    Area, Axis, Canvas, Chart, Colour, INK, PALETTE, Plot, Series, Style, Table, Text, legend,
};

const TINT: Vec3 = Vec3::new(0.9, 0.5, 0.2);
const CHANNELS: [(&str, Colour); 3] = [("red", PALETTE[1]), ("green", PALETTE[2]), ("blue", PALETTE[0])];
const METHODS: [(&str, Style); 3] =
    [("Exact tint", Style::Line), ("Random walk", Style::Points), ("Plain multiplication", Style::Dashed)];

/// The white BRDF times a colour.
struct Multiplied(Quadratic, Vec3);

impl Material for Multiplied {
    fn eval(&self, at: &Point, wi: Vec3, wo: Vec3, random: &mut Random) -> Vec3 {
        self.0.eval(at, wi, wo, random) * self.1
    }

    fn sample(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Sample> {
        self.0.sample(at, wi, random).map(|white| Sample::new(white.wo, white.weight * self.1, white.pdf))
    }

    fn pdf(&self, at: &Point, wi: Vec3, wo: Vec3) -> f32 {
        self.0.pdf(at, wi, wo)
    }
}

/// One for each of the [`METHODS`].
fn materials(tint: Vec3) -> [Arc<dyn Material>; 3] {
    [
        Arc::new(Quadratic::new(tint)),
        Arc::new(RandomWalk::new(Arc::new(QuadraticNdf), tint)),
        Arc::new(Multiplied(Quadratic::new(1.0), tint)),
    ]
}

pub(super) fn figure(studio: &Studio) -> Figure {
    let mut canvas = Canvas::new(960.0, 740.0);
    let cells = materials(TINT).map(|material| (material, Lighting::Probe));
    canvas.picture(studio.sheet(&cells, 3, studio.either(435, 290), 64), Area::new(68.0, 40.0, 870.0, 290.0));

    let albedo = |material: &dyn Material, degrees: f64, style| {
        let samples = if style == Style::Points { studio.either(1 << 17, 1 << 14) } else { 1 << 11 };
        validate::directional_albedo(material, &Point::default(), inclined(degrees).as_vec3(), samples).as_dvec3()
    };
    let mut table = Table::new("method,channel,collision_albedo,incidence_degrees,albedo");
    let mut by_tint = Vec::new();
    let mut by_angle = Vec::new();
    for (i, (name, style)) in METHODS.into_iter().enumerate() {
        canvas.text(name, vec2(213.0 + 290.0 * i as f32, 22.0), Text::TITLE);
        let steps = if style == Style::Points { 10 } else { 50 };
        let fractions = || (0..=steps).map(|step| f64::from(step) / f64::from(steps));

        let grey = |c: f64| [c, albedo(&*materials(Vec3::splat(c as f32))[i], 0.0, style).x];
        let greys: Vec<_> = fractions().map(grey).collect();
        greys.iter().for_each(|&[c, albedo]| table.row(&[name, "grey"], &[c, 0.0, albedo]));
        by_tint.push(Series::new(style, INK, greys));

        let angles = fractions().map(|fraction| (90.0 * fraction).min(89.9));
        let tinted: Vec<_> = angles.map(|degrees| (degrees, albedo(&*cells[i].0, degrees, style))).collect();
        for (channel, (channel_name, colour)) in CHANNELS.into_iter().enumerate() {
            let points = tinted.iter().map(|(degrees, albedo)| [*degrees, albedo[channel]]);
            points.clone().for_each(|[x, y]| table.row(&[name, channel_name], &[TINT[channel].into(), x, y]));
            by_angle.push(Series::new(style, colour, points));
        }
    }
    let y = Axis::linear("Directional albedo", 0.0, 1.0, 0.2);
    let x = Axis::linear("Reflectance of one collision", 0.0, 1.0, 0.2);
    Chart { title: "At normal incidence", x, y }.draw(&mut canvas, Area::new(0.0, 345.0, 475.0, 355.0), &by_tint);
    let chart = Chart { title: "Red, green and blue of the spheres", x: Axis::incidence(), y };
    chart.draw(&mut canvas, Area::new(480.0, 345.0, 475.0, 355.0), &by_angle);
    legend(&mut canvas, vec2(503.0, 718.0), &METHODS.map(|(name, style)| (style, INK, name)));
    let caption = format!(
        "Quadratic flakes that reflect {TINT} at each collision, under {}. Light that collides again is tinted \
         again, so the exact colour is darker and more saturated than the white BRDF times that colour. They meet \
         only at the horizon, where light collides once. This goes beyond the paper.",
        studio.probe_name()
    );
    Figure { title: "Colour", caption, content: Content::Plot(Plot { canvas, table }) }
}
