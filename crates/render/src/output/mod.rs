//! Writing pictures, and reading a render back.

mod atomic;
mod exr;
mod labels;
mod look;
mod record;
mod samples;
mod saver;

use std::fmt::Display;
use std::io::Write;
use std::path::{Path, PathBuf};

use image::{ImageEncoder, RgbImage};
use microflake_material::Bitmap;
use microflake_tracer::Film;

pub(crate) use atomic::{check_writable, write_atomically};
pub(crate) use exr::Stored;
pub(crate) use labels::labelled;
pub(crate) use look::{Look, ToneMap};
pub(crate) use record::{Mismatch, Record};
pub(crate) use samples::{Part, Samples};
pub(crate) use saver::Saver;

use crate::error::{Error, Result};
use crate::scene::Sheet;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Png,
    Exr,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        match &*path.extension().unwrap_or_default().to_string_lossy().to_lowercase() {
            "png" => Ok(Self::Png),
            "exr" => Ok(Self::Exr),
            _ => Err(Error::new(format!("{}: cannot tell the format", path.display()), "end the name in .png or .exr")),
        }
    }

    pub fn is_exr(path: &Path) -> bool {
        matches!(Self::of(path), Ok(Self::Exr))
    }
}

/// Finds out before the work begins that a picture could not be written.
pub(crate) fn check_outputs(outputs: &[PathBuf]) -> Result<()> {
    outputs.iter().try_for_each(|path| Format::of(path).and_then(|_| check_writable(path)))
}

/// Whether `output` is one of `inputs`, by any name.
pub(crate) fn is_among(output: &Path, inputs: &[PathBuf]) -> bool {
    output.canonicalize().is_ok_and(|target| inputs.iter().any(|input| input.canonicalize().is_ok_and(|i| i == target)))
}

/// Prints a line on standard error. Ctrl-C also ends a `tee` that reads it, which must not keep us from saving.
pub(crate) fn say(line: impl Display) {
    writeln!(std::io::stderr(), "{line}").ok();
}

/// The radiance of a sheet's cells, side by side.
pub(crate) fn tiled(films: &[Film], sheet: &Sheet) -> Bitmap {
    let (width, height) = (films[0].width(), films[0].height());
    let cells: Vec<_> = films.iter().map(Film::picture).collect();
    Bitmap::from_fn(width * sheet.columns, height * sheet.rows, |x, y| {
        cells[y / height * sheet.columns + x / width].get(x % width, y % height)
    })
}

pub(crate) fn write_png(path: &Path, picture: &RgbImage) -> Result<()> {
    write_atomically(path, |file| {
        let mut bytes = Vec::new();
        image::codecs::png::PngEncoder::new(&mut bytes)
            .write_image(picture, picture.width(), picture.height(), image::ExtendedColorType::Rgb8)
            .map_err(std::io::Error::other)?;
        file.write_all(&bytes)
    })
}
