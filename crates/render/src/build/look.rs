//! From radiance to what a screen shows.

use glam::Vec3;
use image::{Rgb, RgbImage};
use microflake_material::Bitmap;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum ToneMap {
    /// Keeps values as they are up to 1, which is best for comparing materials.
    #[default]
    Clamp,
    /// `x / (1 + x)`.
    Reinhard,
    /// Narkowicz's fit of the ACES curve.
    Filmic,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Look {
    /// In stops.
    pub exposure: f32,
    pub tone_map: ToneMap,
    /// Whether a PNG gets an alpha channel.
    pub transparent: bool,
}

impl Look {
    pub fn apply(&self, picture: &Bitmap) -> RgbImage {
        RgbImage::from_fn(picture.width() as u32, picture.height() as u32, |x, y| {
            Rgb(self.show(picture.get(x as usize, y as usize)))
        })
    }

    pub fn show(&self, radiance: Vec3) -> [u8; 3] {
        let light = (radiance * self.exposure.exp2()).clamp(Vec3::ZERO, Vec3::splat(1e6));
        let shown = match self.tone_map {
            ToneMap::Clamp => light,
            ToneMap::Reinhard => light / (1.0 + light),
            ToneMap::Filmic => (light * 0.6).map(|x| x * (2.51 * x + 0.03) / (x * (2.43 * x + 0.59) + 0.14)),
        };
        shown.to_array().map(srgb)
    }
}

fn srgb(linear: f32) -> u8 {
    let encoded = if linear <= 0.0031308 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 };
    (encoded * 255.0).round() as u8
}
