//! PNG, JPEG, TGA and BMP, through the `image` crate.

use std::io::{BufRead, BufReader, ErrorKind, Read, Seek};

use image::{ImageDecoder, ImageError, ImageFormat, ImageReader};

use super::Encoding;
use super::raster::{Raster, check_size};
use crate::files::error::Fault;
use crate::files::source::Source;

pub fn read(source: Source, format: ImageFormat, encoding: Encoding) -> Result<Raster, Fault> {
    let mut reader = BufReader::new(source.file);
    if format == ImageFormat::Jpeg {
        check_jpeg(&mut reader)?;
        reader.rewind()?;
    }
    let decoder = ImageReader::with_format(reader, format).into_decoder()?;
    let (width, height) = (decoder.dimensions().0 as usize, decoder.dimensions().1 as usize);
    check_size(width, height)?;
    let most_texels_per_byte = match format {
        ImageFormat::Png => 8 * 1032, // One bit each, at deflate's best.
        ImageFormat::Jpeg => 8 * 128, // One bit for a block of 64, with a margin.
        _ => 128,                     // Runs of 255 in two bytes.
    };
    if (width * height) as u64 / most_texels_per_byte > source.length {
        return Err(Fault::cut_short());
    }

    let mut raster = Raster::black(width, height)?;
    let colour = decoder.color_type();
    let mut bytes = vec![0; decoder.total_bytes() as usize];
    decoder.read_image(&mut bytes)?;

    let is_wide = colour.bytes_per_pixel() > colour.channel_count();
    let white = if is_wide { u16::MAX } else { u8::MAX.into() };
    let levels: Vec<f32> = (0..=white).map(|level| linear(f64::from(level) / f64::from(white), encoding)).collect();
    let channels = if colour.has_color() { [0, 1, 2] } else { [0; 3] };
    for (texel, stored) in raster.texels.iter_mut().zip(bytes.chunks_exact(colour.bytes_per_pixel().into())) {
        let level = |c: usize| if is_wide { u16::from_ne_bytes(stored.as_chunks().0[c]) } else { stored[c].into() };
        *texel = channels.map(|channel| levels[usize::from(level(channel))]);
    }
    Ok(raster)
}

fn linear(value: f64, encoding: Encoding) -> f32 {
    (match encoding {
        Encoding::Linear => value,
        Encoding::Srgb if value <= 0.04045 => value / 12.92,
        Encoding::Srgb => ((value + 0.055) / 1.055).powf(2.4),
    }) as f32
}

/// Walks the markers to the end of the picture, as the decoder would paint a missing part grey.
/// Segments are skipped by their length, since a thumbnail inside one has an end marker of its own.
fn check_jpeg(reader: &mut BufReader<impl Read + Seek>) -> Result<(), Fault> {
    fn byte(reader: &mut impl Read) -> std::io::Result<u8> {
        let mut byte = [0];
        reader.read_exact(&mut byte).map(|()| byte[0])
    }
    loop {
        reader.skip_until(0xff)?;
        let mut marker = byte(reader)?;
        while marker == 0xff {
            marker = byte(reader)?;
        }
        match marker {
            0xd9 => return Ok(()),
            // A stuffed zero, a restart and the start have no length.
            0x00 | 0x01 | 0xd0..=0xd8 => {}
            _ => {
                let length = u16::from_be_bytes([byte(reader)?, byte(reader)?]);
                reader.seek_relative(length.saturating_sub(2).into())?;
            }
        }
    }
}

impl From<ImageError> for Fault {
    fn from(error: ImageError) -> Self {
        match error {
            ImageError::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => Self::cut_short(),
            ImageError::Unsupported(_) | ImageError::Limits(_) => {
                Self::new(format!("the picture cannot be decoded: {error}"), "save it again as an ordinary PNG")
            }
            _ => Self::damaged(error),
        }
    }
}
