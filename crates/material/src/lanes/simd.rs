//! Choosing an instruction set at run time.

use fearless_simd::Level;

/// An instruction set that this processor has. The default is its best.
#[derive(Clone, Copy, Debug)]
pub struct Simd(Token);

#[derive(Clone, Copy, Debug)]
pub enum Token {
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Sse4(fearless_simd::Sse4_2),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

impl Simd {
    /// One lane, on any processor.
    pub const SCALAR: Self = Self(Token::Scalar);

    /// Every instruction set of this processor, from scalar to best.
    pub fn available() -> Vec<Self> {
        let tokens = [
            Some(Token::Scalar),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_sse4_2().map(Token::Sse4),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx2().map(Token::Avx2),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx512().map(Token::Avx512),
            #[cfg(target_arch = "aarch64")]
            Level::new().as_neon().map(Token::Neon),
        ];
        tokens.into_iter().flatten().map(Self).collect()
    }

    /// `scalar`, `sse4`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Token::Scalar => "scalar",
            #[cfg(target_arch = "x86_64")]
            Token::Sse4(_) => "sse4",
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => "neon",
        }
    }

    #[doc(hidden)]
    #[inline]
    pub fn token(self) -> Token {
        self.0
    }
}

impl Default for Simd {
    fn default() -> Self {
        Self::available().pop().unwrap_or(Self::SCALAR)
    }
}

/// `on_lanes!(simd, lanes => kernel(lanes))` compiles the kernel for each instruction set, and runs the one chosen.
///
/// `on_lanes!(narrow simd, ...)` gives SSE4 four lanes and not eight, which halves its code. That suits a long kernel
/// whose results do not depend on the number of lanes.
#[doc(hidden)]
#[macro_export]
macro_rules! on_lanes {
    (narrow $simd:expr, $lanes:ident => $kernel:expr) => {
        $crate::on_lanes!(@choose $simd, Narrow, $lanes => $kernel)
    };
    ($simd:expr, $lanes:ident => $kernel:expr) => {
        $crate::on_lanes!(@choose $simd, Usual, $lanes => $kernel)
    };
    (@choose $simd:expr, $sse4_width:ident, $lanes:ident => $kernel:expr) => {
        match $simd.token() {
            $crate::lanes::Token::Scalar => {
                let $lanes = 0.0f32;
                $kernel
            }
            #[cfg(target_arch = "x86_64")]
            $crate::lanes::Token::Sse4(token) => $crate::on_lanes!(@with token, $sse4_width, $lanes => $kernel),
            #[cfg(target_arch = "x86_64")]
            $crate::lanes::Token::Avx2(token) => $crate::on_lanes!(@with token, Usual, $lanes => $kernel),
            #[cfg(target_arch = "x86_64")]
            $crate::lanes::Token::Avx512(token) => $crate::on_lanes!(@with token, Sixteen, $lanes => $kernel),
            #[cfg(target_arch = "aarch64")]
            $crate::lanes::Token::Neon(token) => $crate::on_lanes!(@with token, Usual, $lanes => $kernel),
        }
    };
    (@with $token:ident, $width:ident, $lanes:ident => $kernel:expr) => {
        ::fearless_simd::Simd::vectorize(
            $token,
            #[inline(always)]
            || {
                let $lanes = $crate::lanes::$width::new($token);
                $kernel
            },
        )
    };
}
