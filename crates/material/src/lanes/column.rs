//! Struct-of-arrays storage.

use std::ops::{Deref, DerefMut};

use glam::Vec3;

use super::{Lanes, MAX_WIDTH, V3, Word};

/// The first index of each register-full among `len` items.
#[inline(always)]
pub fn steps<R: Lanes>(_: R, len: usize) -> impl Iterator<Item = usize> {
    (0..len.div_ceil(R::WIDTH)).map(|step| step * R::WIDTH)
}

/// One value for each of `N` items, aligned to a cache line.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Column<T, const N: usize>([T; N]);

impl<T: Copy + Default, const N: usize> Default for Column<T, N> {
    fn default() -> Self {
        Self([T::default(); N])
    }
}

impl<T: Copy, const N: usize> Column<T, N> {
    pub fn splat(value: T) -> Self {
        Self([value; N])
    }

    /// Fills up to the next multiple of [`MAX_WIDTH`] with entry `len - 1`, so that spare lanes hold valid numbers.
    #[inline]
    pub fn repeat_last(&mut self, len: usize) {
        if let Some(&last) = self.0[..len].last() {
            self.0[len..len.next_multiple_of(MAX_WIDTH).min(N)].fill(last);
        }
    }
}

impl<T, const N: usize> Deref for Column<T, N> {
    type Target = [T; N];

    #[inline(always)]
    fn deref(&self) -> &[T; N] {
        &self.0
    }
}

impl<T, const N: usize> DerefMut for Column<T, N> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T; N] {
        &mut self.0
    }
}

impl<const N: usize> Column<f32, N> {
    #[inline(always)]
    pub fn load<R: Lanes>(&self, lanes: R, at: usize) -> R {
        lanes.load(&self.0[at..])
    }

    #[inline(always)]
    pub fn store<R: Lanes>(&mut self, at: usize, value: R) {
        value.store(&mut self.0[at..]);
    }

    /// Writes the lanes of `keep` from `at` on, and rubbish in the rest of a register's width.
    #[inline(always)]
    pub fn pack<R: Lanes>(&mut self, at: usize, keep: R::Mask, value: R) {
        self.store(at, value.compress(keep));
    }
}

impl<const N: usize> Column<u32, N> {
    #[inline(always)]
    pub fn load<R: Lanes>(&self, lanes: R, at: usize) -> R::Word {
        lanes.load_word(&self.0[at..])
    }

    #[inline(always)]
    pub fn store(&mut self, at: usize, value: impl Word) {
        value.store(&mut self.0[at..]);
    }

    #[inline(always)]
    pub fn pack<R: Lanes>(&mut self, at: usize, keep: R::Mask, value: R::Word) {
        self.store(at, R::from_bits(value).compress(keep).to_bits());
    }
}

/// One vector for each of `N` items.
#[derive(Clone, Default)]
pub struct Column3<const N: usize> {
    pub x: Column<f32, N>,
    pub y: Column<f32, N>,
    pub z: Column<f32, N>,
}

impl<const N: usize> Column3<N> {
    pub fn splat(value: Vec3) -> Self {
        Self { x: Column::splat(value.x), y: Column::splat(value.y), z: Column::splat(value.z) }
    }

    /// [`Column::repeat_last`] for each component.
    #[inline(never)]
    pub fn repeat_last(&mut self, len: usize) {
        self.x.repeat_last(len);
        self.y.repeat_last(len);
        self.z.repeat_last(len);
    }

    #[inline(always)]
    pub fn load<R: Lanes>(&self, lanes: R, at: usize) -> V3<R> {
        V3::new(self.x.load(lanes, at), self.y.load(lanes, at), self.z.load(lanes, at))
    }

    #[inline(always)]
    pub fn store<R: Lanes>(&mut self, at: usize, value: V3<R>) {
        self.x.store(at, value.x);
        self.y.store(at, value.y);
        self.z.store(at, value.z);
    }

    #[inline(always)]
    pub fn pack<R: Lanes>(&mut self, at: usize, keep: R::Mask, value: V3<R>) {
        self.x.pack(at, keep, value.x);
        self.y.pack(at, keep, value.y);
        self.z.pack(at, keep, value.z);
    }

    #[inline(always)]
    pub fn get(&self, at: usize) -> Vec3 {
        Vec3::new(self.x[at], self.y[at], self.z[at])
    }

    #[inline(always)]
    pub fn set(&mut self, at: usize, value: Vec3) {
        (self.x[at], self.y[at], self.z[at]) = value.into();
    }
}

#[test]
fn repeat_last_fills_the_last_register_and_no_more() {
    for (len, end) in [(0, 0), (1, 16), (16, 16), (17, 32), (35, 40), (40, 40)] {
        let mut column = Column::<usize, 40>(std::array::from_fn(|i| i));
        column.repeat_last(len);
        assert_eq!(*column, std::array::from_fn(|i| if (len..end).contains(&i) { len - 1 } else { i }));
    }
}
