//! DirectDraw surfaces, with the old header or that of Direct3D 10. The largest mip level is read.

use super::decoded::Decoded;
use super::gpu::{Format, Images, Swizzle, number, only_first, range};
use super::raster::check_size;
use crate::formats::io::error::{Fault, quoted};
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

pub fn read(bytes: &[u8]) -> Result<Decoded, Fault> {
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

    let mut decoded = Decoded::from(Images { format, swizzle, width, height, faces }.decode()?);
    decoded.is_premultiplied = alpha_mode == PREMULTIPLIED || matches!(four_cc, b"DXT2" | b"DXT4");
    decoded.warnings.extend(only_first(slices.max(layers)));
    Ok(decoded)
}

fn masked_format(header: &[u8]) -> Result<Format, Fault> {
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
    Ok(Format::Packed { bytes: bits / 8, masks: masks.map(|mask| (mask & texel) as u64) })
}

/// By four letters, or by a number of Direct3D 9's `D3DFORMAT`.
fn named_format(four_cc: &[u8]) -> Result<Format, Fault> {
    Ok(match four_cc {
        b"DXT1" => Format::Bc1 { has_alpha: true },
        b"DXT2" | b"DXT3" => Format::Bc2,
        b"DXT4" | b"DXT5" => Format::Bc3,
        b"ATI1" | b"BC4U" | b"BC4S" => Format::Bc4 { is_signed: four_cc[3] == b'S' },
        b"ATI2" | b"BC5U" | b"BC5S" => Format::Bc5 { is_signed: four_cc[3] == b'S' },
        [36, 0, 0, 0] => Format::integers(4, 2),
        [code @ 111..=113, 0, 0, 0] => Format::Halves { channels: 1 << (code - 111) },
        [code @ 114..=116, 0, 0, 0] => Format::Floats { channels: 1 << (code - 114) },
        [code, 0, 0, 0] => return Err(unsupported(&format!("its D3DFORMAT is {code}"))),
        _ => return Err(unsupported(&format!("its format is {}", quoted(&decode(four_cc))))),
    })
}

/// A format's typeless, plain and sRGB forms are read alike, since writers give colours any of them.
fn dxgi_format(code: usize) -> Result<Format, Fault> {
    Ok(match code {
        2 => Format::Floats { channels: 4 },
        6 => Format::Floats { channels: 3 },
        10 => Format::Halves { channels: 4 },
        11 => Format::integers(4, 2),
        16 => Format::Floats { channels: 2 },
        23 | 24 => Format::RGB10_A2,
        26 => Format::SmallFloats,
        27..=29 => Format::integers(4, 1),
        34 => Format::Halves { channels: 2 },
        35 => Format::integers(2, 2),
        41 => Format::Floats { channels: 1 },
        48 | 49 => Format::integers(2, 1),
        54 => Format::Halves { channels: 1 },
        56 => Format::integers(1, 2),
        60 | 61 => Format::integers(1, 1),
        65 => Format::Packed { bytes: 1, masks: [0, 0, 0, 0xff] },
        67 => Format::SharedExponent,
        70..=72 => Format::Bc1 { has_alpha: true },
        73..=75 => Format::Bc2,
        76..=78 => Format::Bc3,
        79..=81 => Format::Bc4 { is_signed: code == 81 },
        82..=84 => Format::Bc5 { is_signed: code == 84 },
        85 => Format::RGB565,
        86 => Format::ARGB1555,
        87 | 90 | 91 => Format::BGRA,
        88 | 92 | 93 => Format::Packed { bytes: 4, masks: [0xff_0000, 0xff00, 0xff, 0] },
        94..=96 => Format::Bc6 { is_signed: code == 96 },
        97..=99 => Format::Bc7,
        115 => Format::Packed { bytes: 2, masks: [0xf00, 0xf0, 0xf, 0xf000] },
        _ => return Err(unsupported(&format!("its DXGI_FORMAT is {code}"))),
    })
}

fn unsupported(what: &str) -> Fault {
    Fault::new(format!("this kind of DDS cannot be decoded: {what}"), "save it as BC1 to BC7 or RGBA, or as a PNG")
}
