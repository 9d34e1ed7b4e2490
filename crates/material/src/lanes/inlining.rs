//! Two ways to compile a function on lanes once, and not anew at every call.
//!
//! Each SIMD operation reaches LLVM as a call with its operands in memory, and becomes one instruction only inside a
//! function that is compiled for the instruction set. So an `#[inline(always)]` helper is optimised from scratch
//! wherever it is used. These macros give its body such a function. Their first argument is any value on lanes, which
//! tells the instruction set. Neither changes a result.

/// For a short formula that is used often. It is optimised first and inlined afterwards, so it costs no call.
macro_rules! inline_late {
    ($lanes:expr, $body:expr) => {
        $crate::lanes::Real::in_own_function(
            $lanes,
            #[inline(always)]
            move || $body,
        )
    };
}

/// For code so long that a call costs little beside it. All kernels of an instruction set share one copy. Scalar code
/// still inlines it, so that `eval` and `sample` each drop what only the other needs.
macro_rules! out_of_line {
    ($lanes:expr, $body:expr) => {
        $crate::lanes::Lanes::in_shared_function(
            $lanes,
            #[inline(always)]
            move || $body,
        )
    };
}

pub(crate) use {inline_late, out_of_line};
