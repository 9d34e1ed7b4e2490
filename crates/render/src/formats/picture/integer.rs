//! PNG, JPEG, WebP, TGA and BMP, through the `image` crate.

use std::io::{BufRead, BufReader, ErrorKind, Read, Seek};

use image::{ImageDecoder, ImageError, ImageFormat, ImageReader};
use microflake_material::{Samples, Texels};

use super::Input;
use super::compact::Interleaved;
use super::raster::{check_memory, check_size};
use crate::formats::error::Fault;

pub fn read(source: Input, format: ImageFormat, heeds_gamma: bool) -> Result<Texels, Fault> {
    let mut reader = BufReader::new(source.file);
    if format == ImageFormat::Jpeg {
        check_jpeg(&mut reader)?;
        reader.rewind()?;
    }
    let mut power = None;
    if format == ImageFormat::Png && heeds_gamma {
        // The decoder has better words for a damaged file.
        power = png_power(&mut reader).unwrap_or(None);
        reader.rewind()?;
    }
    if format == ImageFormat::WebP && u64::from(u32::from_le_bytes(source.head.as_chunks().0[1])) + 8 > source.length {
        return Err(Fault::cut_short());
    }
    let decoder = ImageReader::with_format(reader, format).into_decoder()?;
    let (width, height) = (decoder.dimensions().0 as usize, decoder.dimensions().1 as usize);
    check_size(width, height)?;
    let most_texels_per_byte = match format {
        ImageFormat::Png => 8 * 1032,  // One bit each, at deflate's best.
        ImageFormat::Jpeg => 8 * 128,  // One bit for a block of 64, with a margin.
        ImageFormat::WebP => u64::MAX, // One colour takes no bits at all.
        _ => 128,                      // Runs of 255 in two bytes.
    };
    if (width * height) as u64 / most_texels_per_byte > source.length {
        return Err(Fault::cut_short());
    }

    let channels = usize::from(decoder.color_type().channel_count());
    let bytes_per_texel = usize::from(decoder.color_type().bytes_per_pixel());
    check_memory(width, height, bytes_per_texel)?;
    let texels = if bytes_per_texel > channels {
        let mut samples = vec![0; width * height * channels];
        decoder.read_image(bytemuck::cast_slice_mut(&mut samples))?;
        Interleaved { width, height, channels, samples }.into_texels(u16::MAX, Samples::Words)
    } else {
        let mut samples = vec![0; width * height * channels];
        decoder.read_image(&mut samples)?;
        Interleaved { width, height, channels, samples }.into_texels(u8::MAX, Samples::Bytes)
    };
    Ok(match power {
        Some(power) => texels.with_power(power),
        None => texels,
    })
}

/// The power in a PNG's `gAMA` chunk, unless a chunk that outranks it is there too.
fn png_power(reader: &mut BufReader<impl Read + Seek>) -> std::io::Result<Option<f64>> {
    fn word(reader: &mut impl Read) -> std::io::Result<[u8; 4]> {
        let mut word = [0; 4];
        reader.read_exact(&mut word).map(|()| word)
    }
    const SIGNATURE_BYTES: i64 = 8;
    const CHECKSUM_BYTES: i64 = 4;
    let mut power = None;
    reader.seek_relative(SIGNATURE_BYTES)?;
    loop {
        let mut length = i64::from(u32::from_be_bytes(word(reader)?));
        match &word(reader)? {
            b"IDAT" => return Ok(power),
            b"sRGB" | b"iCCP" | b"cICP" => return Ok(None),
            b"gAMA" if length == 4 => {
                let gamma = f64::from(u32::from_be_bytes(word(reader)?)) / 1e5;
                // Tools write 1/2.2, rounded in various ways, when they mean sRGB.
                if gamma > 0.0 && !(0.449..0.46).contains(&gamma) {
                    power = Some(1.0 / gamma);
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
