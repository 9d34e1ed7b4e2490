//! The formats that hold a render's picture and nothing else.

use std::io::{self, Write};
use std::path::Path;

use glam::Vec3;
use image::codecs::jpeg::JpegEncoder;
use microflake_tracer::{Film, Layer};

use super::planes::Plane;
use super::{Format, Page, Record, png, write_atomically};
use crate::error::Result;

const JPEG_QUALITY: u8 = 95;

/// The radiance in row `y` of the whole sheet.
pub(crate) fn radiance_row(record: &Record, films: &[Film], y: usize) -> Vec<Vec3> {
    let plane = |channel| Plane { name: "", layer: Layer::Radiance, channel };
    let [red, green, blue] = [0, 1, 2].map(|channel| plane(channel).row(record, films, Film::read_row, y));
    (0..red.len()).map(|x| Vec3::new(red[x], green[x], blue[x])).collect()
}

/// The radiance is that of `radiance_films`, and any alpha that of `films`.
pub(super) fn write(path: &Path, record: &Record, films: &[Film], radiance_films: &[Film]) -> Result<()> {
    let page = Page::new(record.size, &record.sheet);
    let format = Format::of(path)?;
    let alpha = |y| Plane { name: "", layer: Layer::Alpha, channel: 0 }.row(record, films, Film::read_row, y);
    let is_transparent = format == Format::Png && record.look.transparent && record.layers.contains(&Layer::Alpha);
    let row = |y: usize, row: &mut [[u8; 3]]| {
        let mut light = radiance_row(record, radiance_films, y);
        if is_transparent {
            // A PNG's colours are those of the covered part alone.
            for (light, alpha) in light.iter_mut().zip(alpha(y)) {
                *light /= alpha.max(1e-6);
            }
        }
        for (pixel, light) in row.iter_mut().zip(light) {
            *pixel = record.look.show(light);
        }
    };
    match format {
        Format::Pfm => {
            write_atomically(path, |file| write_pfm(file, record.size, |y| radiance_row(record, radiance_films, y)))
        }
        Format::Jpeg => write_atomically(path, |file| {
            let encoded =
                JpegEncoder::new_with_quality(file, JPEG_QUALITY).encode_image(&page.strip(0..page.size()[1], &row));
            encoded.map_err(io::Error::other)
        }),
        _ if is_transparent => png::write_transparent_page(path, &page, &row, record.size, &alpha),
        _ => png::write_page(path, &page, &row),
    }
}

/// Little-endian, with the rows from the bottom up.
pub(super) fn write_pfm(mut sink: impl Write, size: [usize; 2], row: impl Fn(usize) -> Vec<Vec3>) -> io::Result<()> {
    write!(sink, "PF\n{} {}\n-1.0\n", size[0], size[1])?;
    (0..size[1]).rev().try_for_each(|y| {
        let numbers: Vec<_> = row(y).iter().flat_map(Vec3::to_array).map(f32::to_le_bytes).collect();
        sink.write_all(numbers.as_flattened())
    })
}
