//! Chooses the point that a model's single-precision positions are measured from.

use glam::DVec3;

/// A model this many times further out than it is large has lost five bits of each coordinate.
const FAR: f64 = 32.0;

/// The middle of a model that lies far out for its size, as in map coordinates, and exactly zero for any other.
///
/// Pass only positions that faces use. They may be rounded to single precision, but the origin must be subtracted from
/// the unrounded ones. It is itself a single-precision point, so a translation can cancel it exactly.
pub(super) fn choose_origin(positions: impl IntoIterator<Item = DVec3>) -> DVec3 {
    let grow = |[least, greatest]: [DVec3; 2], position| [least.min(position), greatest.max(position)];
    let [least, greatest] = positions.into_iter().fold([DVec3::INFINITY, DVec3::NEG_INFINITY], grow);
    let middle = least.midpoint(greatest).as_vec3().as_dvec3();
    let size = (greatest - least).max_element();
    if middle.is_finite() && middle.abs().max_element() > FAR * size { middle } else { DVec3::ZERO }
}
