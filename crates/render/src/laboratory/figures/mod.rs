//! The paper's results, and ours, as figures: one to a file.

mod colour;
pub(crate) mod comparison;
mod convergence;
mod energy;
mod histograms;
mod index;
mod orders;
mod roughness;
mod sampling;
mod spheres;
mod studio;

use std::path::Path;

use glam::DVec3;
use image::RgbImage;
use microflake_material::{Point, Random, RandomWalk};
use rayon::prelude::*;

pub(crate) use studio::Studio;

use crate::error::Result;
use crate::laboratory::plot::{Format, Plot};
use crate::output::write_png;

struct Figure {
    title: &'static str,
    caption: String,
    content: Content,
}

enum Content {
    Picture(RgbImage),
    Plot(Plot),
}

type Make = fn(&Studio) -> Figure;

const FIGURES: [(&str, Make); 9] = [
    ("histograms", histograms::figure),
    ("directional", spheres::directional),
    ("sky", spheres::sky),
    ("sampling", sampling::figure),
    ("orders", orders::figure),
    ("colour", colour::figure),
    ("convergence", convergence::figure),
    ("roughness", roughness::figure),
    ("energy", energy::figure),
];

/// Writes every figure and then `index.html`. `starting` hears each figure's name.
pub(crate) fn write(studio: &Studio, folder: &Path, starting: impl Fn(&str)) -> Result<()> {
    let mut figures = Vec::new();
    for (name, make) in FIGURES {
        starting(name);
        let (figure, stem) = (make(studio), folder.join(name));
        match &figure.content {
            Content::Picture(picture) => write_png(&stem.with_extension("png"), picture)?,
            Content::Plot(plot) => Format::all(&stem).par_iter().try_for_each(|path| plot.write(path))?,
        }
        figures.push((name, figure));
    }
    index::write(&folder.join("index.html"), studio, &figures)
}

/// The direction in the xz plane at this angle from the normal, towards +x.
fn inclined(degrees: f64) -> DVec3 {
    DVec3::new(degrees.to_radians().sin(), 0.0, degrees.to_radians().cos())
}

/// Runs a walk for each seed, and counts those that leave by the bin that `bin` gives them.
fn count_exits(
    walk: &RandomWalk,
    wi: DVec3,
    seeds: std::ops::Range<u32>,
    bins: usize,
    bin: impl Fn(microflake_material::Exit) -> usize + Sync,
) -> Vec<f64> {
    let (at, wi, empty) = (Point::default(), wi.as_vec3(), || vec![0.0; bins]);
    let exits = seeds.into_par_iter().with_min_len(1 << 14).filter_map(|i| walk.trace(&at, wi, &mut Random::new(i)));
    let counts = exits.fold(empty, |mut counts, exit| {
        counts[bin(exit)] += 1.0;
        counts
    });
    counts.reduce(empty, |a, b| a.iter().zip(b).map(|(a, b)| a + b).collect())
}
