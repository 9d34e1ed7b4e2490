//! A picture as its file has it, and the conversions that depend on what it is used for.

use microflake_material::{Bitmap, Samples, Texels};

use super::interleaved::Interleaved;
use super::raster::{Raster, check_memory};
use super::space::ColourSpace;
use crate::formats::io::error::FileError;

/// What a picture's values are taken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Meaning {
    /// Colours, in the space that the file states.
    Colours,
    /// Colours whose integers the scene or the model gives a meaning, whatever the file states.
    OverriddenColours,
    /// Roughness, normals and the like. Nothing is converted.
    Data,
}

pub enum Pixels {
    Bytes(Interleaved<u8>),
    Words(Interleaved<u16>),
    Floats(Raster),
}

pub struct Decoded {
    pub pixels: Pixels,
    /// Floats are linear, whatever its curves.
    pub space: ColourSpace,
    /// Whether the colours have been multiplied by the alpha.
    pub is_premultiplied: bool,
    pub warnings: Vec<String>,
}

impl From<Pixels> for Decoded {
    fn from(pixels: Pixels) -> Self {
        Self { pixels, space: ColourSpace::default(), is_premultiplied: false, warnings: Vec::new() }
    }
}

impl Decoded {
    /// Whether its texels, or the warnings, differ from one [`Meaning`] to another.
    pub fn depends_on_meaning(&self) -> bool {
        let is_translucent = || match &self.pixels {
            Pixels::Bytes(picture) => picture.has_alpha(u8::MAX),
            Pixels::Words(picture) => picture.has_alpha(u16::MAX),
            Pixels::Floats(raster) => raster.alpha.iter().any(|&alpha| alpha > 0.0 && alpha < 1.0),
        };
        self.space.needs_conversion() || self.space.unapplied.is_some() || (self.is_premultiplied && is_translucent())
    }

    /// Colours come with straight alpha, since an opacity multiplies by it again.
    pub fn into_texels(mut self, meaning: Meaning, warnings: &mut Vec<String>) -> Result<Texels, FileError> {
        self.prepare(meaning, warnings)?;
        if self.is_premultiplied && meaning != Meaning::Data {
            match &mut self.pixels {
                Pixels::Bytes(picture) => divide_by_alpha(picture, u8::MAX),
                Pixels::Words(picture) => divide_by_alpha(picture, u16::MAX),
                Pixels::Floats(raster) => raster.divide_by_alpha(),
            }
        }
        Ok(self.compact())
    }

    /// Alpha is ignored, so premultiplied colours are as if over black.
    pub fn into_bitmap(mut self, meaning: Meaning, warnings: &mut Vec<String>) -> Result<Bitmap, FileError> {
        self.prepare(meaning, warnings)?;
        if let Pixels::Floats(raster) = self.pixels {
            return Ok(raster.into_bitmap());
        }
        let texels = self.compact();
        check_memory(texels.width(), texels.height(), size_of::<[f32; 3]>())?;
        Ok(texels.to_bitmap(meaning == Meaning::Colours))
    }

    /// Drops a colour space that does not apply, and converts and repairs floats.
    fn prepare(&mut self, meaning: Meaning, warnings: &mut Vec<String>) -> Result<(), FileError> {
        let is_float = matches!(self.pixels, Pixels::Floats(_));
        if meaning == Meaning::Data || (meaning == Meaning::OverriddenColours && !is_float) {
            self.space = ColourSpace::default();
        }
        warnings.append(&mut self.warnings);
        warnings.extend(self.space.unapplied.take());
        match &mut self.pixels {
            Pixels::Floats(raster) => {
                raster.to_rec709 = raster.to_rec709.or(self.space.to_rec709);
                warnings.extend(raster.finish());
            }
            Pixels::Bytes(Interleaved { width, height, channels, .. })
            | Pixels::Words(Interleaved { width, height, channels, .. }) => {
                if self.space.needs_conversion() {
                    check_memory(*width, *height, 2 * *channels)?;
                }
            }
        }
        Ok(())
    }

    fn compact(self) -> Texels {
        match self.pixels {
            Pixels::Bytes(picture) => self.space.texels(picture, u8::MAX, Samples::Bytes),
            Pixels::Words(picture) => self.space.texels(picture, u16::MAX, Samples::Words),
            Pixels::Floats(raster) => raster.into_texels(),
        }
    }
}

impl Pixels {
    /// Turns the picture upside down.
    pub fn flip_rows(&mut self) {
        fn flip<T>(samples: &mut [T], row: usize) {
            samples.reverse();
            samples.chunks_exact_mut(row).for_each(<[T]>::reverse);
        }
        match self {
            Self::Bytes(picture) => flip(&mut picture.samples, picture.width * picture.channels),
            Self::Words(picture) => flip(&mut picture.samples, picture.width * picture.channels),
            Self::Floats(raster) => {
                flip(&mut raster.texels, raster.width);
                flip(&mut raster.alpha, raster.width);
            }
        }
    }
}

/// Integers are multiplied as they are stored, before any curve. Where alpha is 0 the colour stays.
fn divide_by_alpha<T: Copy + Into<u32> + TryFrom<u32>>(picture: &mut Interleaved<T>, white: T) {
    if !picture.channels.is_multiple_of(2) {
        return;
    }
    for texel in picture.samples.chunks_exact_mut(picture.channels) {
        let (colour, alpha) = texel.split_at_mut(picture.channels - 1);
        let alpha: u32 = alpha[0].into();
        if alpha == 0 {
            continue;
        }
        for sample in colour {
            *sample = T::try_from(((*sample).into() * white.into() + alpha / 2) / alpha).unwrap_or(white);
        }
    }
}
