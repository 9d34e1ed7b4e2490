//! Plots that are drawn once and written as PNG, SVG or CSV.

mod axis;
mod canvas;
mod chart;
mod disk;
mod svg;
mod table;
mod text;

use std::io::Write;
use std::path::{Path, PathBuf};

pub(crate) use axis::Axis;
pub(crate) use canvas::{Area, Canvas, Colour, GREY, INK, PALE, PALETTE, Pen, WHITE};
pub(crate) use chart::{Chart, LEGEND_ROW, Series, Style, legend, stacked_legend};
pub(crate) use disk::{ColourScale, Disk, Grid};
pub(crate) use svg::escaped;
pub(crate) use table::Table;
pub(crate) use text::Text;

use crate::error::{Error, Result};
use crate::output::{write_atomically, write_png};

/// A drawing and its numbers.
pub(crate) struct Plot {
    pub canvas: Canvas,
    pub table: Table,
}

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Png,
    Svg,
    Csv,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "png" => Ok(Self::Png),
            "svg" => Ok(Self::Svg),
            "csv" => Ok(Self::Csv),
            _ => Err(Error::new(
                format!("{}: cannot tell the format", path.display()),
                "end the name in .png, .svg or .csv",
            )),
        }
    }

    /// A file of each format.
    pub fn all(stem: &Path) -> [PathBuf; 3] {
        ["png", "svg", "csv"].map(|extension| stem.with_extension(extension))
    }
}

impl Plot {
    pub fn write(&self, path: &Path) -> Result<()> {
        let text = match Format::of(path)? {
            Format::Png => return write_png(path, &self.canvas.pixels()),
            Format::Svg => svg::document(&self.canvas),
            Format::Csv => self.table.to_string(),
        };
        write_atomically(path, |file| file.write_all(text.as_bytes()))
    }
}
