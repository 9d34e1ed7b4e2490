//! Pictures in memory, as small as their files had them.

use std::fmt;
use std::sync::{Arc, OnceLock};

use glam::{Vec3, Vec3A};

use crate::Bitmap;

/// A picture's numbers: each texel's channels together, row by row from the top left.
#[derive(Clone, Debug, PartialEq)]
pub enum Samples {
    /// From 0 to 255.
    Bytes(Vec<u8>),
    /// From 0 to 65,535.
    Words(Vec<u16>),
    /// The bits of linear half-precision numbers, none negative or infinite.
    Halves(Vec<u16>),
    /// Linear numbers, none negative or infinite.
    Floats(Vec<f32>),
}

enum Store {
    Samples(Samples),
    Bitmap(Arc<Bitmap>),
}

/// A picture in its source's precision and channels. Integers are decoded as they are looked up, so one copy serves
/// every [`Picture`](super::Picture) that reads it, as colour or as data.
pub struct Texels {
    width: usize,
    height: usize,
    channels: usize,
    store: Store,
    /// What decodes colours in place of the sRGB curve.
    power: Option<f64>,
    /// The value of each 8-bit or 16-bit sample, as data and as a colour.
    levels: [OnceLock<Box<[f32]>>; 2],
}

/// The texels that one look-up blends.
#[derive(Clone, Copy)]
pub(super) struct Footprint<Index = u32, Weight = f32> {
    /// Top left, top right, bottom left and bottom right.
    pub corners: [Index; 4],
    /// The weight of the right pair.
    pub across: Weight,
    /// The weight of the bottom pair.
    pub down: Weight,
}

/// Which samples of a texel are read, and how.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    /// The one channel to read, or none for the first three.
    pub channel: Option<usize>,
    /// Whether integers follow the picture's curve.
    pub is_colour: bool,
    /// The most that a half or a float counts as.
    pub ceiling: f32,
}

impl Texels {
    /// The `channels` are grey (1), grey and alpha (2), RGB (3) or RGBA (4).
    ///
    /// # Panics
    /// Unless there are 1 to 4 channels, and `width * height * channels` samples, and at least one.
    pub fn new(width: usize, height: usize, channels: usize, samples: Samples) -> Self {
        let count = match &samples {
            Samples::Bytes(samples) => samples.len(),
            Samples::Words(samples) | Samples::Halves(samples) => samples.len(),
            Samples::Floats(samples) => samples.len(),
        };
        assert!((1..=4).contains(&channels), "texels have 1 to 4 channels");
        assert!(count > 0 && count == width * height * channels, "texels need width * height * channels samples");
        Self { width, height, channels, store: Store::Samples(samples), power: None, levels: Default::default() }
    }

    /// Decodes integer colours by this power, in place of the sRGB curve.
    pub fn with_power(self, power: f64) -> Self {
        Self { power: Some(power), levels: Default::default(), ..self }
    }

    /// The number of columns.
    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    /// The number of rows.
    #[inline]
    pub fn height(&self) -> usize {
        self.height
    }

    /// Whether there are red, green and blue channels, and not just grey.
    pub fn has_colour(&self) -> bool {
        self.channels >= 3
    }

    /// Whether there is an alpha channel.
    pub fn has_alpha(&self) -> bool {
        self.channels.is_multiple_of(2)
    }

    /// What a texel takes in memory.
    #[inline]
    pub fn bytes_per_texel(&self) -> usize {
        self.channels
            * match self.store {
                Store::Samples(Samples::Bytes(_)) => 1,
                Store::Samples(Samples::Words(_) | Samples::Halves(_)) => 2,
                Store::Samples(Samples::Floats(_)) | Store::Bitmap(_) => 4,
            }
    }

    /// A bound on every value: 1 for integers, and else the largest sample.
    pub fn bound(&self) -> f32 {
        match &self.store {
            Store::Samples(Samples::Bytes(_) | Samples::Words(_)) => 1.0,
            Store::Samples(Samples::Halves(samples)) => half(samples.iter().copied().fold(0, u16::max)),
            Store::Samples(Samples::Floats(samples)) => samples.iter().copied().fold(0.0, f32::max),
            Store::Bitmap(bitmap) => bitmap.pixels().iter().map(|pixel| pixel.max_element()).fold(0.0, f32::max),
        }
    }

    /// Every texel without its alpha. Integers are decoded as colours, or else as data, in proportion.
    pub fn to_bitmap(&self, is_colour: bool) -> Bitmap {
        let reading = Reading { channel: (!self.has_colour()).then_some(0), is_colour, ceiling: f32::INFINITY };
        let count = self.width * self.height;
        let mut pixels = Vec::with_capacity(count);
        let alone = |i| Footprint { corners: [i as u32; 4], across: 0.0, down: 0.0 };
        self.blend(reading, count, alone, |_, value| pixels.push(value));
        Bitmap::new(self.width, self.height, pixels)
    }

