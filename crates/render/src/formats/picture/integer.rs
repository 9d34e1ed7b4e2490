//! PNG, JPEG, WebP, TGA and BMP, through the `image` crate.

use std::io::{BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom};

use image::{ImageDecoder, ImageError, ImageFormat, ImageReader};

use super::decoded::{Decoded, Pixels};
use super::icc;
use super::input::PictureInput;
use super::interleaved::Interleaved;
use super::png::ColourChunks;
use super::raster::{check_memory, check_size};
use crate::formats::io::error::FileError;

pub fn read(input: PictureInput, format: ImageFormat) -> Result<Decoded, FileError> {
    let mut reader = BufReader::new(input.file);
    if format == ImageFormat::Jpeg {
        check_jpeg(&mut reader)?;
        reader.rewind()?;
    }
    // The decoder has better words for a damaged file.
    let png_chunks = (format == ImageFormat::Png).then(|| ColourChunks::read(&mut reader).unwrap_or_default());
    let is_premultiplied = format == ImageFormat::Tga && is_premultiplied_tga(&mut reader).unwrap_or(false);
    reader.rewind()?;
    if format == ImageFormat::WebP && u64::from(u32::from_le_bytes(input.head.as_chunks().0[1])) + 8 > input.length {
        return Err(FileError::cut_short());
    }
    let mut decoder = ImageReader::with_format(reader, format).into_decoder()?;
    let width = decoder.dimensions().0 as usize;
    let height = decoder.dimensions().1 as usize;
    check_size(width, height)?;
    let most_texels_per_byte = match format {
        ImageFormat::Png => 8 * 1032,  // One bit each, at deflate's best.
        ImageFormat::Jpeg => 8 * 128,  // One bit for a block of 64, with a margin.
        ImageFormat::WebP => u64::MAX, // One colour takes no bits at all.
        _ => 128,                      // Runs of 255 in two bytes.
    };
    if (width * height) as u64 / most_texels_per_byte > input.length {
        return Err(FileError::cut_short());
    }

    let channels = usize::from(decoder.color_type().channel_count());
    let bytes_per_texel = usize::from(decoder.color_type().bytes_per_pixel());
    check_memory(width, height, bytes_per_texel)?;
    // A profile that cannot be unpacked counts as a damaged one.
    let profile = decoder.icc_profile().unwrap_or(Some(Vec::new()));
    let space = match png_chunks {
        Some(chunks) => chunks.colour_space(profile.as_deref()),
        None => profile.as_deref().map(icc::colour_space).unwrap_or_default(),
    };
    let pixels = if bytes_per_texel > channels {
        let mut samples = vec![0; width * height * channels];
        decoder.read_image(bytemuck::cast_slice_mut(&mut samples))?;
        Pixels::Words(Interleaved { width, height, channels, samples })
    } else {
        let mut samples = vec![0; width * height * channels];
        decoder.read_image(&mut samples)?;
        Pixels::Bytes(Interleaved { width, height, channels, samples })
    };
    Ok(Decoded { space, is_premultiplied, ..pixels.into() })
}

/// By the kind of alpha in the extension area, which the footer of a TGA of version 2 points at.
fn is_premultiplied_tga(reader: &mut (impl Read + Seek)) -> std::io::Result<bool> {
    const ALPHA_KIND_OFFSET: u64 = 494;
    const PREMULTIPLIED: u8 = 4;
    let mut footer = [0; 26];
    reader.seek(SeekFrom::End(-26))?;
    reader.read_exact(&mut footer)?;
    let extension_area = u32::from_le_bytes(footer.as_chunks().0[0]);
    if !footer.ends_with(b"TRUEVISION-XFILE.\0") || extension_area == 0 {
        return Ok(false);
    }
    let mut kind = [0];
    reader.seek(SeekFrom::Start(u64::from(extension_area) + ALPHA_KIND_OFFSET))?;
    reader.read_exact(&mut kind)?;
    Ok(kind == [PREMULTIPLIED])
}

/// Walks the markers to the end of the picture, as the decoder would paint a missing part grey.
/// Segments are skipped by their length, since a thumbnail inside one has an end marker of its own.
fn check_jpeg(reader: &mut BufReader<impl Read + Seek>) -> Result<(), FileError> {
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

impl From<ImageError> for FileError {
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
