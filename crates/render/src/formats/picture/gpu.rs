//! The texel formats of graphics cards, which DDS and KTX2 files hold. Blocks are decoded by `bcdec_rs`.

use exr::prelude::f16;
use rayon::prelude::*;

use super::decoded::Pixels;
use super::interleaved::Interleaved;
use super::raster::{Raster, check_memory, check_size};
use crate::formats::io::bytes::little_endian;
use crate::formats::io::error::FileError;

/// The side of a compressed block, in texels.
const BLOCK: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum TexelFormat {
    Bc1 {
        has_alpha: bool,
    },
    Bc2,
    Bc3,
    Bc4 {
        is_signed: bool,
    },
    Bc5 {
        is_signed: bool,
    },
    Bc6 {
        is_signed: bool,
    },
    Bc7,
    /// Unsigned integers, as the bits of red, green, blue and alpha in a little-endian word. A missing one has none.
    Packed {
        bytes: usize,
        masks: [u64; 4],
    },
    Halves {
        channels: usize,
    },
    Floats {
        channels: usize,
    },
    /// Unsigned floats of 11, 11 and 10 bits.
    SmallFloats,
    /// Three mantissas of 9 bits, and one exponent.
    SharedExponent,
}

impl TexelFormat {
    pub const BGRA: Self = Self::Packed { bytes: 4, masks: [0xff_0000, 0xff00, 0xff, 0xff00_0000] };
    pub const RGB565: Self = Self::Packed { bytes: 2, masks: [0xf800, 0x7e0, 0x1f, 0] };
    pub const ARGB1555: Self = Self::Packed { bytes: 2, masks: [0x7c00, 0x3e0, 0x1f, 0x8000] };
    pub const RGB10_A2: Self = Self::Packed { bytes: 4, masks: [0x3ff, 0x3ff << 10, 0x3ff << 20, 3 << 30] };

    /// The first `channels` of red, green, blue and alpha, with `bytes` for each.
    pub fn integers(channels: usize, bytes: usize) -> Self {
        let mask =
            |channel: usize| if channel < channels { ((1 << (8 * bytes)) - 1) << (8 * bytes * channel) } else { 0 };
        Self::Packed { bytes: channels * bytes, masks: [0, 1, 2, 3].map(mask) }
    }

    /// How many of red, green and blue it holds.
    pub fn colour_channels(self) -> usize {
        match self {
            Self::Bc4 { .. } => 1,
            Self::Bc5 { .. } => 2,
            Self::Packed { masks, .. } => masks[..3].iter().rposition(|&mask| mask != 0).map_or(0, |last| last + 1),
            Self::Halves { channels } | Self::Floats { channels } => channels.min(3),
            _ => 3,
        }
    }

    /// The side in texels, and the size in bytes, of a block or of a lone texel.
    fn unit(self) -> (usize, usize) {
        match self {
            Self::Bc1 { .. } | Self::Bc4 { .. } => (BLOCK, 8),
            Self::Bc2 | Self::Bc3 | Self::Bc5 { .. } | Self::Bc6 { .. } | Self::Bc7 => (BLOCK, 16),
            Self::Packed { bytes, .. } => (1, bytes),
            Self::Halves { channels } => (1, 2 * channels),
            Self::Floats { channels } => (1, 4 * channels),
            Self::SmallFloats | Self::SharedExponent => (1, 4),
        }
    }

    /// The size of one image, whose sides have passed [`check_size`].
    pub fn image_bytes(self, width: usize, height: usize) -> usize {
        let (side, bytes) = self.unit();
        width.div_ceil(side) * height.div_ceil(side) * bytes
    }

