use glam::{Vec2, Vec3};

use super::{Placement, Texture};
use crate::Point;

/// Squares of two values.
#[derive(Clone, Debug)]
pub struct Checker {
    values: [Vec3; 2],
    squares: Vec2,
    placement: Placement,
}

impl Checker {
    /// `squares` is their number along one unit of u and of v. The first value lies at the origin.
    pub fn new(values: [Vec3; 2], squares: Vec2) -> Self {
        Self { values, squares, placement: Placement::default() }
    }

    /// Transforms the coordinates before the squares are counted.
    pub fn with_placement(self, placement: Placement) -> Self {
        Self { placement, ..self }
    }
}

impl Texture for Checker {
    #[inline]
    fn at(&self, at: &Point) -> Vec3 {
        let square = (self.placement.place(at) * self.squares).floor().as_ivec2();
        self.values[((square.x ^ square.y) & 1) as usize]
    }

    fn resolution(&self) -> Option<Vec2> {
        Some(self.placement.resolution(self.squares))
    }
}
