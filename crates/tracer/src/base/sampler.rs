//! Owen-scrambled Sobol points, after Burley's "Practical Hash-based Owen Scrambling" (2020).
//!
//! Every number is a function of (seed, pixel, sample index, dimension) alone. So the threads change nothing, and
//! renders of separate sample ranges add up to the render of their union.

use microflake_material::lanes::{Lanes, Word, hash, unit_interval};

/// What a pair of dimensions is spent on. All but the first two recur at each bounce.
///
/// A new one goes at the end, where it changes no other's numbers. There may be any number of them.
#[derive(Clone, Copy)]
pub(crate) enum Dimension {
    Pixel,
    Lens,
    LightChoice,
    Light,
    Material,
    Roulette,
    Transparency,
    ShadowRoulette,
}

/// Dimensions are numbered in banks of this many, and each bank has a sequence of its own.
const BANK_SIZE: u32 = 8;
/// A bounce's number has this many bits, and the number of a transparent bounce lies above them.
const BOUNCE_BITS: u32 = 20;

/// The sample sequence of one path in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Sampler<R: Lanes> {
    pixel_key: R::Word,
    reversed_index: R::Word,
    bounce: u32,
}

impl<R: Lanes> Sampler<R> {
    /// `seed` comes from [`seed_key`].
    #[inline(always)]
    pub fn new(seed: u32, pixel: R::Word, index: R::Word, bounce: u32) -> Self {
        Self { pixel_key: hash(pixel ^ seed), reversed_index: index.reverse_bits(), bounce }
    }

    /// The numbers for after the path has passed this many transparent surfaces in its bounce.
    #[inline(always)]
    pub fn after_transparent_bounces(self, count: u32) -> Self {
        debug_assert!(count < 1 << (32 - BOUNCE_BITS - BANK_SIZE.ilog2()), "too many transparent bounces");
        Self { bounce: self.bounce + (count << BOUNCE_BITS), ..self }
    }

    #[inline(always)]
    fn key(&self, dimension: Dimension) -> R::Word {
        self.numbered_key(dimension as u32)
    }

    #[inline(always)]
    fn numbered_key(&self, dimension: u32) -> R::Word {
        let bank_key = self.pixel_key ^ (dimension / BANK_SIZE).wrapping_mul(0x85eb_ca6b);
        let counter = self.bounce.wrapping_mul(BANK_SIZE) + dimension % BANK_SIZE;
        hash(bank_key + counter.wrapping_mul(0x9e37_79b9))
    }

    /// The sample index in the order of one dimension. The shuffle keeps every aligned block of 2^k samples together.
    #[inline(always)]
    fn shuffled(&self, key: R::Word) -> R::Word {
        scramble(self.reversed_index, key).reverse_bits()
    }

    /// A point of the first two Sobol dimensions, stratified over every aligned block of samples.
    ///
    /// A light sample is also stratified jointly with the pair that chose the ray to its vertex.
    #[inline(always)]
    pub fn pair(&self, dimension: Dimension) -> [R; 2] {
        let key = self.key(dimension);
        let index = match (dimension, self.bounce) {
            (Dimension::Light, 0) => quaternary_pascal(self.shuffled(self.key(Dimension::Pixel))),
            (Dimension::Light, bounce) => {
                quaternary_pascal(self.shuffled(Self { bounce: bounce - 1, ..*self }.key(Dimension::Material)))
            }
            _ => self.shuffled(key),
        };
        let x = scramble(index, remix(key, 0x2c1b_3c6d)).reverse_bits();
        let y = scramble(pascal(index), remix(key, 0x297a_2d39)).reverse_bits();
        [unit_interval(x), unit_interval(y)]
    }

    /// A stratified number with all 32 bits.
    #[inline(always)]
    pub fn word(&self, dimension: Dimension) -> R::Word {
        let key = self.key(dimension);
        scramble(self.shuffled(key), remix(key, 0x2c1b_3c6d)).reverse_bits()
    }

    /// The start of a stream of independent numbers, for a material that needs more than a pair.
    #[inline(always)]
    pub fn stream(&self) -> R::Word {
        hash(remix(self.key(Dimension::Material), 0x85eb_ca6b) ^ self.reversed_index)
    }
}

