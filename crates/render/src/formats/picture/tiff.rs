//! TIFF's first picture, through the `tiff` crate, whose samples come as the file lays them out.

use std::io::{BufReader, Cursor, ErrorKind, Read, Seek};

use glam::Vec3;
use tiff::decoder::ifd::Value;
use tiff::decoder::{BufferLayoutPreference, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError};

use super::decoded::{Decoded, Pixels};
use super::input::{PictureInput, Seekable};
use super::interleaved::Interleaved;
use super::raster::{Raster, check_memory, check_size};
use super::space::ToneCurve;
use super::{icc, palette};
use crate::formats::io::error::FileError;

/// One bit each, at LZW's best.
const MOST_TEXELS_PER_BYTE: u64 = 8 * 1400;

const ASSOCIATED_ALPHA: u16 = 1;

pub fn read(input: PictureInput) -> Result<Decoded, FileError> {
    let length = input.length;
    let mut decoder = open(input.file)?;
    if decoder.find_tag_unsigned(Tag::PhotometricInterpretation)? != Some(palette::PHOTOMETRIC_PALETTE) {
        return read_first(decoder, length, None);
    }
    let map = decoder.get_tag_u16_vec(Tag::ColorMap)?;
    let mut file = Vec::new();
    decoder.inner().rewind()?;
    decoder.inner().read_to_end(&mut file)?;
    palette::relabel_as_grey(&mut file).ok_or_else(|| FileError::damaged("its directory cannot be read"))?;
    read_first(open(Box::new(Cursor::new(file)))?, length, Some(&map))
}

type TiffDecoder<'a> = Decoder<BufReader<Box<dyn Seekable + 'a>>>;

fn open<'a>(file: Box<dyn Seekable + 'a>) -> Result<TiffDecoder<'a>, FileError> {
    Ok(Decoder::new(BufReader::with_capacity(1 << 16, file))?)
}

fn read_first(mut decoder: TiffDecoder, file_bytes: u64, palette: Option<&[u16]>) -> Result<Decoded, FileError> {
    let mut limits = Limits::default();
    limits.intermediate_buffer_size = usize::try_from(file_bytes).unwrap_or(usize::MAX);
    let width = decoder.dimensions()?.0 as usize;
    let height = decoder.dimensions()?.1 as usize;
    check_size(width, height)?;
    if (width * height) as u64 / MOST_TEXELS_PER_BYTE > file_bytes {
        return Err(FileError::cut_short());
    }
    let colour = decoder.colortype()?;
    let bits = usize::from(colour.bit_depth());
    let channels = match colour {
        ColorType::Gray(1 | 2 | 4) => 1,
        _ if !matches!(bits, 8 | 16 | 32 | 64) => return Err(unsupported(format!("it has {bits} bits a sample"))),
        ColorType::Gray(_) => 1,
        ColorType::GrayA(_) | ColorType::Multiband { num_samples: 2, .. } => 2,
        ColorType::RGB(_) | ColorType::YCbCr(8) => 3,
        ColorType::RGBA(_) | ColorType::CMYK(8) => 4,
        _ => return Err(unsupported(format!("its colours are {colour:?}"))),
    };
    let bytes_per_texel = channels * bits.div_ceil(8);
    check_memory(width, height, bytes_per_texel)?;
    limits.decoding_buffer_size = limits.decoding_buffer_size.max(width * height * bytes_per_texel);
    let is_premultiplied =
        matches!(decoder.find_tag_unsigned_vec(Tag::ExtraSamples)?.as_deref(), Some([ASSOCIATED_ALPHA, ..]));
    // A profile that cannot be fetched counts as a damaged one.
    let profile = decoder.find_tag(Tag::IccProfile).and_then(|tag| tag.map(Value::into_u8_vec).transpose());
    let profile = profile.unwrap_or(Some(Vec::new()));
    let mut space = profile.as_deref().map(icc::colour_space).unwrap_or_default();
    let mut result = DecodingResult::U8(Vec::new());
    let layout = decoder.with_limits(limits).read_image_to_buffer(&mut result)?;

    let sample_layout = SampleLayout { width, height, channels, layout };
    let floats = |picture| Raster::from_interleaved(picture).map(Pixels::Floats);
    let pixels = match (result, palette) {
        (DecodingResult::U8(samples), Some(map)) => {
            let indices = sample_layout.arrange(if bits < 8 { unpack(&samples, width, bits, 1) } else { samples })?;
            palette::look_up(indices, u8::MAX.into(), map)?
        }
        (DecodingResult::U16(samples), Some(map)) => palette::look_up(sample_layout.arrange(samples)?, u16::MAX, map)?,
        (DecodingResult::U8(samples), None) => {
            let samples = if bits < 8 { unpack(&samples, width, bits, 255 / ((1 << bits) - 1)) } else { samples };
            let mut picture = sample_layout.arrange(samples)?;
            to_rgb(&mut picture.samples, colour);
            Pixels::Bytes(picture)
        }
        (DecodingResult::U16(samples), None) => Pixels::Words(sample_layout.arrange(samples)?),
        (DecodingResult::F16(samples), None) => {
            floats(sample_layout.arrange(samples.iter().map(|value| value.to_f32()).collect())?)?
        }
        (DecodingResult::F32(samples), None) => floats(sample_layout.arrange(samples)?)?,
        (DecodingResult::F64(samples), None) => {
            floats(sample_layout.arrange(samples.iter().map(|&value| value as f32).collect())?)?
        }
        _ => return Err(unsupported("its integers are signed, or have more than 16 bits")),
    };
    if matches!(pixels, Pixels::Floats(_)) && profile.is_some() && space.curves[1] != ToneCurve::LINEAR {
        space.unapplied = Some("its floats are read as linear, whatever curve its ICC profile has".to_owned());
    }
    Ok(Decoded { space, is_premultiplied, ..pixels.into() })
}