    /// Writes the texels of one block row by row, or one lone texel. Missing colours are 0, and a missing alpha is 1.
    fn decode_unit(self, bytes: &[u8], texels: &mut [[f32; 4]; BLOCK * BLOCK]) {
        let colour_block = |decode: fn(&[u8], &mut [u8], usize)| {
            let mut block = [[0; 4]; BLOCK * BLOCK];
            decode(bytes, block.as_flattened_mut(), 4 * BLOCK);
            block.map(|texel| texel.map(|sample| f32::from(sample) / 255.0))
        };
        let channel_block = |bytes: &[u8], is_signed: bool| {
            let mut block = [0.0; BLOCK * BLOCK];
            bcdec_rs::bc4_float(bytes, &mut block, BLOCK, is_signed);
            block.map(|value| if is_signed { 0.5 + 0.5 * value } else { value })
        };
        let word = || little_endian(bytes);
        let field = |start: u32, bits: u32| (word() >> start) as u16 & ((1 << bits) - 1);
        match self {
            Self::Bc1 { has_alpha: true } => *texels = colour_block(bcdec_rs::bc1),
            Self::Bc1 { has_alpha: false } => *texels = colour_block(bcdec_rs::bc1).map(|texel| opaque(&texel[..3])),
            Self::Bc2 => *texels = colour_block(bcdec_rs::bc2),
            Self::Bc3 => *texels = colour_block(bcdec_rs::bc3),
            Self::Bc7 => *texels = colour_block(bcdec_rs::bc7),
            Self::Bc4 { is_signed } => *texels = channel_block(bytes, is_signed).map(|red| opaque(&[red])),
            Self::Bc5 { is_signed } => {
                let red = channel_block(&bytes[..8], is_signed);
                let green = channel_block(&bytes[8..], is_signed);
                *texels = std::array::from_fn(|i| opaque(&[red[i], green[i]]));
            }
            Self::Bc6 { is_signed } => {
                let mut block = [[0.0; 3]; BLOCK * BLOCK];
                bcdec_rs::bc6h_float(bytes, block.as_flattened_mut(), 3 * BLOCK, is_signed);
                *texels = block.map(|texel| opaque(&texel));
            }
            Self::Packed { masks, .. } => {
                let word = word();
                let channel = |i: usize| {
                    if masks[i] == 0 { f32::from(i == 3) } else { (word & masks[i]) as f32 / masks[i] as f32 }
                };
                texels[0] = [0, 1, 2, 3].map(channel);
            }
            Self::Halves { .. } => {
                texels[0] = opaque(&[]);
                let values = bytes.as_chunks().0.iter().map(|&half| f16::from_le_bytes(half).to_f32());
                for (channel, value) in texels[0].iter_mut().zip(values) {
                    *channel = value;
                }
            }
            Self::Floats { .. } => {
                texels[0] = opaque(&[]);
                let values = bytes.as_chunks().0.iter().map(|&float| f32::from_le_bytes(float));
                for (channel, value) in texels[0].iter_mut().zip(values) {
                    *channel = value;
                }
            }
            Self::SmallFloats => {
                // They are halves without the sign and the last bits.
                let halves = [field(0, 11) << 4, field(11, 11) << 4, field(22, 10) << 5];
                texels[0] = opaque(&halves.map(|bits| f16::from_bits(bits).to_f32()));
            }
            Self::SharedExponent => {
                let scale = 2f32.powi(i32::from(field(27, 5)) - 15 - 9);
                texels[0] = opaque(&[0, 9, 18].map(|start| f32::from(field(start, 9)) * scale));
            }
        }
    }
}

fn opaque(colour: &[f32]) -> [f32; 4] {
    let mut texel = [0.0, 0.0, 0.0, 1.0];
    texel[..colour.len()].copy_from_slice(colour);
    texel
}

/// Where red, green, blue and alpha come from: the letters `r`, `g`, `b`, `a`, `0` and `1` as in KTX2, or `z` for the
/// third component of a unit normal whose first two are in red and green.
#[derive(Clone, Copy, PartialEq)]
pub struct Swizzle(pub [u8; 4]);

impl Swizzle {
    pub const NONE: Self = Self(*b"rgba");

