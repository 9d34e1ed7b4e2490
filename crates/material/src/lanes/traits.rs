//! The arithmetic that every kind of lanes has.

use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Shl, Shr, Sub};

/// The most lanes that any instruction set has.
pub const MAX_WIDTH: usize = 16;

/// One truth value per lane.
pub trait Mask: Copy + BitAnd<Output = Self> + BitOr<Output = Self> + Not<Output = Self> {
    /// Bit `i` is lane `i`.
    fn bits(self) -> u32;

    #[inline(always)]
    fn any(self) -> bool {
        self.bits() != 0
    }
}

/// The arithmetic that formulas need: `f32`, [`Double`](super::Double) or SIMD lanes.
pub trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f32, Output = Self>
    + Sub<f32, Output = Self>
    + Mul<f32, Output = Self>
    + Div<f32, Output = Self>
{
    type Mask: Mask;

    /// A constant of the same type as `self`.
    fn lit(self, value: f32) -> Self;
    fn sqrt(self) -> Self;
    fn abs(self) -> Self;
    fn floor(self) -> Self;
    fn copysign(self, sign: Self) -> Self;
    /// `self * a + b`, fused where that is faster.
    fn fma(self, a: Self, b: Self) -> Self;
    /// Unspecified if either is NaN.
    fn min(self, other: Self) -> Self;
    /// Unspecified if either is NaN.
    fn max(self, other: Self) -> Self;
    fn lt(self, other: Self) -> Self::Mask;
    fn le(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;

    /// For `inline_late!`.
    #[inline(always)]
    fn in_own_function<T>(self, body: impl FnOnce() -> T) -> T {
        body()
    }

    #[inline(always)]
    fn above(self, bound: f32) -> Self::Mask {
        self.lit(bound).lt(self)
    }

    #[inline(always)]
    fn below(self, bound: f32) -> Self::Mask {
        self.lt(self.lit(bound))
    }

    #[inline(always)]
    fn at_least(self, bound: f32) -> Self {
        self.max(self.lit(bound))
    }

    #[inline(always)]
    fn at_most(self, bound: f32) -> Self {
        self.min(self.lit(bound))
    }

    /// `1 - self`.
    #[inline(always)]
    fn complement(self) -> Self {
        self.lit(1.0) - self
    }

    #[inline(always)]
    fn recip(self) -> Self {
        self.lit(1.0) / self
    }

    #[inline(always)]
    fn square(self) -> Self {
        self * self
    }

    /// Zero outside the mask, even where `self` is NaN.
    #[inline(always)]
    fn only(self, mask: Self::Mask) -> Self {
        Self::select(mask, self, self.lit(0.0))
    }
}

/// One wrapping `u32` per lane.
pub trait Word:
    Copy
    + Add<Output = Self>
    + Mul<Output = Self>
    + BitXor<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + Add<u32, Output = Self>
    + Mul<u32, Output = Self>
    + BitXor<u32, Output = Self>
    + BitAnd<u32, Output = Self>
    + BitOr<u32, Output = Self>
    + Shl<u32, Output = Self>
    + Shr<u32, Output = Self>
{
    fn reverse_bits(self) -> Self;
    fn lane(&self, index: usize) -> u32;
    /// Writes every lane to the start of `to`.
    fn store(self, to: &mut [u32]);
}

/// Single-precision lanes that can move to and from memory. `f32` is the case of one lane.
pub trait Lanes: Real {
    const WIDTH: usize;
    type Word: Word;
    /// Eight lanes of the same instruction set, for work on one item's row of numbers.
    type Eight: Lanes;

    /// For `out_of_line!`.
    fn in_shared_function<T>(self, body: impl FnOnce() -> T) -> T;
    fn eight(self) -> Self::Eight;
    /// The least lane.
    fn least(self) -> f32;
    /// Starts to fetch the cache line at any address.
    fn prefetch<T>(self, address: *const T);
    /// Reads every lane from the start of `from`.
    fn load(self, from: &[f32]) -> Self;
    /// Writes every lane to the start of `to`.
    fn store(self, to: &mut [f32]);
    fn lane(&self, index: usize) -> f32;
    fn each(self, value: impl FnMut(usize) -> f32) -> Self;
    /// Moves the lanes of the mask to the front.
    fn compress(self, mask: Self::Mask) -> Self;
    fn word(self, value: u32) -> Self::Word;
    fn load_word(self, from: &[u32]) -> Self::Word;
    fn each_word(self, value: impl FnMut(usize) -> u32) -> Self::Word;
    fn equal(a: Self::Word, b: Self::Word) -> Self::Mask;
    fn to_bits(self) -> Self::Word;
    fn from_bits(bits: Self::Word) -> Self;
    /// Rounds towards zero. Values must fit an `i32`.
    fn to_integer(self) -> Self::Word;
    /// Reads the word as an `i32`.
    fn from_integer(integer: Self::Word) -> Self;

    /// 0, 1, 2 and so on.
    #[inline(always)]
    fn counting(self) -> Self {
        self.load(&[0., 1., 2., 3., 4., 5., 6., 7., 8., 9., 10., 11., 12., 13., 14., 15.])
    }

    /// The first `count` lanes.
    #[inline(always)]
    fn first(self, count: usize) -> Self::Mask {
        self.counting().below(count as i32 as f32)
    }

    #[inline(always)]
    fn select_word(mask: Self::Mask, yes: Self::Word, no: Self::Word) -> Self::Word {
        Self::select(mask, Self::from_bits(yes), Self::from_bits(no)).to_bits()
    }

    /// In each lane, the lane of `self` that `index` names, modulo their number.
    #[inline(always)]
    fn permute(self, index: Self::Word) -> Self {
        self.each(|lane| self.lane(index.lane(lane) as usize % Self::WIDTH))
    }

    /// The lanes of `self` and `other` in turn, from the first.
    #[inline(always)]
    fn interleave(self, other: Self) -> [Self; 2] {
        let nth = |place: usize| [self, other][place % 2].lane(place / 2);
        [self.each(nth), self.each(|lane| nth(Self::WIDTH + lane))]
    }

    /// `table[index]` in each lane.
    #[inline(always)]
    fn gather(self, table: &[f32], index: Self::Word) -> Self {
        self.each(
            #[inline(always)]
            |lane| table[index.lane(lane) as usize],
        )
    }

    /// The columns of `table[index]` in each lane.
    #[inline(always)]
    fn gather_rows<const N: usize>(self, table: &[[f32; N]], index: Self::Word) -> [Self; N] {
        let mut rows = [&table[index.lane(0) as usize]; MAX_WIDTH];
        let mut columns = [self; N];
        if !(!Self::equal(index, self.word(index.lane(0)))).any() {
            for (column, &value) in columns.iter_mut().zip(rows[0]) {
                *column = self.lit(value);
            }
            return columns;
        }
        for (lane, row) in rows.iter_mut().enumerate().take(Self::WIDTH) {
            *row = &table[index.lane(lane) as usize];
        }
        for (at, column) in columns.iter_mut().enumerate() {
            *column = self.each(
                #[inline(always)]
                |lane| rows[lane][at],
            );
        }
        columns
    }
}