/// Spreads a user's seed, so that neighbouring seeds share nothing.
pub(crate) fn seed_key(seed: u64) -> u32 {
    hash(hash(0.0.word((seed >> 32) as u32) + 0x9e37_79b9) ^ seed as u32).lane(0)
}

#[inline(always)]
fn remix<W: Word>(key: W, multiplier: u32) -> W {
    let key = key * multiplier;
    key ^ (key >> 15)
}

/// Flips each bit as a random function of the bits below it: an Owen scramble of the reversed word. The constants are
/// from Vegdahl's improvement of the Laine-Karras hash.
#[inline(always)]
fn scramble<W: Word>(word: W, key: W) -> W {
    let word = ((word ^ (word * 0x3d20_adea)) + key) * ((key >> 16) | 1);
    let word = word ^ (word * 0x0552_6c56);
    word ^ (word * 0x53a2_2864)
}

/// The second Sobol dimension, reversed. Its matrix is Pascal's triangle modulo 2, which factors into five steps.
#[inline(always)]
fn pascal<W: Word>(mut word: W) -> W {
    for (shift, mask) in [(1, 0x5555_5555), (2, 0x3333_3333), (4, 0x0f0f_0f0f), (8, 0x00ff_00ff), (16, 0x0000_ffff)] {
        word = word ^ ((word >> shift) & mask);
    }
    word
}

/// Reorders the samples by Pascal's matrix over the field {0, 1, w, w^2}, with pairs of bits as digits. Sobol pairs in
/// the old and the new order make up Faure's (0, 4)-sequence in base 4, as in the SZ sequences of Ahmed et al. (2025).
#[inline(always)]
fn quaternary_pascal<W: Word>(mut word: W) -> W {
    for (shift, mask, squared) in
        [(2, 0x1111_1111, false), (4, 0x0505_0505, true), (8, 0x0055_0055, false), (16, 0x5555, true)]
    {
        // Adds w or w^2 times the digit `low + high w` to a lower digit.
        let low = (word >> shift) & mask;
        let high = (word >> (shift + 1)) & mask;
        word = word ^ if squared { (low ^ high) | (low << 1) } else { high | ((low ^ high) << 1) };
    }
    word
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    fn sampler(pixel: u32, index: u32) -> Sampler<f32> {
        Sampler::new(seed_key(7), 0.0.word(pixel), 0.0.word(index), 2)
    }

    #[test]
    fn every_aligned_block_fills_every_elementary_interval() {
        for (pixel, first) in [(0, 0), (5, 64), (99, 1 << 20)] {
            for columns in [1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0] {
                let points = (first..first + 64).map(|index| sampler(pixel, index).pair(Dimension::Light));
                let cells: HashSet<_> =
                    points.map(|[x, y]| ((x * columns) as u32, (y * 64.0 / columns) as u32)).collect();
                assert_eq!(cells.len(), 64);
            }
        }
    }

    #[test]
    fn a_bounce_and_the_light_sample_after_it_are_stratified_together() {
        let cell = |index| {
            let here = sampler(3, index);
            let point = [Sampler { bounce: 1, ..here }.pair(Dimension::Material), here.pair(Dimension::Light)];
            point.map(|pair| pair.map(|x| (x * 4.0) as u32))
        };
        assert_eq!((512..768).map(cell).collect::<HashSet<_>>().len(), 256);
    }

    #[test]
    fn further_dimensions_repeat_no_other_bounces() {
        let key = |index: u32| Sampler { bounce: index / 32, ..sampler(1, 0) }.numbered_key(index % 32).lane(0);
        assert_eq!((0..32 * 64).map(key).collect::<HashSet<_>>().len(), 32 * 64);
    }

    #[test]
    fn dimensions_are_jointly_uniform_over_pixels() {
        let mut counts = [0.0f32; 256];
        for sampler in (0..65_536).map(|pixel| sampler(pixel, 3)) {
            let point = [sampler.pair(Dimension::Light), sampler.pair(Dimension::Material)];
            counts[point.as_flattened().iter().fold(0, |cell, x| cell * 4 + (x * 4.0) as usize)] += 1.0;
        }
        let chi_square: f32 = counts.iter().map(|count| (count - 256.0).powi(2) / 256.0).sum();
        assert!(chi_square < 330.5, "{chi_square} exceeds the 99.9th percentile for 255 degrees of freedom");
    }
}
