//! DirectDraw surfaces, with the old header or that of Direct3D 10. The largest mip level is read.

use super::decoded::Decoded;
use super::gpu::{GpuImages, Swizzle, TexelFormat, number, only_first, range};
use super::raster::check_size;
use crate::formats::io::error::{FileError, quoted};
use crate::formats::io::text::decode;

const HEADER_BYTES: usize = 128;
const DX10_HEADER_BYTES: usize = 148;

// Flags of the pixel format.
const HAS_ALPHA: usize = 0x1 | 0x2;
const HAS_FOUR_CC: usize = 0x4;
const IS_RGB: usize = 0x40;
const IS_LUMINANCE: usize = 0x2_0000;
const IS_ALPHA_ONLY: usize = 0x2;

// Flags of the surface.
const CUBE_FACES: usize = 0xfc00;
const IS_VOLUME: usize = 0x20_0000;
const DX10_IS_CUBE: usize = 0x4;

// Direct3D 10's modes of alpha.
const PREMULTIPLIED: usize = 2;
const OPAQUE: usize = 3;

pub fn read(bytes: &[u8]) -> Result<Decoded, FileError> {
    let word = |offset: usize| number(bytes, offset, 4);
    let height = word(12)?;
    let width = word(16)?;
    check_size(width, height)?;
    let four_cc = if word(80)? & HAS_FOUR_CC != 0 { range(bytes, 84, 4)? } else { &[] };
    let is_dx10 = four_cc == b"DX10";
    let format = match four_cc {
        [] => masked_format(bytes)?,
        b"DX10" => dxgi_format(word(128)?)?,
        _ => named_format(four_cc)?,
    };
    let alpha_mode = if is_dx10 { word(144)? & 7 } else { 0 };
    let mut swizzle = Swizzle::usual(format.colour_channels());
    if alpha_mode == OPAQUE {
        swizzle.0[3] = b'1';
    }

    let is_cube = word(112)? & CUBE_FACES == CUBE_FACES || (is_dx10 && word(136)? & DX10_IS_CUBE != 0);
    let slices = if word(112)? & IS_VOLUME != 0 { word(24)? } else { 1 };
    let layers = if is_dx10 { word(140)? } else { 1 };
    // Each face is followed by its smaller levels.
    let level_bytes = |level: usize| format.image_bytes((width >> level).max(1), (height >> level).max(1));
    let face_bytes: usize = (0..word(28)?.clamp(1, 32)).map(level_bytes).sum();
    let start = if is_dx10 { DX10_HEADER_BYTES } else { HEADER_BYTES };
    let face = |index: usize| range(bytes, start + index * face_bytes, level_bytes(0));
    let faces = (0..if is_cube { 6 } else { 1 }).map(face).collect::<Result<_, _>>()?;

    let mut decoded = Decoded::from(GpuImages { format, swizzle, width, height, faces }.decode()?);
    decoded.is_premultiplied = alpha_mode == PREMULTIPLIED || matches!(four_cc, b"DXT2" | b"DXT4");
    decoded.warnings.extend(only_first(slices.max(layers)));
    Ok(decoded)
}

fn masked_format(header: &[u8]) -> Result<TexelFormat, FileError> {
    let word = |offset: usize| number(header, offset, 4);
    let flags = word(80)?;
    let bits = word(88)?;
    if flags & (IS_RGB | IS_LUMINANCE | IS_ALPHA_ONLY) == 0 || !matches!(bits, 8 | 16 | 24 | 32) {
        return Err(unsupported("its texels are signed, YUV or from a palette"));
    }
    let alpha = if flags & HAS_ALPHA != 0 { word(104)? } else { 0 };
    let texel = (1 << bits) - 1;
    let masks = match flags & (IS_RGB | IS_LUMINANCE) {
        0 => [0, 0, 0, alpha],
        // Some writers give grey the masks of a 32-bit texel.
        IS_LUMINANCE if word(92)? & texel == 0 || alpha > texel => {
            if alpha == 0 {
                [texel, 0, 0, 0]
            } else {
                [0xff, 0, 0, 0xff00 & texel]
            }
        }
        IS_LUMINANCE => [word(92)?, 0, 0, alpha],
        _ => [word(92)?, word(96)?, word(100)?, alpha],
    };
    Ok(TexelFormat::Packed { bytes: bits / 8, masks: masks.map(|mask| (mask & texel) as u64) })
}

