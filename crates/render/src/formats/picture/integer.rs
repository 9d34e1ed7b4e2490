//! PNG, JPEG, TGA and BMP, through the `image` crate.

use std::io::{BufRead, BufReader, ErrorKind, Read, Seek};

use image::{ImageDecoder, ImageError, ImageFormat, ImageReader};

use super::Encoding;
use super::raster::{Raster, check_size};
use crate::formats::error::Fault;
use crate::formats::source::Source;

pub fn read(source: Source, format: ImageFormat, encoding: Encoding) -> Result<Raster, Fault> {
    let mut reader = BufReader::new(source.file);
    if format == ImageFormat::Jpeg {
        check_jpeg(&mut reader)?;
        reader.rewind()?;
    }
    let mut curve = if encoding == Encoding::Srgb { Curve::Srgb } else { Curve::Power(1.0) };
    if format == ImageFormat::Png && encoding == Encoding::Srgb {
        // The decoder has better words for a damaged file.
        curve = png_curve(&mut reader).unwrap_or(curve);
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
    let levels: Vec<f32> = (0..=white).map(|level| curve.linear(f64::from(level) / f64::from(white))).collect();
    let channels = if colour.has_color() { [0, 1, 2] } else { [0; 3] };
    for (texel, stored) in raster.texels.iter_mut().zip(bytes.chunks_exact(colour.bytes_per_pixel().into())) {
        let level = |c: usize| if is_wide { u16::from_ne_bytes(stored.as_chunks().0[c]) } else { stored[c].into() };
        *texel = channels.map(|channel| levels[usize::from(level(channel))]);
    }
    Ok(raster)
}

/// How stored values become linear ones.
#[derive(Clone, Copy)]
enum Curve {
    Srgb,
    Power(f64),
}

impl Curve {
    fn linear(self, value: f64) -> f32 {
        (match self {
            Self::Power(exponent) => value.powf(exponent),
            Self::Srgb if value <= 0.04045 => value / 12.92,
            Self::Srgb => ((value + 0.055) / 1.055).powf(2.4),
        }) as f32
    }
}

/// The power in a PNG's `gAMA` chunk, unless a chunk that outranks it is there too.
fn png_curve(reader: &mut BufReader<impl Read + Seek>) -> std::io::Result<Curve> {
    fn word(reader: &mut impl Read) -> std::io::Result<[u8; 4]> {
        let mut word = [0; 4];
        reader.read_exact(&mut word).map(|()| word)
    }
    const SIGNATURE_BYTES: i64 = 8;
    const CHECKSUM_BYTES: i64 = 4;
    let mut curve = Curve::Srgb;
    reader.seek_relative(SIGNATURE_BYTES)?;
    loop {
        let mut length = i64::from(u32::from_be_bytes(word(reader)?));
        match &word(reader)? {
            b"IDAT" => return Ok(curve),
            b"sRGB" | b"iCCP" | b"cICP" => return Ok(Curve::Srgb),
            b"gAMA" if length == 4 => {
                let gamma = f64::from(u32::from_be_bytes(word(reader)?)) / 1e5;
                // Tools write 1/2.2, rounded in various ways, when they mean sRGB.
                if gamma > 0.0 && !(0.449..0.46).contains(&gamma) {
                    curve = Curve::Power(1.0 / gamma);
                }
                length = 0;
            }
            _ => {}
        }
        reader.seek_relative(length + CHECKSUM_BYTES)?;
    }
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