    pub(super) fn alpha_channel(&self) -> Option<usize> {
        self.has_alpha().then_some(self.channels - 1)
    }

    /// Where the first texel lies, for prefetching.
    #[inline]
    pub(super) fn address(&self) -> *const u8 {
        match &self.store {
            Store::Samples(Samples::Bytes(samples)) => samples.as_ptr(),
            Store::Samples(Samples::Words(samples) | Samples::Halves(samples)) => samples.as_ptr().cast(),
            Store::Samples(Samples::Floats(samples)) => samples.as_ptr().cast(),
            Store::Bitmap(bitmap) => bitmap.pixels().as_ptr().cast(),
        }
    }

    /// Decodes and blends the texels of `count` footprints. The kind of sample is chosen once for all.
    #[inline(always)]
    pub(super) fn blend(
        &self,
        reading: Reading,
        count: usize,
        footprint: impl Fn(usize) -> Footprint,
        put: impl FnMut(usize, Vec3),
    ) {
        let Reading { channel, is_colour, ceiling } = reading;
        let stride = self.channels;
        let look_ups = LookUps { count, footprint, put };
        match &self.store {
            Store::Samples(Samples::Bytes(samples)) => {
                let levels = &self.levels(is_colour, u8::MAX.into())[..1 << 8];
                look_ups.decode(samples, stride, channel, |sample| levels[usize::from(sample)]);
            }
            Store::Samples(Samples::Words(samples) | Samples::Halves(samples)) => {
                let levels = &self.levels(is_colour, u16::MAX)[..1 << 16];
                look_ups.decode(samples, stride, channel, |sample| levels[usize::from(sample)].min(ceiling));
            }
            Store::Samples(Samples::Floats(samples)) => {
                look_ups.decode(samples, stride, channel, |sample| sample.min(ceiling));
            }
            Store::Bitmap(bitmap) => look_ups.run(|index| {
                let pixel = Vec3A::from(bitmap.pixels()[index]).min(Vec3A::splat(ceiling));
                channel.map_or(pixel, |channel| Vec3A::splat(pixel[channel]))
            }),
        }
    }

    fn levels(&self, is_colour: bool, white: u16) -> &[f32] {
        let level = |sample: u16| {
            let value = f64::from(sample) / f64::from(white);
            match self.power {
                _ if matches!(self.store, Store::Samples(Samples::Halves(_))) => half(sample),
                _ if !is_colour => value as f32,
                Some(power) => value.powf(power) as f32,
                None => Self::srgb_to_linear(value) as f32,
            }
        };
        self.levels[usize::from(is_colour)].get_or_init(|| (0..=white).map(level).collect())
    }

    /// The sRGB curve, from a stored value between 0 and 1 to a linear one.
    pub fn srgb_to_linear(value: f64) -> f64 {
        if value <= 0.04045 { value / 12.92 } else { ((value + 0.055) / 1.055).powf(2.4) }
    }
}

/// Shares the bitmap's memory.
impl From<Arc<Bitmap>> for Texels {
    fn from(bitmap: Arc<Bitmap>) -> Self {
        let width = bitmap.width();
        let height = bitmap.height();
        Self { width, height, channels: 3, store: Store::Bitmap(bitmap), power: None, levels: Default::default() }
    }
}

impl fmt::Debug for Texels {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} x {} texels of {} bytes", self.width, self.height, self.bytes_per_texel())
    }
}

/// The magnitude of a finite half-precision number: its bits, moved into place, lack only the exponent's bias.
fn half(bits: u16) -> f32 {
    f32::from_bits(u32::from(bits & 0x7fff) << 13) * f32::from_bits((127 + 112) << 23)
}

/// `count` look-ups: `footprint` gives the texels of each, and `put` receives their blend.
struct LookUps<F, P> {
    count: usize,
    footprint: F,
    put: P,
}

impl<F: Fn(usize) -> Footprint, P: FnMut(usize, Vec3)> LookUps<F, P> {
    #[inline(always)]
    fn decode<T: Copy>(self, samples: &[T], stride: usize, channel: Option<usize>, level: impl Fn(T) -> f32) {
        match channel {
            Some(channel) => self.run(
                #[inline(always)]
                |index| Vec3A::splat(level(samples[index * stride + channel])),
            ),
            None => self.run(
                #[inline(always)]
                |index| {
                    let texel = &samples[index * stride..index * stride + 3];
                    Vec3A::new(level(texel[0]), level(texel[1]), level(texel[2]))
                },
            ),
        }
    }

    #[inline(always)]
    fn run(mut self, texel: impl Fn(usize) -> Vec3A) {
        for i in 0..self.count {
            let Footprint { corners, across, down } = (self.footprint)(i);
            let top = texel(corners[0] as usize).lerp(texel(corners[1] as usize), across);
            let bottom = texel(corners[2] as usize).lerp(texel(corners[3] as usize), across);
            (self.put)(i, top.lerp(bottom, down).into());
        }
    }
}
