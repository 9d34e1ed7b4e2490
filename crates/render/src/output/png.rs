//! PNGs, tagged as sRGB and encoded a strip at a time.

use std::io::{self, Write};
use std::path::Path;

use image::RgbImage;

use super::labels::{Page, Row};
use super::write_atomically;
use crate::error::Result;

/// The most pixels in a strip, unless one row has more.
const STRIP_PIXELS: usize = 1 << 18;

pub(crate) fn write_png(path: &Path, picture: &RgbImage) -> Result<()> {
    write_atomically(path, |file| encode_png(file, picture))
}

pub(crate) fn encode_png(sink: impl Write, picture: &RgbImage) -> io::Result<()> {
    encode(sink, picture.dimensions().into(), png::ColorType::Rgb, [picture.as_raw()])
}

/// Writes a picture with its labels, and never holds the whole of it.
pub(crate) fn write_page(path: &Path, page: &Page, row: Row) -> Result<()> {
    let [width, height] = page.size();
    let rows = (STRIP_PIXELS / width).max(1);
    let strips = (0..height).step_by(rows).map(|top| page.strip(top..height.min(top + rows), row).into_raw());
    write_atomically(path, |file| encode(file, [width as u32, height as u32], png::ColorType::Rgb, strips))
}

/// The same with the `alpha` of each row of the picture, which has this size. The labels' bands are opaque.
pub(super) fn write_transparent_page(
    path: &Path,
    page: &Page,
    row: Row,
    size: [usize; 2],
    alpha: &dyn Fn(usize) -> Vec<f32>,
) -> Result<()> {
    let [width, height] = page.size();
    let line = |y: usize| {
        let mut alphas = vec![1.0; if y < size[1] { width - size[0] } else { width }];
        alphas.extend(if y < size[1] { alpha(y) } else { Vec::new() });
        let strip = page.strip(y..y + 1, row);
        let pixel =
            |(&image::Rgb([red, green, blue]), alpha): (_, f32)| [red, green, blue, (alpha * 255.0).round() as u8];
        strip.pixels().zip(alphas).flat_map(pixel).collect::<Vec<_>>()
    };
    write_atomically(path, |file| {
        encode(file, [width as u32, height as u32], png::ColorType::Rgba, (0..height).map(line))
    })
}

fn encode(
    sink: impl Write,
    size: [u32; 2],
    colour: png::ColorType,
    strips: impl IntoIterator<Item = impl AsRef<[u8]>>,
) -> io::Result<()> {
    let mut sink = Watched { sink, error: None };
    let mut encoder = png::Encoder::new(&mut sink, size[0], size[1]);
    encoder.set_color(colour);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    encoder.set_compression(png::Compression::Fast);
    let result = encoder.write_header().and_then(|mut writer| {
        let mut stream = writer.stream_writer_with_size(1 << 16)?;
        strips.into_iter().try_for_each(|strip| stream.write_all(strip.as_ref()))?;
        stream.finish()?;
        writer.finish()
    });
    sink.error.map_or(result.map_err(io::Error::other), Err)
}

/// Keeps the first error to itself. The encoder would lose its kind, or drop it if it came with the last chunk.
struct Watched<W> {
    sink: W,
    error: Option<io::Error>,
}

impl<W: Write> Write for Watched<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.error.is_none() {
            self.error = self.sink.write_all(bytes).err();
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
