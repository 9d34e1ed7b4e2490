//! Chooses the point that single-precision positions are measured from.

use glam::DVec3;

/// A model this many times further out than it is large has lost five bits of each coordinate.
const FAR_MODEL: f64 = 32.0;

/// A point, and how large things are there.
#[derive(Clone, Copy)]
pub struct Region {
    pub middle: DVec3,
    pub size: f64,
}

impl Region {
    /// The middle and the longest side of the points' bounding box.
    pub fn enclosing(points: impl IntoIterator<Item = DVec3>) -> Self {
        let mut least = DVec3::INFINITY;
        let mut greatest = DVec3::NEG_INFINITY;
        for point in points {
            least = least.min(point);
            greatest = greatest.max(point);
        }
        Self { middle: least.midpoint(greatest), size: (greatest - least).max_element() }
    }

    /// The middle, if that lies over `far` times the size from zero, as in map coordinates. Otherwise exactly zero.
    pub fn origin(self, far: f64) -> DVec3 {
        if self.middle.abs().max_element() > far * self.size { self.middle } else { DVec3::ZERO }
    }
}

/// The origin for a model. It is a single-precision point, so a translation can cancel it exactly.
///
/// Pass only positions that faces use. They may be rounded to single precision, but the origin must be subtracted from
/// the unrounded ones.
pub fn model_origin(positions: impl IntoIterator<Item = DVec3>) -> DVec3 {
    let mut region = Region::enclosing(positions);
    region.middle = region.middle.as_vec3().as_dvec3();
    if region.middle.is_finite() { region.origin(FAR_MODEL) } else { DVec3::ZERO }
}
