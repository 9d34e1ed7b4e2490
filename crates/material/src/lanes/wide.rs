//! The cases of many lanes, on top of `fearless_simd`.

use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16, i32x4, i32x8, i32x16, mask32x4, mask32x8, mask32x16, u32x4, u32x8, u32x16};

use super::{Lanes, Mask, Real, Word, operators};

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn prefetch(_sse: Sse2, address: *const i8) {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address);
    }
);

macro_rules! lanes {
    ($real:ident, $word:ident, $width:literal, $float:ident, $unsigned:ident, $signed:ident, $mask:ident) => {
        #[derive(Clone, Copy)]
        pub struct $real<S: Simd>($float<S>);

        #[derive(Clone, Copy)]
        pub struct $word<S: Simd>($unsigned<S>);

        impl<S: Simd> $real<S> {
            #[inline(always)]
            pub fn new(simd: S) -> Self {
                Self($float::splat(simd, 0.0))
            }
        }

        operators! { [S: Simd] $real<S>;
            Add<Self>::add(a, b) => Self(a.0 + b.0);
            Sub<Self>::sub(a, b) => Self(a.0 - b.0);
            Mul<Self>::mul(a, b) => Self(a.0 * b.0);
            Div<Self>::div(a, b) => Self(a.0 / b.0);
            Add<f32>::add(a, b) => Self(a.0 + b);
            Sub<f32>::sub(a, b) => Self(a.0 - b);
            Mul<f32>::mul(a, b) => Self(a.0 * b);
            Div<f32>::div(a, b) => Self(a.0 / b);
        }

        operators! { [S: Simd] $word<S>;
            Add<Self>::add(a, b) => Self(a.0 + b.0);
            Mul<Self>::mul(a, b) => Self(a.0 * b.0);
            BitXor<Self>::bitxor(a, b) => Self(a.0 ^ b.0);
            BitAnd<Self>::bitand(a, b) => Self(a.0 & b.0);
            BitOr<Self>::bitor(a, b) => Self(a.0 | b.0);
            Add<u32>::add(a, b) => Self(a.0 + b);
            Mul<u32>::mul(a, b) => Self(a.0 * b);
            BitXor<u32>::bitxor(a, b) => Self(a.0 ^ b);
            BitAnd<u32>::bitand(a, b) => Self(a.0 & b);
            BitOr<u32>::bitor(a, b) => Self(a.0 | b);
            Shl<u32>::shl(a, b) => Self(a.0 << b);
            Shr<u32>::shr(a, b) => Self(a.0 >> b);
        }

        impl<S: Simd> std::ops::Neg for $real<S> {
            type Output = Self;

            #[inline(always)]
            fn neg(self) -> Self {
                Self(-self.0)
            }
        }

        impl<S: Simd> Mask for $mask<S> {
            #[inline(always)]
            fn bits(self) -> u32 {
                self.to_bitmask() as u32
            }
        }

        impl<S: Simd> Real for $real<S> {
            type Mask = $mask<S>;

            #[inline(always)]
            fn lit(self, value: f32) -> Self {
                Self($float::splat(self.0.simd, value))
            }

            #[inline(always)]
            fn sqrt(self) -> Self {
                Self(self.0.sqrt())
            }

            #[inline(always)]
            fn abs(self) -> Self {
                Self(self.0.abs())
            }

            #[inline(always)]
            fn floor(self) -> Self {
                Self(self.0.floor())
            }

            #[inline(always)]
            fn copysign(self, sign: Self) -> Self {
                Self(self.0.copysign(sign.0))
            }

            #[inline(always)]
            fn fma(self, a: Self, b: Self) -> Self {
                Self(self.0.mul_add(a.0, b.0))
            }

            #[inline(always)]
            fn min(self, other: Self) -> Self {
                Self(self.0.min(other.0))
            }

            #[inline(always)]
            fn max(self, other: Self) -> Self {
                Self(self.0.max(other.0))
            }

            #[inline(always)]
            fn lt(self, other: Self) -> $mask<S> {
                self.0.simd_lt(other.0)
            }

            #[inline(always)]
            fn le(self, other: Self) -> $mask<S> {
                self.0.simd_le(other.0)
            }

            #[inline(always)]
            fn select(mask: $mask<S>, yes: Self, no: Self) -> Self {
                Self(mask.select(yes.0, no.0))
            }

            #[inline(always)]
            fn in_own_function<T>(self, body: impl FnOnce() -> T) -> T {
                self.0.simd.vectorize(body)
            }
        }

        impl<S: Simd> Word for $word<S> {
            #[inline(always)]
            fn reverse_bits(self) -> Self {
                Self(self.0.reverse_bits())
            }

            #[inline(always)]
            fn lane(&self, index: usize) -> u32 {
                self.0[index]
            }

            #[inline(always)]
            fn store(self, to: &mut [u32]) {
                self.0.store_slice(&mut to[..$width]);
            }
        }

        impl<S: Simd> Lanes for $real<S> {
            const WIDTH: usize = $width;
            type Word = $word<S>;
            type Eight = Eight<S>;

            #[inline(always)]
            fn in_shared_function<T>(self, body: impl FnOnce() -> T) -> T {
                #[inline(never)]
                fn call<S: Simd, T>(simd: S, body: impl FnOnce() -> T) -> T {
                    simd.vectorize(body)
                }
                call(self.0.simd, body)
            }

            #[inline(always)]
            fn eight(self) -> Eight<S> {
                Eight::new(self.0.simd)
            }

            #[inline(always)]
            fn least(self) -> f32 {
                self.0.reduce_min()
            }

            #[inline(always)]
            fn prefetch<T>(self, _address: *const T) {
                #[cfg(target_arch = "x86_64")]
                if let Some(sse) = self.0.simd.level().as_sse2() {
                    prefetch(sse, _address.cast());
                }
            }

            #[inline(always)]
            fn load(self, from: &[f32]) -> Self {
                Self($float::from_slice(self.0.simd, &from[..$width]))
            }

            #[inline(always)]
            fn store(self, to: &mut [f32]) {
                self.0.store_slice(&mut to[..$width]);
            }

            #[inline(always)]
            fn lane(&self, index: usize) -> f32 {
                self.0[index]
            }

            #[inline(always)]
            fn each(self, value: impl FnMut(usize) -> f32) -> Self {
                Self($float::from_fn(self.0.simd, value))
            }

            #[inline(always)]
            fn compress(self, mask: $mask<S>) -> Self {
                Self(self.0.compress(mask))
            }

            #[inline(always)]
            fn permute(self, index: $word<S>) -> Self {
                let bytes = (index & ($width - 1)) * 0x0404_0404 + u32::from_ne_bytes([0, 1, 2, 3]);
                Self(self.0.swizzle_dyn(bytes.0.to_bytes()))
            }

            #[inline(always)]
            fn interleave(self, other: Self) -> [Self; 2] {
                let (first, second) = self.0.interleave(other.0);
                [Self(first), Self(second)]
            }

            #[inline(always)]
            fn word(self, value: u32) -> $word<S> {
                $word($unsigned::splat(self.0.simd, value))
            }

            #[inline(always)]
            fn load_word(self, from: &[u32]) -> $word<S> {
                $word($unsigned::from_slice(self.0.simd, &from[..$width]))
            }

            #[inline(always)]
            fn each_word(self, value: impl FnMut(usize) -> u32) -> $word<S> {
                $word($unsigned::from_fn(self.0.simd, value))
            }

            #[inline(always)]
            fn equal(a: $word<S>, b: $word<S>) -> $mask<S> {
                a.0.simd_eq(b.0)
            }

            #[inline(always)]
            fn to_bits(self) -> $word<S> {
                $word(self.0.bitcast())
            }

            #[inline(always)]
            fn from_bits(bits: $word<S>) -> Self {
                Self(bits.0.bitcast())
            }

            #[inline(always)]
            fn to_integer(self) -> $word<S> {
                $word(self.0.to_int::<$signed<S>>().bitcast())
            }

            #[inline(always)]
            fn from_integer(integer: $word<S>) -> Self {
                Self(integer.0.bitcast::<$signed<S>>().to_float())
            }
        }
    };
}

lanes!(Four, FourWords, 4, f32x4, u32x4, i32x4, mask32x4);
lanes!(Eight, EightWords, 8, f32x8, u32x8, i32x8, mask32x8);
lanes!(Sixteen, SixteenWords, 16, f32x16, u32x16, i32x16, mask32x16);

/// The lanes of every instruction set but AVX-512.
#[cfg(not(feature = "sixteen-lanes"))]
pub type Usual<S> = Eight<S>;
#[cfg(feature = "sixteen-lanes")]
pub type Usual<S> = Sixteen<S>;

/// The lanes of SSE4 in `on_lanes!(narrow ...)`: one register, where [`Usual`] takes two.
#[cfg(not(feature = "sixteen-lanes"))]
pub type Narrow<S> = Four<S>;
#[cfg(feature = "sixteen-lanes")]
pub type Narrow<S> = Sixteen<S>;