    /// One channel is grey, and two are nearly always a normal map.
    pub fn usual(colour_channels: usize) -> Self {
        Self(match colour_channels {
            0 => *b"111a",
            1 => *b"rrra",
            2 => *b"rgza",
            _ => *b"rgba",
        })
    }

    fn apply(self, [red, green, blue, alpha]: [f32; 4]) -> [f32; 4] {
        self.0.map(|letter| match letter {
            b'r' => red,
            b'g' => green,
            b'b' => blue,
            b'a' => alpha,
            b'z' => 0.5 + 0.5 * (1.0 - (2.0 * red - 1.0).powi(2) - (2.0 * green - 1.0).powi(2)).max(0.0).sqrt(),
            _ => f32::from(letter == b'1'),
        })
    }
}

/// Images of one size and format: a lone picture, or the six faces of a cube map.
pub struct GpuImages<'a> {
    pub format: TexelFormat,
    pub swizzle: Swizzle,
    pub width: usize,
    pub height: usize,
    /// Each has [`TexelFormat::image_bytes`].
    pub faces: Vec<&'a [u8]>,
}

impl GpuImages<'_> {
    /// The faces come one below another, which makes a cube map a probe's vertical strip.
    pub fn decode(&self) -> Result<Pixels, FileError> {
        Ok(match self.format {
            TexelFormat::Bc6 { .. }
            | TexelFormat::Halves { .. }
            | TexelFormat::Floats { .. }
            | TexelFormat::SmallFloats
            | TexelFormat::SharedExponent => Pixels::Floats(Raster::from_interleaved(self.samples(|value| value)?)?),
            TexelFormat::Packed { masks, .. } if masks.iter().any(|mask| mask.count_ones() > 8) => {
                Pixels::Words(self.samples(|value| (value * 65_535.0 + 0.5) as u16)?)
            }
            _ => Pixels::Bytes(self.samples(|value| (value * 255.0 + 0.5) as u8)?),
        })
    }

    fn samples<T: Copy + Default + Send>(
        &self,
        quantise: impl Fn(f32) -> T + Sync,
    ) -> Result<Interleaved<T>, FileError> {
        let width = self.width;
        let height = self.height * self.faces.len();
        check_size(width, height)?;
        check_memory(width, height, size_of::<[T; 4]>())?;
        let (side, unit_bytes) = self.format.unit();
        let decode_band = |(band, bytes): (&mut [[T; 4]], &[u8])| {
            let mut unit = [[0.0; 4]; BLOCK * BLOCK];
            for (bytes, left) in bytes.chunks_exact(unit_bytes).zip((0..width).step_by(side)) {
                self.format.decode_unit(bytes, &mut unit);
                for (row, decoded) in band.chunks_exact_mut(width).zip(unit.chunks_exact(side)) {
                    for (texel, &decoded) in row[left..].iter_mut().zip(decoded) {
                        *texel = self.swizzle.apply(decoded).map(&quantise);
                    }
                }
            }
        };
        let mut texels = vec![[T::default(); 4]; width * height];
        for (face, bytes) in texels.chunks_exact_mut(width * self.height).zip(&self.faces) {
            let bands = bytes.par_chunks(self.format.image_bytes(width, 1));
            face.par_chunks_mut(width * side).zip(bands).for_each(decode_band);
        }
        Ok(Interleaved { width, height, channels: 4, samples: texels.into_flattened() })
    }
}

/// The little-endian number of `size` bytes at `offset`.
pub fn number(bytes: &[u8], offset: usize, size: usize) -> Result<usize, FileError> {
    Ok(little_endian(range(bytes, offset, size)?) as usize)
}

pub fn range(bytes: &[u8], offset: usize, length: usize) -> Result<&[u8], FileError> {
    bytes.get(offset..).and_then(|rest| rest.get(..length)).ok_or_else(FileError::cut_short)
}

/// The warning for an array or a volume.
pub fn only_first(count: usize) -> Option<String> {
    (count > 1).then(|| format!("of its {count} layers or slices, only the first is read"))
}
