//! The chord construction of the paper's Algorithm 2.

use std::f64::consts::TAU;

use glam::{DVec2, vec2};
use microflake_material::theory::{chord_map, quadratic};

use super::{Content, Figure, Studio, inclined};
use crate::laboratory::plot::{Canvas, Colour, Disk, GREY, INK, PALETTE, Pen, Plot, Style, Table, Text, WHITE, legend};

const DEGREES: f64 = 60.0;
const RINGS: u32 = 8;
const SPOKES: u32 = 20;
/// The ring whose chords are drawn, and the spoke that is followed through all three panels.
const CHOSEN: [u32; 2] = [7, 3];
const BEFORE: Colour = PALETTE[0];
const AFTER: Colour = PALETTE[1];

/// For two uniform numbers: a uniform point of the disk, the pivot within its ring, and the other end of their chord.
fn construct(xi_1: f64, xi_2: f64) -> [DVec2; 3] {
    let r = xi_1.sqrt();
    let c = DVec2::from_angle(TAU * xi_2);
    let eta = quadratic::pivot(inclined(DEGREES), (1.0 - xi_1).sqrt());
    [r * c, r * eta, r * chord_map(eta, c)]
}

fn fraction(index: u32, count: u32) -> f64 {
    f64::from(index) / f64::from(count)
}

pub(super) fn figure(_: &Studio) -> Figure {
    let mut canvas = Canvas::new(1020.0, 410.0);
    let disks = [190.0, 525.0, 860.0].map(|x| Disk { centre: vec2(x, 185.0), radius: 135.0 });
    let [uniform, chords, warped] = disks;
    let xi_1 = fraction(CHOSEN[0], RINGS);
    let thin = Pen::new([170; 3], 0.8);
    let pen = |spoke| if spoke == CHOSEN[1] { Pen::new(INK, 1.8) } else { thin };

    for (disk, stage) in [(uniform, 0), (warped, 2)] {
        for ring in 1..RINGS {
            canvas.circle(disk.centre, disk.radius * fraction(ring, RINGS).sqrt() as f32, thin);
        }
        for spoke in 0..SPOKES {
            // Even steps in elevation keep the curve smooth at the rim.
            let point =
                |step| construct((fraction(step, 64) * TAU / 4.0).sin().powi(2), fraction(spoke, SPOKES))[stage];
            canvas.line((0..=64).map(|step| disk.at(point(step))), pen(spoke));
        }
    }
    canvas.circle(chords.centre, chords.radius * xi_1.sqrt() as f32, thin);
    for (disk, title) in disks.into_iter().zip(["Uniform disk", "Chords through one ring's pivot", "Warped disk"]) {
        disk.rim(&mut canvas);
        disk.axes(&mut canvas, ["x", "y"]);
        canvas.text(title, vec2(disk.centre.x, 24.0), Text::TITLE);
    }
    for spoke in 0..SPOKES {
        let [from, _, to] = construct(xi_1, fraction(spoke, SPOKES));
        canvas.line([chords.at(from), chords.at(to)], pen(spoke));
    }
    for spoke in 0..SPOKES {
        let [from, _, to] = construct(xi_1, fraction(spoke, SPOKES));
        [uniform, chords].iter().for_each(|disk| Style::Points.draw(&mut canvas, &[disk.at(from)], BEFORE));
        [chords, warped].iter().for_each(|disk| canvas.dot(disk.at(to), 3.0, AFTER));
    }
    let pivot = chords.at(construct(xi_1, 0.0)[1]);
    canvas.dot(pivot, 10.0, WHITE);
    canvas.circle(pivot, 10.0, Pen::new(GREY, 0.9));
    canvas.text("η", pivot - vec2(0.0, 1.0), Text::LABEL);
    warped.cross(&mut canvas, inclined(DEGREES).truncate());
    let keys = [
        (Style::Points, BEFORE, "Uniform azimuth"),
        (Style::Dots, AFTER, "Other end of its chord"),
        (Style::Line, INK, "One azimuth, followed through"),
    ];
    legend(&mut canvas, vec2(525.0, 390.0), &keys);

    let mut table = Table::new("xi_1,xi_2,x,y,pivot_x,pivot_y,warped_x,warped_y");
    for (ring, spoke) in (1..=RINGS).flat_map(|ring| (0..SPOKES).map(move |spoke| (ring, spoke))) {
        let xi = [fraction(ring, RINGS), fraction(spoke, SPOKES)];
        let [from, pivot, to] = construct(xi[0], xi[1]).map(<[f64; 2]>::from);
        table.row(&[], &[xi, from, pivot, to].concat());
    }
    let caption = format!(
        "Sampling the BRDF for light from {DEGREES}°, marked by the cross. A uniform point of the disk stays on its \
         ring, and moves to the other end of the chord through that ring's pivot η. Each cell of the warped grid then \
         holds the same energy, so every sample has the weight 1."
    );
    Figure { title: "Sampling by chords", caption, content: Content::Plot(Plot { canvas, table }) }
}
