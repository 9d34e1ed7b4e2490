//! Writing pictures.

mod atomic;
mod exr;
mod labels;
mod look;

use std::io::Write;
use std::path::Path;

use image::{ImageEncoder, RgbImage};
use microflake_material::Bitmap;
use microflake_tracer::Film;

pub(crate) use atomic::{check_writable, write_atomically};
pub(crate) use exr::write_exr;
pub(crate) use labels::labelled;
pub(crate) use look::{Look, ToneMap};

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
