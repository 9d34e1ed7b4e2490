//! KTX 2 textures, in a graphics card's format or, through `basisu`, in Basis Universal's. The largest level is read.

use std::borrow::Cow;
use std::io::Read;

use basisu::{DecodeFlags, TargetFormat, Transcoder};

use super::colour::{ADOBE_RGB, DISPLAY_P3, REC_709, REC_2020};
use super::decoded::{Decoded, Pixels};
use super::gpu::{GpuImages, Swizzle, TexelFormat, number, only_first, range};
use super::raster::{check_memory, check_size};
use super::space::{ColourSpace, ToneCurve};
use crate::formats::io::error::FileError;

// Where the header has what is rewritten for the transcoder.
const LEVEL_COUNT: usize = 40;
const SUPERCOMPRESSION: usize = 44;
const FIRST_LEVEL: usize = 80;

const ZSTANDARD: usize = 2;
const ZLIB: usize = 3;

// Colour models of the data format descriptor.
const ETC1S: u8 = 163;
const UASTC: u8 = 166;

/// Far more than ETC1S packs of a picture of one colour.
const MOST_TEXELS_PER_BYTE: usize = 1 << 17;

struct Ktx2Header<'a> {
    file: &'a [u8],
    vk_format: usize,
    width: usize,
    height: usize,
    /// Layers times slices.
    layers: usize,
    faces: usize,
    /// The data format descriptor, from the colour model on.
    descriptor: &'a [u8],
    key_values: &'a [u8],
}

pub fn read(file: &[u8]) -> Result<Decoded, FileError> {
    let header = Ktx2Header::read(file)?;
    let mut pixels = match plain_format(header.vk_format) {
        Some(format) => header.decode_plain(format)?,
        None => header.transcode()?,
    };
    let mut warnings = Vec::from_iter(only_first(header.layers));
    match header.value("KTXorientation").unwrap_or_default() {
        [b'l', ..] => warnings.push("its columns run from right to left, so it is shown mirrored".to_owned()),
        [_, b'u', ..] if header.faces == 1 => pixels.flip_rows(),
        _ => {}
    }
    let is_premultiplied = header.descriptor[3] & 1 != 0;
    Ok(Decoded { pixels, space: header.colour_space(), is_premultiplied, warnings })
}

impl<'a> Ktx2Header<'a> {
    fn read(file: &'a [u8]) -> Result<Self, FileError> {
        let word = |offset: usize| number(file, offset, 4);
        let descriptor = range(file, word(48)?, word(52)?)?.get(12..).filter(|descriptor| descriptor.len() >= 16);
        let header = Self {
            file,
            vk_format: word(12)?,
            width: word(20)?,
            height: word(24)?.max(1),
            layers: word(28)?.max(1).saturating_mul(word(32)?.max(1)),
            faces: word(36)?,
            descriptor: descriptor.ok_or_else(|| FileError::damaged("it does not describe its format"))?,
            key_values: range(file, word(56)?, word(60)?)?,
        };
        if !matches!(header.faces, 1 | 6) {
            return Err(FileError::damaged(format!("it has {} faces", header.faces)));
        }
        check_size(header.width, header.height * header.faces)?;
        if header.width * header.height * header.faces / MOST_TEXELS_PER_BYTE > header.stored_level()?.len() {
            return Err(FileError::cut_short());
        }
        Ok(header)
    }

