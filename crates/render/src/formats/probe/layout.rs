//! The layouts of probes, and their shapes.

use glam::{Vec2, vec2};
use microflake_material::Bitmap;

/// How a picture covers the sphere of directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    /// Longitude across and latitude down.
    LatLong,
    /// A disc, in which the angle from -z grows evenly with the radius.
    Angular,
    /// An unfolded cube, 3 faces wide and 4 high, with +z at the bottom.
    VerticalCross,
    /// An unfolded cube, 4 faces wide and 3 high, with +z at the right.
    HorizontalCross,
    /// A cube's faces in a row: right, left, up, down, front and back, each turned as in the horizontal cross.
    HorizontalStrip,
    /// The same faces in a column.
    VerticalStrip,
}

impl Layout {
    pub const STRIPS: [Self; 2] = [Self::HorizontalStrip, Self::VerticalStrip];

    /// The picture's width and height, in square cells.
    pub fn cells(self) -> Vec2 {
        match self {
            Self::LatLong => vec2(2.0, 1.0),
            Self::Angular => vec2(1.0, 1.0),
            Self::VerticalCross => vec2(3.0, 4.0),
            Self::HorizontalCross => vec2(4.0, 3.0),
            Self::HorizontalStrip => vec2(6.0, 1.0),
            Self::VerticalStrip => vec2(1.0, 6.0),
        }
    }

    /// How far a point of the unit square lies outside the part in use, in cells. Negative inside.
    pub fn outside(self, point: Vec2) -> f32 {
        match self {
            Self::LatLong | Self::HorizontalStrip | Self::VerticalStrip => -1.0,
            Self::Angular => (point - 0.5).length() - 0.5,
            Self::VerticalCross | Self::HorizontalCross => (point * self.cells() - 1.5).abs().min_element() - 0.5,
        }
    }
}

pub fn size(picture: &Bitmap) -> Vec2 {
    vec2(picture.width() as f32, picture.height() as f32)
}

pub fn has_shape(picture: &Bitmap, cells: Vec2, tolerance: f32) -> bool {
    let cell = size(picture) / cells;
    (cell.x / cell.y - 1.0).abs() <= tolerance && cell.min_element() >= 1.0
}
