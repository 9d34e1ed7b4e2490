//! The one buffer that a picture is decoded into, repaired in, and handed over as.

use exr::prelude::f16;
use glam::{Mat3, Vec3};
use microflake_material::{Bitmap, Samples, Texels};
use rayon::prelude::*;

use super::interleaved::Interleaved;
use crate::formats::io::error::FileError;

/// A comparison sheet is many times as wide as one render.
const MAX_SIDE: usize = 1 << 24;
const MAX_TEXELS: usize = 1 << 29;

/// A picture's values as its file has them, row by row from the top left.
pub struct Raster {
    pub width: usize,
    pub height: usize,
    pub texels: Vec<[f32; 3]>,
    /// One for each texel, or none.
    pub alpha: Vec<f32>,
    /// Applied by [`finish`](Self::finish).
    pub to_rec709: Option<Mat3>,
    pub warnings: Vec<String>,
}

/// Refuses a size that is empty or past the limits.
pub fn check_size(width: usize, height: usize) -> Result<(), FileError> {
    if width == 0 || height == 0 {
        return Err(FileError::new(
            format!("the picture is {width} x {height}, so it has no texels"),
            "export it again",
        ));
    }
    if width.max(height) > MAX_SIDE || width as u64 * height as u64 > MAX_TEXELS as u64 {
        let problem =
            format!("the picture is {width} x {height}; the limit is {MAX_SIDE} a side and {MAX_TEXELS} texels in all");
        return Err(FileError::new(problem, "scale it down"));
    }
    Ok(())
}

/// Refuses a picture that the system has no room for, which allocating would end the program for.
pub fn check_memory(width: usize, height: usize, bytes_per_texel: usize) -> Result<(), FileError> {
    Vec::<u8>::new().try_reserve_exact((width * height).saturating_mul(bytes_per_texel)).map_err(|_| {
        FileError::new(format!("there is not enough memory for {width} x {height} texels"), "scale it down")
    })
}

impl Raster {
    /// Zeroed arrays take up memory only once they are written to, so a header alone costs nothing.
    pub fn black(width: usize, height: usize) -> Result<Self, FileError> {
        check_size(width, height)?;
        check_memory(width, height, size_of::<[f32; 3]>())?;
        let texels = vec![[0.0; 3]; width * height];
        Ok(Self { width, height, texels, alpha: Vec::new(), to_rec709: None, warnings: Vec::new() })
    }

    pub fn from_interleaved(picture: Interleaved<f32>) -> Result<Self, FileError> {
        let Interleaved { width, height, channels, samples } = picture;
        let mut raster = Self::black(width, height)?;
        for (texel, stored) in raster.texels.iter_mut().zip(samples.chunks_exact(channels)) {
            *texel = if channels >= 3 { [stored[0], stored[1], stored[2]] } else { [stored[0]; 3] };
            if channels.is_multiple_of(2) {
                raster.alpha.push(stored[channels - 1]);
            }
        }
        Ok(raster)
    }

    /// From premultiplied colours to straight ones. Where alpha is 0 the colour stays.
    pub fn divide_by_alpha(&mut self) {
        for (texel, &alpha) in self.texels.iter_mut().zip(&self.alpha).filter(|(_, alpha)| **alpha > 0.0) {
            *texel = texel.map(|value| (value / alpha).min(f32::MAX));
        }
    }

    pub fn row_mut(&mut self, y: usize) -> &mut [[f32; 3]] {
        &mut self.texels[y * self.width..][..self.width]
    }

    /// Repairs the picture, and says what to warn of.
    pub fn finish(&mut self) -> Vec<String> {
        let is_sound = |row: &[[f32; 3]]| row.as_flattened().iter().fold(true, |sound, &value| sound & is_valid(value));
        if self.to_rec709.is_some() || !self.texels.par_chunks(self.width).all(is_sound) {
            self.repair();
        }
        for alpha in &mut self.alpha {
            *alpha = if *alpha > 0.0 { alpha.min(1.0) } else { 0.0 };
        }
        std::mem::take(&mut self.warnings)
    }

    pub fn into_bitmap(self) -> Bitmap {
        // Collects in place: there is no second copy.
        let pixels = self.texels.into_iter().map(Vec3::from_array).collect();
        Bitmap::new(self.width, self.height, pixels)
    }

    /// In half precision, if that holds every value.
    pub fn into_texels(self) -> Texels {
        let Self { width, height, texels, alpha, .. } = self;
        let channels = if alpha.is_empty() { 3 } else { 4 };
        let with_alpha = |(&[red, green, blue], alpha): (&[f32; 3], f32)| [red, green, blue, alpha];
        let samples = if alpha.is_empty() {
            texels.into_flattened()
        } else {
            texels.iter().zip(alpha).flat_map(with_alpha).collect()
        };
        Interleaved { width, height, channels, samples }.into_texels(1.0, |samples| {
            if samples.par_iter().all(|&value| f16::from_f32_const(value).to_f32_const() == value) {
                // Without the sign of a negative zero.
                Samples::Halves(samples.par_iter().map(|value| f16::from_f32_const(value.abs()).to_bits()).collect())
            } else {
                Samples::Floats(samples)
            }
        })
    }

    fn repair(&mut self) {
        let row_largest =
            |row: &[[f32; 3]]| row.as_flattened().iter().copied().filter(|&value| is_valid(value)).fold(0.0, f32::max);
        let largest = self.texels.par_chunks(self.width).map(row_largest).reduce(|| 0.0, f32::max);
        let repair_texel = |texel: &mut [f32; 3]| {
            let finite = Vec3::from_array(texel.map(|value| match value {
                f32::INFINITY => largest,
                _ if value.is_finite() => value,
                _ => 0.0,
            }));
            let colour = self.to_rec709.map_or(finite, |matrix| matrix * finite).to_array();
            let is_repaired = finite.to_array() != *texel || !colour.into_iter().all(is_valid);
            *texel = colour.map(|value| if value > 0.0 { value.min(f32::MAX) } else { 0.0 });
            usize::from(is_repaired)
        };
        let repaired: usize =
            self.texels.par_chunks_mut(self.width).map(|row| row.iter_mut().map(repair_texel).sum::<usize>()).sum();
        if repaired > 0 {
            self.warnings.push(format!(
                "NaN, negative or infinite values in {repaired} of its texels; \
                 NaN and negative ones are read as 0, and infinite ones as {largest}, the largest finite value"
            ));
        }
    }
}

fn is_valid(value: f32) -> bool {
    (0.0..=f32::MAX).contains(&value)
}