    fn value(&self, key: &str) -> Option<&'a [u8]> {
        let mut rest = self.key_values;
        loop {
            let entry = range(rest, 4, number(rest, 0, 4).ok()?).ok()?;
            if let Some([0, value @ ..]) = entry.strip_prefix(key.as_bytes()) {
                return Some(value);
            }
            rest = rest.get(4 + entry.len().next_multiple_of(4)..)?;
        }
    }

    fn swizzle(&self, colour_channels: usize) -> Swizzle {
        let stated = self.value("KTXswizzle").and_then(<[u8]>::first_chunk).copied();
        let valid = stated.filter(|letters| letters.iter().all(|letter| b"rgba01".contains(letter)));
        valid.map(Swizzle).filter(|&swizzle| swizzle != Swizzle::NONE).unwrap_or(Swizzle::usual(colour_channels))
    }

    fn colour_space(&self) -> ColourSpace {
        let curve = match self.descriptor[2] {
            0 | 2 => ToneCurve::Srgb,
            1 => ToneCurve::LINEAR,
            _ => return ColourSpace::unknown("its transfer function is neither linear nor sRGB"),
        };
        let primaries = match self.descriptor[1] {
            0 | 1 => REC_709,
            4 => REC_2020,
            10 => DISPLAY_P3,
            11 => ADOBE_RGB,
            _ => {
                let unapplied = Some("its primaries are not known, so they are read as Rec. 709".to_owned());
                return ColourSpace { unapplied, ..ColourSpace::of_curve(curve) };
            }
        };
        ColourSpace::of_curve(curve).with_primaries(primaries)
    }

    fn stored_level(&self) -> Result<&'a [u8], FileError> {
        range(self.file, number(self.file, FIRST_LEVEL, 8)?, number(self.file, FIRST_LEVEL + 8, 8)?)
    }

    /// The largest level without Zstandard or zlib, up to `limit` bytes. It is borrowed if it has neither.
    fn level(&self, limit: usize) -> Result<Cow<'a, [u8]>, FileError> {
        let stored = self.stored_level()?;
        let length = number(self.file, FIRST_LEVEL + 16, 8)?.min(limit);
        let mut level = Vec::new();
        match number(self.file, SUPERCOMPRESSION, 4)? {
            ZSTANDARD => {
                let decoder = ruzstd::decoding::StreamingDecoder::new(stored).map_err(FileError::damaged)?;
                decoder.take(length as u64).read_to_end(&mut level).map_err(FileError::damaged)?;
            }
            ZLIB => {
                // It stops with an error at the limit, too.
                let inflated = miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(stored, length);
                level = inflated.or_else(|error| match error.status {
                    miniz_oxide::inflate::TINFLStatus::HasMoreOutput => Ok(error.output),
                    _ => Err(FileError::damaged(error)),
                })?;
            }
            _ => return Ok(Cow::Borrowed(stored)),
        }
        Ok(Cow::Owned(level))
    }

    fn decode_plain(&self, format: TexelFormat) -> Result<Pixels, FileError> {
        let scheme = number(self.file, SUPERCOMPRESSION, 4)?;
        if !matches!(scheme, 0 | ZSTANDARD | ZLIB) {
            return Err(unsupported(&format!("its supercompression scheme is {scheme}")));
        }
        let Self { width, height, .. } = *self;
        let face_bytes = format.image_bytes(width, height);
        check_memory(face_bytes, self.faces, 1)?;
        let level = self.level(face_bytes * self.faces)?;
        let faces = range(&level, 0, face_bytes * self.faces)?.chunks(face_bytes).collect();
        GpuImages { format, swizzle: self.swizzle(format.colour_channels()), width, height, faces }.decode()
    }

    fn transcode(&self) -> Result<Pixels, FileError> {
        const ASTC_LDR: std::ops::RangeInclusive<usize> = 157..=184;
        const ASTC_HDR: [usize; 2] = [1_000_066_000, 1_000_066_004];
        if self.vk_format != 0 && !ASTC_LDR.contains(&self.vk_format) && !ASTC_HDR.contains(&self.vk_format) {
            return Err(unsupported(&format!("its VkFormat is {}", self.vk_format)));
        }
        let Self { width, height, .. } = *self;
        check_memory(width, height * self.faces, 8)?;
        let file = self.inflated_file()?;
        let failed = |_| FileError::damaged("its Basis Universal or ASTC data cannot be decoded");
        let transcoder = Transcoder::new(&file).map_err(failed)?;
        let channels = self.basis_channels();
        let (target, format) = match transcoder.supports(TargetFormat::Rgba32) {
            true if channels == BasisChannels::GreenInAlpha => {
                (TargetFormat::Rgba32, TexelFormat::Packed { bytes: 4, masks: [0xff, 0xff00_0000, 0, 0] })
            }
            true => (TargetFormat::Rgba32, TexelFormat::integers(4, 1)),
            false => (TargetFormat::RgbaHalf, TexelFormat::Halves { channels: 4 }),
        };
        let face = |face: usize| transcoder.transcode_image(0, 0, face as u32, target, DecodeFlags::NONE);
        let faces = (0..self.faces).map(face).collect::<Result<Vec<_>, _>>().map_err(failed)?;
        let faces =
            faces.iter().map(|face| range(face, 0, format.image_bytes(width, height))).collect::<Result<_, _>>()?;
        GpuImages {
            format,
            swizzle: self.swizzle(if channels == BasisChannels::Colour { 3 } else { 2 }),
            width,
            height,
            faces,
        }
        .decode()
    }

    /// The file with its largest level inflated. The transcoder would trust the stated size, and knows no zlib.
    fn inflated_file(&self) -> Result<Cow<'a, [u8]>, FileError> {
        // No block that it knows takes more room than BC7's.
        let limit = TexelFormat::Bc7.image_bytes(self.width, self.height) * self.faces;
        let mut file = Cow::Borrowed(self.file);
        if let Cow::Owned(level) = self.level(limit)? {
            let entry = [file.len(), level.len(), level.len()].map(|field| (field as u64).to_le_bytes());
            let file = file.to_mut();
            file[FIRST_LEVEL..][..24].copy_from_slice(entry.as_flattened());
            file[SUPERCOMPRESSION..][..4].fill(0);
            file.extend(level);
        }
        // This asks a game to make the smaller levels itself.
        if number(&file, LEVEL_COUNT, 4)? == 0 {
            file.to_mut()[LEVEL_COUNT] = 1;
        }
        Ok(file)
    }

    /// By the kinds of the descriptor's first two samples, whose numbers depend on the colour model.
    fn basis_channels(&self) -> BasisChannels {
        let channel = |sample: usize| self.descriptor.get(19 + 16 * sample).map(|kind| kind & 15);
        match (self.descriptor[0], channel(0), channel(1)) {
            (ETC1S, _, Some(4)) | (UASTC, Some(5), _) => BasisChannels::GreenInAlpha,
            (UASTC, Some(6), _) => BasisChannels::RedGreen,
            _ => BasisChannels::Colour,
        }
    }
}