struct SampleLayout {
    width: usize,
    height: usize,
    channels: usize,
    layout: BufferLayoutPreference,
}

impl SampleLayout {
    /// Brings each texel's channels together, if the file has them in planes.
    fn arrange<T: Copy>(self, mut samples: Vec<T>) -> Result<Interleaved<T>, FileError> {
        let Self { width, height, channels, layout } = self;
        let count = width * height;
        if samples.len() < count * channels || layout.planes == 1 && samples.len() > count * channels {
            return Err(unsupported("its samples are laid out in an unusual way"));
        }
        if layout.planes > 1 {
            samples = (0..count * channels).map(|i| samples[i % channels * count + i / channels]).collect();
        }
        Ok(Interleaved { width, height, channels, samples })
    }
}

/// Widens samples of fewer than 8 bits, and multiplies them by `gain`. Each row starts with a new byte.
fn unpack(bytes: &[u8], width: usize, bits: usize, gain: u8) -> Vec<u8> {
    let white = (1 << bits) - 1;
    let sample = move |row: &[u8], x: usize| (row[x * bits / 8] >> (8 - bits - x * bits % 8) & white) * gain;
    bytes.chunks_exact((width * bits).div_ceil(8)).flat_map(|row| (0..width).map(move |x| sample(row, x))).collect()
}

/// Inks are taken as ideal, and chroma as JPEG has it.
fn to_rgb(samples: &mut [u8], colour: ColorType) {
    let bytes = |colour: Vec3| colour.to_array().map(|value| (value + 0.5) as u8);
    match colour {
        ColorType::CMYK(_) => {
            for texel in samples.as_chunks_mut().0 {
                let [cyan, magenta, yellow, black] = texel.map(|ink| f32::from(255 - ink));
                let [red, green, blue] = bytes(Vec3::new(cyan, magenta, yellow) * black / 255.0);
                *texel = [red, green, blue, u8::MAX];
            }
        }
        ColorType::YCbCr(_) => {
            for texel in samples.as_chunks_mut().0 {
                let [luma, blue, red] = texel.map(f32::from);
                let chroma = Vec3::new(0.0, -0.344_136, 1.772) * (blue - 128.0)
                    + Vec3::new(1.402, -0.714_136, 0.0) * (red - 128.0);
                *texel = bytes(chroma + luma);
            }
        }
        _ => {}
    }
}

fn unsupported(what: impl std::fmt::Display) -> FileError {
    FileError::new(
        format!("this kind of TIFF cannot be decoded: {what}"),
        "save it as an RGB or grey TIFF, or as a PNG",
    )
}

impl From<TiffError> for FileError {
    fn from(error: TiffError) -> Self {
        match error {
            TiffError::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => Self::cut_short(),
            TiffError::UnsupportedError(what) => unsupported(what),
            _ => Self::damaged(error),
        }
    }
}
