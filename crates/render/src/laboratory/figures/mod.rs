//! The paper's results, and ours, as figures: one to a file.

mod colour;
pub(crate) mod comparison;
mod convergence;
mod directions;
mod energy;
mod figure;
mod histograms;
mod index;
mod orders;
mod roughness;
mod sampling;
mod spheres;
mod studio;

use std::path::Path;

use rayon::prelude::*;

use directions::{count_exits, inclined};
use figure::{Content, Figure};
pub(crate) use studio::Studio;

use crate::error::Result;
use crate::laboratory::plot::Format;
use crate::output::write_png;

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

/// Writes every figure and then `index.html`. `starting` is called with each figure's name.
pub(crate) fn write(studio: &Studio, folder: &Path, starting: impl Fn(&str)) -> Result<()> {
    let mut figures = Vec::new();
    for (name, make) in FIGURES {
        starting(name);
        let figure = make(studio);
        let stem = folder.join(name);
        match &figure.content {
            Content::Picture(picture) => write_png(&stem.with_extension("png"), picture)?,
            Content::Plot(plot) => Format::all(&stem).par_iter().try_for_each(|path| plot.write(path))?,
        }
        figures.push((name, figure));
    }
    index::write(&folder.join("index.html"), studio, &figures)
}