#[derive(PartialEq)]
enum BasisChannels {
    Colour,
    RedGreen,
    /// Red and green, of which the transcoder gives green as alpha.
    GreenInAlpha,
}

/// By Vulkan's number. Formats that differ only in being sRGB are read alike: the descriptor tells the curve.
fn plain_format(code: usize) -> Option<TexelFormat> {
    Some(match code {
        2 => TexelFormat::Packed { bytes: 2, masks: [0xf000, 0xf00, 0xf0, 0xf] },
        4 => TexelFormat::RGB565,
        6 => TexelFormat::Packed { bytes: 2, masks: [0xf800, 0x7c0, 0x3e, 1] },
        8 => TexelFormat::ARGB1555,
        9 | 15 => TexelFormat::integers(1, 1),
        16 | 22 => TexelFormat::integers(2, 1),
        23 | 29 => TexelFormat::integers(3, 1),
        30 | 36 => TexelFormat::Packed { bytes: 3, masks: [0xff_0000, 0xff00, 0xff, 0] },
        37 | 43 | 51 | 57 => TexelFormat::integers(4, 1),
        44 | 50 => TexelFormat::BGRA,
        64 => TexelFormat::RGB10_A2,
        70 | 77 | 84 | 91 => TexelFormat::integers((code - 63) / 7, 2),
        76 | 83 | 90 | 97 => TexelFormat::Halves { channels: (code - 69) / 7 },
        100 | 103 | 106 | 109 => TexelFormat::Floats { channels: (code - 97) / 3 },
        122 => TexelFormat::SmallFloats,
        123 => TexelFormat::SharedExponent,
        131..=134 => TexelFormat::Bc1 { has_alpha: code >= 133 },
        135 | 136 => TexelFormat::Bc2,
        137 | 138 => TexelFormat::Bc3,
        139 | 140 => TexelFormat::Bc4 { is_signed: code == 140 },
        141 | 142 => TexelFormat::Bc5 { is_signed: code == 142 },
        143 | 144 => TexelFormat::Bc6 { is_signed: code == 144 },
        145 | 146 => TexelFormat::Bc7,
        _ => return None,
    })
}

fn unsupported(what: &str) -> FileError {
    FileError::new(
        format!("this kind of KTX2 cannot be decoded: {what}"),
        "save it as UASTC, ETC1S, BC7 or RGBA, or as a PNG",
    )
}