/// By four letters, or by a number of Direct3D 9's `D3DFORMAT`.
fn named_format(four_cc: &[u8]) -> Result<TexelFormat, FileError> {
    Ok(match four_cc {
        b"DXT1" => TexelFormat::Bc1 { has_alpha: true },
        b"DXT2" | b"DXT3" => TexelFormat::Bc2,
        b"DXT4" | b"DXT5" => TexelFormat::Bc3,
        b"ATI1" | b"BC4U" | b"BC4S" => TexelFormat::Bc4 { is_signed: four_cc[3] == b'S' },
        b"ATI2" | b"BC5U" | b"BC5S" => TexelFormat::Bc5 { is_signed: four_cc[3] == b'S' },
        [36, 0, 0, 0] => TexelFormat::integers(4, 2),
        [code @ 111..=113, 0, 0, 0] => TexelFormat::Halves { channels: 1 << (code - 111) },
        [code @ 114..=116, 0, 0, 0] => TexelFormat::Floats { channels: 1 << (code - 114) },
        [code, 0, 0, 0] => return Err(unsupported(&format!("its D3DFORMAT is {code}"))),
        _ => return Err(unsupported(&format!("its format is {}", quoted(&decode(four_cc))))),
    })
}

/// A format's typeless, plain and sRGB forms are read alike, since writers give colours any of them.
fn dxgi_format(code: usize) -> Result<TexelFormat, FileError> {
    Ok(match code {
        2 => TexelFormat::Floats { channels: 4 },
        6 => TexelFormat::Floats { channels: 3 },
        10 => TexelFormat::Halves { channels: 4 },
        11 => TexelFormat::integers(4, 2),
        16 => TexelFormat::Floats { channels: 2 },
        23 | 24 => TexelFormat::RGB10_A2,
        26 => TexelFormat::SmallFloats,
        27..=29 => TexelFormat::integers(4, 1),
        34 => TexelFormat::Halves { channels: 2 },
        35 => TexelFormat::integers(2, 2),
        41 => TexelFormat::Floats { channels: 1 },
        48 | 49 => TexelFormat::integers(2, 1),
        54 => TexelFormat::Halves { channels: 1 },
        56 => TexelFormat::integers(1, 2),
        60 | 61 => TexelFormat::integers(1, 1),
        65 => TexelFormat::Packed { bytes: 1, masks: [0, 0, 0, 0xff] },
        67 => TexelFormat::SharedExponent,
        70..=72 => TexelFormat::Bc1 { has_alpha: true },
        73..=75 => TexelFormat::Bc2,
        76..=78 => TexelFormat::Bc3,
        79..=81 => TexelFormat::Bc4 { is_signed: code == 81 },
        82..=84 => TexelFormat::Bc5 { is_signed: code == 84 },
        85 => TexelFormat::RGB565,
        86 => TexelFormat::ARGB1555,
        87 | 90 | 91 => TexelFormat::BGRA,
        88 | 92 | 93 => TexelFormat::Packed { bytes: 4, masks: [0xff_0000, 0xff00, 0xff, 0] },
        94..=96 => TexelFormat::Bc6 { is_signed: code == 96 },
        97..=99 => TexelFormat::Bc7,
        115 => TexelFormat::Packed { bytes: 2, masks: [0xf00, 0xf0, 0xf, 0xf000] },
        _ => return Err(unsupported(&format!("its DXGI_FORMAT is {code}"))),
    })
}

fn unsupported(what: &str) -> FileError {
    FileError::new(format!("this kind of DDS cannot be decoded: {what}"), "save it as BC1 to BC7 or RGBA, or as a PNG")
}
