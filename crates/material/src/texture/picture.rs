use std::sync::Arc;

use glam::{Affine2, Vec2, Vec3};

use super::address::Addressing;
use super::texels::{Footprint, Reading};
use super::{Channel, Coordinates, Interpolation, Placement, Texels, Texture, Wrap, luminance};
use crate::lanes::Column3;
use crate::{BATCH, Bitmap, Point, Points, Simd};

/// A picture over the unit square, with its bottom left corner at the origin. Unless told otherwise it repeats, and is
/// read as a colour, bilinearly between texel centres. Texels are decoded before they are blended.
#[derive(Clone, Debug)]
pub struct Picture {
    texels: Arc<Texels>,
    placement: Placement,
    addressing: Addressing,
    channel: Channel,
    is_colour: bool,
    ceiling: f32,
    gain: Vec3,
}

impl Picture {
    /// A picture of linear colours.
    pub fn new(bitmap: Arc<Bitmap>) -> Self {
        Self::from_texels(Arc::new(bitmap.into()))
    }

    /// A picture in any precision.
    pub fn from_texels(texels: Arc<Texels>) -> Self {
        Self {
            texels,
            placement: Placement::default(),
            addressing: Addressing::default(),
            channel: Channel::Colour,
            is_colour: true,
            ceiling: f32::INFINITY,
            gain: Vec3::ONE,
        }
    }

    /// Reads the picture at `uv * scale + offset`.
    pub fn placed(mut self, scale: Vec2, offset: Vec2) -> Self {
        self.placement.transform = Affine2::from_cols(Vec2::X * scale, Vec2::Y * scale, offset);
        self
    }

    /// The general form of [`placed`](Self::placed), which it replaces.
    pub fn with_placement(self, placement: Placement) -> Self {
        Self { placement, ..self }
    }

    /// Multiplies every texel.
    pub fn with_gain(self, gain: Vec3) -> Self {
        Self { gain, ..self }
    }

    /// Whether the edges extend outwards in place of the repeats.
    pub fn clamped(self, clamped: bool) -> Self {
        self.with_wrap([if clamped { Wrap::Clamp } else { Wrap::Repeat }; 2])
    }

    /// What lies beyond the edges, along u and along v.
    pub fn with_wrap(mut self, wrap: [Wrap; 2]) -> Self {
        self.addressing.wrap = wrap;
        self
    }

    /// How it is read between texel centres.
    pub fn with_interpolation(mut self, interpolation: Interpolation) -> Self {
        self.addressing.interpolation = interpolation;
        self
    }

    /// Which channel is read.
    pub fn with_channel(self, channel: Channel) -> Self {
        Self { channel, ..self }
    }

    /// Whether integers are data such as roughness, read in proportion, and not colours.
    pub fn linear(self, is_linear: bool) -> Self {
        Self { is_colour: !is_linear, ..self }
    }

    /// Counts texels above 1 as 1, before they are blended and before the gain.
    pub fn saturated(self) -> Self {
        Self { ceiling: 1.0, ..self }
    }

    /// None for the alpha of a picture that has none.
    fn reading(&self) -> Option<Reading> {
        let channel = match self.channel {
            Channel::Alpha => Some(self.texels.alpha_channel()?),
            _ if !self.texels.has_colour() => Some(0),
            Channel::Red => Some(0),
            Channel::Green => Some(1),
            Channel::Blue => Some(2),
            Channel::Colour | Channel::Luminance => None,
        };
        Some(Reading { channel, is_colour: self.is_colour && self.channel != Channel::Alpha, ceiling: self.ceiling })
    }

    #[inline(always)]
    fn read(&self, count: usize, footprint: impl Fn(usize) -> Footprint, mut put: impl FnMut(usize, Vec3)) {
        let Some(reading) = self.reading() else { return (0..count).for_each(|i| put(i, self.gain)) };
        let weighs = self.channel == Channel::Luminance && reading.channel.is_none();
        let gain = self.gain;
        self.texels.blend(reading, count, footprint, |i, value| {
            put(i, if weighs { gain * luminance(value) } else { gain * value });
        });
    }

    /// The values at the first `len` coordinates.
    pub(super) fn fill_at(&self, uv: &Coordinates, len: usize, simd: Simd, out: &mut Column3<BATCH>) {
        let footprints = self.addressing.footprints(&self.texels, &self.placement.transform, uv, len, simd);
        self.read(len, |i| footprints.get(i), |i, value| out.set(i, value));
    }
}

impl Texture for Picture {
    fn at(&self, at: &Point) -> Vec3 {
        let uv = self.placement.place(at);
        let footprint = self.addressing.footprint(&self.texels, uv.x, uv.y);
        let mut found = Vec3::ZERO;
        self.read(1, |_| footprint, |_, value| found = value);
        found
    }

    fn resolution(&self) -> Option<Vec2> {
        Some(self.placement.resolution(Vec2::new(self.texels.width() as f32, self.texels.height() as f32)))
    }

    fn fill(&self, points: &Points, out: &mut Column3<BATCH>) {
        self.fill_at(self.placement.coordinates(points), points.len, points.simd, out);
    }
}
