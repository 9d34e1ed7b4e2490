//! The energy of each scattering order.

use std::sync::Arc;

use glam::vec2;
use microflake_material::theory::{isotropic, quadratic, unit_ggx};
use microflake_material::{GgxNdf, IsotropicNdf, Ndf, Orders, QuadraticNdf, RandomWalk};

use super::{Content, Figure, Studio, count_exits, inclined};
use crate::laboratory::plot::{Area, Axis, Canvas, Chart, INK, PALETTE, Plot, Series, Style, Table, legend};

const DEGREES: f64 = 45.0;
const ORDERS: usize = 10;

pub(super) fn figure(studio: &Studio) -> Figure {
    let wi = inclined(DEGREES);
    let walks = studio.either(1 << 22, 1 << 19);
    let media: [(_, Arc<dyn Ndf>, _); 3] = [
        ("Quadratic", Arc::new(QuadraticNdf), quadratic::order_energies(wi.z, ORDERS)),
        ("GGX, α = 1", Arc::new(GgxNdf), unit_ggx::order_energies(wi.z, ORDERS)),
        ("Isotropic", Arc::new(IsotropicNdf), isotropic::order_energies(wi.z, ORDERS)),
    ];
    let bound: Vec<_> = (1..=ORDERS).map(|k| quadratic::truncation_bound(k) / 2.0).collect();
    let curve = |style, colour, values: &[f64]| Series::new(style, colour, (1..).zip(values).map(point));

    let mut table = Table::new("ndf,order,analytic,simulated,analytic_beyond,simulated_beyond,bound");
    let mut each = Vec::new();
    let mut beyond = vec![curve(Style::Dashed, PALETTE[0], &bound)];
    let mut keys = Vec::new();
    for ((name, ndf, analytic), colour) in media.into_iter().zip(PALETTE) {
        let walk = RandomWalk::new(ndf, 1.0).with_orders(Orders::new(1, ORDERS as u32).unwrap_or_default());
        let counts = count_exits(&walk, wi, 0..walks, ORDERS, |exit| exit.collisions as usize - 1);
        let simulated: Vec<_> = counts.iter().map(|count| count / f64::from(walks)).collect();
        let rests = [remainders(&analytic), remainders(&simulated)];
        for k in 0..ORDERS {
            let bound = if name == "Quadratic" { bound[k] } else { f64::NAN };
            table.row(&[name], &[(k + 1) as f64, analytic[k], simulated[k], rests[0][k], rests[1][k], bound]);
        }
        each.extend([curve(Style::Line, colour, &analytic), curve(Style::Points, colour, &simulated)]);
        beyond.extend([curve(Style::Line, colour, &rests[0]), curve(Style::Points, colour, &rests[1])]);
        keys.push((Style::Line, colour, name));
    }
    keys.extend([(Style::Points, INK, "Random walk"), (Style::Dashed, PALETTE[0], "Truncation bound, quadratic")]);

    let mut canvas = Canvas::new(960.0, 440.0);
    let x = Axis::linear("Scattering order k", 0.5, ORDERS as f64 + 0.5, 1.0);
    let y = Axis::logarithmic("Share of the incident energy", 1e-6, 1.0);
    Chart { title: "Energy of order k", x, y }.draw(&mut canvas, Area::new(0.0, 4.0, 475.0, 396.0), &each);
    Chart { title: "Energy beyond order k", x, y }.draw(&mut canvas, Area::new(480.0, 4.0, 475.0, 396.0), &beyond);
    legend(&mut canvas, vec2(495.0, 418.0), &keys);
    let caption = format!(
        "The share of the light from {DEGREES}° that leaves white flakes after k collisions, and after more than k. \
         Lines are analytic, and circles count {:.1} million walks, so the lowest stand for only a few. One-sided \
         flakes finish within a few orders, and for the quadratic NDF the paper's bound leaves at most 2⁻ᵏ. Among \
         isotropic flakes the energy of an order falls only as the power −3/2 of k.",
        f64::from(walks) / 1e6
    );
    Figure { title: "Energy by scattering order", caption, content: Content::Plot(Plot { canvas, table }) }
}

fn point((order, &value): (u32, &f64)) -> [f64; 2] {
    [order.into(), value]
}

/// What is left of the light after each order.
fn remainders(energies: &[f64]) -> Vec<f64> {
    (1..=energies.len()).map(|k| 1.0 - energies[..k].iter().sum::<f64>()).collect()
}
