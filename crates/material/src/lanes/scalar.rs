//! The cases of a single lane.

use fearless_simd::Fallback;

use super::{Eight, Lanes, Mask, Real, Word, operators};

impl Mask for bool {
    #[inline(always)]
    fn bits(self) -> u32 {
        self.into()
    }
}

impl Real for f32 {
    type Mask = bool;

    #[inline(always)]
    fn lit(self, value: f32) -> Self {
        value
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        f32::sqrt(self)
    }

    #[inline(always)]
    fn abs(self) -> Self {
        f32::abs(self)
    }

    #[inline(always)]
    fn floor(self) -> Self {
        f32::floor(self)
    }

    #[inline(always)]
    fn copysign(self, sign: Self) -> Self {
        f32::copysign(self, sign)
    }

    #[inline(always)]
    fn fma(self, a: Self, b: Self) -> Self {
        self * a + b
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        if self < other { self } else { other }
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        if self > other { self } else { other }
    }

    #[inline(always)]
    fn lt(self, other: Self) -> bool {
        self < other
    }

    #[inline(always)]
    fn le(self, other: Self) -> bool {
        self <= other
    }

    #[inline(always)]
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct OneWord(u32);

operators! { [] OneWord;
    Add<Self>::add(a, b) => a + b.0;
    Mul<Self>::mul(a, b) => a * b.0;
    BitXor<Self>::bitxor(a, b) => a ^ b.0;
    BitAnd<Self>::bitand(a, b) => a & b.0;
    BitOr<Self>::bitor(a, b) => a | b.0;
    Add<u32>::add(a, b) => Self(a.0.wrapping_add(b));
    Mul<u32>::mul(a, b) => Self(a.0.wrapping_mul(b));
    BitXor<u32>::bitxor(a, b) => Self(a.0 ^ b);
    BitAnd<u32>::bitand(a, b) => Self(a.0 & b);
    BitOr<u32>::bitor(a, b) => Self(a.0 | b);
    Shl<u32>::shl(a, b) => Self(a.0 << b);
    Shr<u32>::shr(a, b) => Self(a.0 >> b);
}

impl Word for OneWord {
    #[inline(always)]
    fn reverse_bits(self) -> Self {
        Self(self.0.reverse_bits())
    }

    #[inline(always)]
    fn lane(&self, _: usize) -> u32 {
        self.0
    }

    #[inline(always)]
    fn store(self, to: &mut [u32]) {
        to[0] = self.0;
    }
}

impl Lanes for f32 {
    const WIDTH: usize = 1;
    type Word = OneWord;
    type Eight = Eight<Fallback>;

    #[inline(always)]
    fn in_shared_function<T>(self, body: impl FnOnce() -> T) -> T {
        body()
    }

    #[inline(always)]
    fn eight(self) -> Self::Eight {
        Eight::new(Fallback::new())
    }

    #[inline(always)]
    fn least(self) -> f32 {
        self
    }

    #[inline(always)]
    fn prefetch<T>(self, _: *const T) {}

    #[inline(always)]
    fn load(self, from: &[f32]) -> Self {
        from[0]
    }

    #[inline(always)]
    fn store(self, to: &mut [f32]) {
        to[0] = self;
    }

    #[inline(always)]
    fn lane(&self, _: usize) -> f32 {
        *self
    }

    #[inline(always)]
    fn each(self, mut value: impl FnMut(usize) -> f32) -> Self {
        value(0)
    }

    #[inline(always)]
    fn compress(self, _: bool) -> Self {
        self
    }

    #[inline(always)]
    fn word(self, value: u32) -> OneWord {
        OneWord(value)
    }

    #[inline(always)]
    fn load_word(self, from: &[u32]) -> OneWord {
        OneWord(from[0])
    }

    #[inline(always)]
    fn each_word(self, mut value: impl FnMut(usize) -> u32) -> OneWord {
        OneWord(value(0))
    }

    #[inline(always)]
    fn equal(a: OneWord, b: OneWord) -> bool {
        a.0 == b.0
    }

    #[inline(always)]
    fn to_bits(self) -> OneWord {
        OneWord(f32::to_bits(self))
    }

    #[inline(always)]
    fn from_bits(bits: OneWord) -> Self {
        f32::from_bits(bits.0)
    }

    #[inline(always)]
    fn to_integer(self) -> OneWord {
        OneWord(self as i32 as u32)
    }

    #[inline(always)]
    fn from_integer(integer: OneWord) -> Self {
        integer.0 as i32 as f32
    }
}

/// An `f64` that can be mixed with `f32` literals, as the formulas do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Double(pub f64);

operators! { [] Double;
    Add<Self>::add(a, b) => Self(a.0 + b.0);
    Sub<Self>::sub(a, b) => Self(a.0 - b.0);
    Mul<Self>::mul(a, b) => Self(a.0 * b.0);
    Div<Self>::div(a, b) => Self(a.0 / b.0);
    Add<f32>::add(a, b) => a + a.lit(b);
    Sub<f32>::sub(a, b) => a - a.lit(b);
    Mul<f32>::mul(a, b) => a * a.lit(b);
    Div<f32>::div(a, b) => a / a.lit(b);
}

impl std::ops::Neg for Double {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Real for Double {
    type Mask = bool;

    fn lit(self, value: f32) -> Self {
        Self(value.into())
    }

    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }

    fn abs(self) -> Self {
        Self(self.0.abs())
    }

    fn floor(self) -> Self {
        Self(self.0.floor())
    }

    fn copysign(self, sign: Self) -> Self {
        Self(self.0.copysign(sign.0))
    }

    fn fma(self, a: Self, b: Self) -> Self {
        self * a + b
    }

    fn min(self, other: Self) -> Self {
        Self(self.0.min(other.0))
    }

    fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    fn lt(self, other: Self) -> bool {
        self.0 < other.0
    }

    fn le(self, other: Self) -> bool {
        self.0 <= other.0
    }

    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }
}
