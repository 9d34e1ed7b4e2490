//! Axis-aligned boxes.

use glam::{Vec3, Vec3A};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub min: Vec3A,
    pub max: Vec3A,
}

impl Bounds {
    pub const EMPTY: Self = Self { min: Vec3A::INFINITY, max: Vec3A::NEG_INFINITY };

    #[inline]
    pub fn of(points: impl IntoIterator<Item = Vec3A>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    #[inline]
    pub fn centre(self) -> Vec3A {
        (self.min + self.max) * 0.5
    }

    /// Half the surface area, to which the chance that a ray meets the box is proportional.
    #[inline]
    pub fn area(self) -> f32 {
        let size = (self.max - self.min).max(Vec3A::ZERO);
        size.x * size.y + size.y * size.z + size.z * size.x
    }

    pub fn corners(self) -> [Vec3A; 8] {
        let pick = |i: usize, axis: usize| if i >> axis & 1 == 0 { self.min[axis] } else { self.max[axis] };
        std::array::from_fn(|i| Vec3A::new(pick(i, 0), pick(i, 1), pick(i, 2)))
    }
}

/// What a tree is built over: the box round a primitive, and its number.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    min: Vec3,
    max: Vec3,
    pub id: u32,
}

impl Item {
    #[inline]
    pub fn new(bounds: Bounds, id: u32) -> Self {
        Self { min: bounds.min.into(), max: bounds.max.into(), id }
    }

    #[inline]
    pub(super) fn bounds(&self) -> Bounds {
        Bounds { min: self.min.into(), max: self.max.into() }
    }
}
