//! Gives a triangle that fills little of a large box several small boxes, before the tree is built (Ernst and Greiner
//! 2007). Long diagonal triangles would else make their boxes overlap all that lies near them.

use glam::Vec3A;

use crate::base::ROUNDING;
use crate::bvh::Bounds;

/// The area of its box, beyond what a right triangle along the axes would need.
pub(super) fn waste([a, b, c]: [Vec3A; 3]) -> f32 {
    (Bounds::of([a, b, c]).area() - (b - a).cross(c - a).abs().element_sum()).max(0.0)
}

/// How many boxes a triangle gets. On average that is 1.5 at most.
pub(super) fn box_count(corners: [Vec3A; 3], mean_waste: f64) -> u32 {
    1 + ((f64::from(waste(corners)) / mean_waste).sqrt() as u32 / 2).min(4096)
}

/// Covers the part of the triangle within `bounds` with up to `count` boxes.
pub(super) fn cover(corners: &[Vec3A; 3], bounds: Bounds, count: u32, add: &mut impl FnMut(Bounds)) {
    if count < 2 {
        return add(bounds);
    }
    let axis = (bounds.max - bounds.min).max_position();
    let plane = bounds.centre()[axis];
    let mut halves = [Bounds::EMPTY; 2];
    for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let side = usize::from(from[axis] > plane);
        halves[side] = halves[side].union(Bounds::of([from]));
        if (from[axis] > plane) != (to[axis] > plane) {
            let crossing = from + (to - from) * ((plane - from[axis]) / (to[axis] - from[axis]));
            let error = from.abs().max(to.abs()) * ROUNDING;
            halves = halves.map(|half| half.union(Bounds { min: crossing - error, max: crossing + error }));
        }
    }
    let halves = halves.map(|half| Bounds { min: half.min.max(bounds.min), max: half.max.min(bounds.max) });
    let sizes = halves.map(|half| (half.max - half.min).max_element());
    let first = ((count as f32 * sizes[0] / (sizes[0] + sizes[1])).round() as u32).clamp(1, count - 1);
    for (half, count) in halves.into_iter().zip([first, count - first]) {
        if half.min.cmple(half.max).all() {
            cover(corners, half, count, add);
        }
    }
}
