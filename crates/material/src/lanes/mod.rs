//! Numbers that are one value or a SIMD register full of them, so that each formula is written once.
//!
//! This is plumbing shared with the tracer, and no part of the supported interface.
//!
//! A SIMD value can only be made from another, which proves that the processor has the instructions. So constants are
//! written `x.lit(0.5)`, and kernels take a `lanes` argument whose only use is to make more values. Everything that a
//! kernel calls must be `#[inline(always)]`, or it is compiled without those instructions and runs ten times slower.
//! `inlining.rs` has two ways to keep down the build time that this costs.

mod column;
mod functions;
mod inlining;
mod operators;
mod scalar;
mod simd;
mod traits;
mod vector;
mod wide;

pub use column::{Column, Column3, steps};
pub use functions::{atan2_turns, beta, cos_sin_turns, exp, hash, ln, ln_1p, polynomial, unit_interval};
pub(crate) use inlining::{inline_late, out_of_line};
pub(crate) use operators::operators;
pub use scalar::Double;
pub use simd::{Simd, Token};
pub use traits::{Lanes, MAX_WIDTH, Mask, Real, Word};
pub use vector::V3;
pub use wide::{Eight, Narrow, Sixteen, Usual};
