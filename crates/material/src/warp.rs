//! Maps from uniform numbers to directions.

use crate::lanes::{Real, V3, cos_sin_turns};

/// Directions with density `z / pi`. `z` is never zero.
#[inline(always)]
pub(crate) fn cosine_hemisphere<R: Real>([u, v]: [R; 2]) -> V3<R> {
    let radius = u.sqrt();
    let (cos, sin) = cos_sin_turns(v);
    V3::new(radius * cos, radius * sin, u.complement().sqrt())
}

/// McCullagh's chord map `(eta - c) / (1 - conj(eta) c)`, which takes a uniform point `c` of the unit circle to one
/// that follows the Poisson kernel with pivot `eta`.
///
/// With `d = eta - c` that is `-conj(c) d^2 / |d|^2`, which stays on the circle however close `eta` comes to `c`.
#[inline(always)]
pub(crate) fn chord<R: Real>(eta: (R, R), c: (R, R)) -> (R, R) {
    let x = eta.0 - c.0;
    let y = eta.1 - c.1;
    let x = R::select((x * x + y * y).above(1e-30), x, x.lit(1.0));
    let scale = -(x * x + y * y).recip();
    let re = (x - y) * (x + y) * scale;
    let im = (x + x) * y * scale;
    (re.fma(c.0, im * c.1), im * c.0 - re * c.1)
}
