//! The colour space that a picture's file states, and the conversion of its integers from there to Rec. 709.

use glam::{Mat3, Vec3};
use microflake_material::{Samples, Texels};
use rayon::prelude::*;

use super::colour::{Chromaticities, to_rec709};
use super::interleaved::Interleaved;

/// The steps of a tabulated curve. Each 8-bit sample falls on a knot.
const STEPS: usize = 255 * 16;
/// Converted colours are stored as their square roots, which spends 16 bits where the eye needs them.
const STORED_POWER: f64 = 2.0;

/// From a stored value to a linear one, both from 0 to 1.
#[derive(Clone, Default, PartialEq)]
pub enum ToneCurve {
    #[default]
    Srgb,
    Power(f64),
    Table(Vec<f32>),
}

impl ToneCurve {
    pub const LINEAR: Self = Self::Power(1.0);

    /// Recognises sRGB and plain powers, since texels can be decoded by those as they are looked up.
    pub fn sampled(curve: impl Fn(f32) -> f32) -> Self {
        let table: Vec<f32> = (0..=STEPS).map(|knot| curve(knot as f32 / STEPS as f32).clamp(0.0, 1.0)).collect();
        // The small profiles that web sites embed stand for sRGB with a few dozen knots.
        let fits = |known: &Self| {
            let is_close = |knot: usize| (known.at(knot as f32 / STEPS as f32) - table[knot]).abs() < 0.002;
            (0..=STEPS).step_by(16).all(is_close)
        };
        let power = (f64::from(table[STEPS / 2]).ln() / 0.5f64.ln()).clamp(0.1, 10.0);
        let known = [Self::Srgb, Self::LINEAR, Self::Power(power)].into_iter().find(fits);
        known.unwrap_or(Self::Table(table))
    }

    fn at(&self, stored: f32) -> f32 {
        match self {
            Self::Srgb => Texels::srgb_to_linear(stored.into()) as f32,
            Self::Power(power) => stored.powf(*power as f32),
            Self::Table(table) => {
                let position = stored * STEPS as f32;
                let knot = (position as usize).min(STEPS - 1);
                table[knot] + (table[knot + 1] - table[knot]) * (position - knot as f32)
            }
        }
    }
}

/// The default is sRGB.
#[derive(Default)]
pub struct ColourSpace {
    /// For red, green and blue.
    pub curves: [ToneCurve; 3],
    /// For other primaries.
    pub to_rec709: Option<Mat3>,
    /// The warning, if the file states something that is not applied.
    pub unapplied: Option<String>,
}

impl ColourSpace {
    /// With the primaries of Rec. 709.
    pub fn of_curve(curve: ToneCurve) -> Self {
        Self { curves: [curve.clone(), curve.clone(), curve], ..Self::default() }
    }

    /// `reason` is a clause such as "its ICC profile is damaged".
    pub fn unknown(reason: &str) -> Self {
        let warning = format!("{reason}, so its colours are read as sRGB; convert it to sRGB");
        Self { unapplied: Some(warning), ..Self::default() }
    }

    pub fn with_primaries(self, primaries: Chromaticities) -> Self {
        match to_rec709(primaries) {
            Some(matrix) if !matrix.is_finite() => Self::unknown("its primaries describe no colour space"),
            // Profiles of sRGB differ among themselves by this much.
            matrix => Self { to_rec709: matrix.filter(|matrix| !matrix.abs_diff_eq(Mat3::IDENTITY, 0.004)), ..self },
        }
    }

    /// Whether integers in this space must be converted, and cannot be decoded as they are looked up.
    pub fn needs_conversion(&self) -> bool {
        let [red, green, blue] = &self.curves;
        self.to_rec709.is_some() || matches!(red, ToneCurve::Table(_)) || red != green || red != blue
    }

    /// The texels of a picture whose samples run from 0 to `white`. Colours outside Rec. 709 are clipped.
    pub fn texels<T>(&self, picture: Interleaved<T>, white: T, store: fn(Vec<T>) -> Samples) -> Texels
    where
        T: Copy + PartialEq + Into<u16> + Sync,
    {
        match self.curves[0] {
            _ if self.needs_conversion() => {
                self.convert(picture, white.into()).into_texels(u16::MAX, Samples::Words).with_power(STORED_POWER)
            }
            ToneCurve::Power(power) => picture.into_texels(white, store).with_power(power),
            _ => picture.into_texels(white, store),
        }
    }

    fn convert<T: Copy + Into<u16> + Sync>(&self, picture: Interleaved<T>, white: u16) -> Interleaved<u16> {
        let Interleaved { width, height, channels, samples } = picture;
        let levels = self
            .curves
            .each_ref()
            .map(|curve| (0..=white).map(|sample| curve.at(f32::from(sample) / f32::from(white))).collect::<Vec<_>>());
        let matrix = self.to_rec709.unwrap_or(Mat3::IDENTITY);
        let encode = |linear: f32| (linear.clamp(0.0, 1.0).sqrt() * f32::from(u16::MAX) + 0.5) as u16;
        let convert_texel = |to: &mut [u16], from: &[T]| {
            let level = |curve: usize, channel: usize| levels[curve][usize::from(from[channel].into())];
            if channels >= 3 {
                let colour = matrix * Vec3::new(level(0, 0), level(1, 1), level(2, 2));
                to[..3].copy_from_slice(&colour.to_array().map(encode));
            } else {
                to[0] = encode(level(1, 0));
            }
            if channels.is_multiple_of(2) {
                to[channels - 1] = from[channels - 1].into() * (u16::MAX / white);
            }
        };
        let mut converted = vec![0; samples.len()];
        let row = width * channels;
        converted.par_chunks_mut(row).zip(samples.par_chunks(row)).for_each(|(to, from)| {
            to.chunks_exact_mut(channels)
                .zip(from.chunks_exact(channels))
                .for_each(|(to, from)| convert_texel(to, from));
        });
        Interleaved { width, height, channels, samples: converted }
    }
}
