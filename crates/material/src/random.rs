use glam::Vec2;
use rand_core::{Infallible, TryRng, utils};

use crate::lanes::{Lanes, Real, Word, hash, unit_interval};

/// An endless supply of uniform numbers in [0, 1) for one scattering event.
#[derive(Clone)]
pub struct Random(Stream<f32>);

impl Random {
    /// Independent numbers. Take a new seed for each event: a stream repeats after 2^32 numbers.
    pub fn new(seed: u32) -> Self {
        Self(Stream::new(None, hash(0.0.word(seed))))
    }

    /// Two numbers. In a render the first pair is stratified over a pixel's samples, so spend it on the direction.
    #[inline]
    pub fn pair(&mut self) -> Vec2 {
        self.0.pair().into()
    }

    /// One number, independent of all others.
    #[inline]
    pub fn uniform(&mut self) -> f32 {
        self.0.uniform()
    }

    #[inline]
    pub(crate) fn from_parts(first_pair: Option<[f32; 2]>, state: u32) -> Self {
        Self(Stream::new(first_pair, 0.0.word(state)))
    }

    /// The state of another stream.
    #[inline]
    pub(crate) fn next_state(&mut self) -> u32 {
        self.0.word().lane(0)
    }

    #[inline]
    pub(crate) fn stream(&mut self) -> &mut Stream<f32> {
        &mut self.0
    }
}

/// Makes it a generator for the `rand` crate and its distributions. These numbers are independent, not stratified.
impl TryRng for Random {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.next_state())
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_u64_via_u32(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        utils::fill_bytes_via_next_word(bytes, || self.try_next_u32())
    }
}

/// A [`Random`] in each lane: a counter, hashed.
#[derive(Clone, Copy)]
pub(crate) struct Stream<R: Lanes> {
    first_pair: Option<[R; 2]>,
    counter: R::Word,
}

impl<R: Lanes> Stream<R> {
    #[inline(always)]
    pub fn new(first_pair: Option<[R; 2]>, counter: R::Word) -> Self {
        Self { first_pair, counter }
    }

    #[inline(always)]
    pub fn word(&mut self) -> R::Word {
        self.counter = self.counter + 0x9e37_79b9;
        hash(self.counter)
    }

    #[inline(always)]
    pub fn uniform(&mut self) -> R {
        unit_interval(self.word())
    }

    #[inline(always)]
    pub fn pair(&mut self) -> [R; 2] {
        match self.first_pair.take() {
            Some(pair) => pair,
            None => [self.uniform(), self.uniform()],
        }
    }

    /// Spends the first number of a pair on [`choose`], and returns the outcome with a pair that is still stratified.
    #[inline(always)]
    pub fn choose(&mut self, probability: R) -> (R::Mask, [R; 2]) {
        let [u, v] = self.pair();
        let (chosen, u) = choose(u, probability);
        (chosen, [u, v])
    }

    /// Makes this the next pair.
    #[inline(always)]
    pub fn put_back(&mut self, pair: [R; 2]) {
        self.first_pair = Some(pair);
    }

    /// A stream of its own for each lane, so that scalar code may draw a different amount in each.
    #[inline(always)]
    pub fn split(&mut self) -> impl Fn(usize) -> Random + use<R> {
        let [u, v] = self.pair();
        let state = self.word();
        move |lane| Random::from_parts(Some([u.lane(lane), v.lane(lane)]), state.lane(lane))
    }
}

/// Makes a choice that has this probability with the uniform number `u`. Also returns `u`, [`remapped`] for reuse.
#[inline(always)]
pub(crate) fn choose<R: Real>(u: R, probability: R) -> (R::Mask, R) {
    let chosen = u.lt(probability);
    (chosen, remapped(u, probability.only(!chosen), R::select(chosen, probability, probability.complement())))
}

/// Stretches the interval that `u` has chosen back to [0, 1). So `u` can be used again, and stays stratified.
#[inline(always)]
pub(crate) fn remapped<R: Real>(u: R, start: R, width: R) -> R {
    ((u - start) / width).at_most(1f32.next_down())
}
