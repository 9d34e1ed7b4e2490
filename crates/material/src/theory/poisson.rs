use std::f64::consts::TAU;

use glam::DVec2;

use crate::lanes::Double;
use crate::warp;

/// The Poisson kernel `(1 - |eta|^2) / (2 pi |v - eta|^2)`: a density per radian at the point `v` of the unit circle,
/// which gathers round the pivot `eta` inside it.
pub fn poisson_kernel(eta: DVec2, v: DVec2) -> f64 {
    (1.0 - eta.length_squared()) / (TAU * v.distance_squared(eta))
}

/// The other end of the chord from the point `c` of the unit circle through `eta`: `(eta - c) / (1 - conj(eta) c)`.
///
/// If `c` is uniform, the result follows [`poisson_kernel`].
pub fn chord_map(eta: DVec2, c: DVec2) -> DVec2 {
    let (x, y) = warp::chord((Double(eta.x), Double(eta.y)), (Double(c.x), Double(c.y)));
    DVec2::new(x.0, y.0)
}
