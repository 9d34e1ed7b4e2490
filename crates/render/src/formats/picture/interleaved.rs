//! Pictures with interleaved channels, stored without the channels that say nothing.

use microflake_material::{Samples, Texels};

/// Each texel's channels together, row by row from the top left.
pub struct Interleaved<T> {
    pub width: usize,
    pub height: usize,
    /// Grey, grey and alpha, RGB or RGBA.
    pub channels: usize,
    pub samples: Vec<T>,
}

impl<T: Copy + PartialEq> Interleaved<T> {
    /// Whether there is an alpha channel that is not `opaque` throughout.
    pub fn has_alpha(&self, opaque: T) -> bool {
        let is_translucent = |texel: &[T]| texel[self.channels - 1] != opaque;
        self.channels.is_multiple_of(2) && self.samples.chunks_exact(self.channels).any(is_translucent)
    }

    /// Leaves out an alpha that is `opaque` throughout, and the colour of a picture that is all grey.
    pub fn into_texels(self, opaque: T, store: impl FnOnce(Vec<T>) -> Samples) -> Texels {
        let has_alpha = self.has_alpha(opaque);
        let Self { width, height, channels, mut samples } = self;
        let texels = || samples.chunks_exact(channels);
        let has_colour = channels >= 3 && texels().any(|texel| texel[0] != texel[1] || texel[0] != texel[2]);
        let kept: Vec<usize> = (0..if has_colour { 3 } else { 1 }).chain(has_alpha.then_some(channels - 1)).collect();
        if kept.len() < channels {
            for texel in 0..width * height {
                for (to, from) in kept.iter().enumerate() {
                    samples[texel * kept.len() + to] = samples[texel * channels + from];
                }
            }
            samples.truncate(width * height * kept.len());
            samples.shrink_to_fit();
        }
        Texels::new(width, height, kept.len(), store(samples))
    }
}
