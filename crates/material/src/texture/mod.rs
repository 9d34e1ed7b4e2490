//! Values that vary over a surface.

mod address;
mod checker;
mod combine;
mod picture;
mod texels;
mod tiles;

use glam::{Affine2, Vec2, Vec3};

use crate::lanes::{Column, Column3};
use crate::{BATCH, Point, Points};
pub use address::{Interpolation, Wrap};
pub use checker::Checker;
pub use picture::Picture;
pub use texels::{Samples, Texels};
pub use tiles::Tiles;

/// A value that varies over a surface.
pub trait Texture: Send + Sync {
    /// The value at a point.
    fn at(&self, at: &Point) -> Vec3;

    /// About how many texels span one unit of u and of v, for a texture that has a grain. It sets the step of a bump
    /// map, and how finely a textured light is sampled.
    fn resolution(&self) -> Option<Vec2> {
        None
    }

    /// The values at many points. Entries past `points.len` may be left holding anything.
    #[doc(hidden)]
    fn fill(&self, points: &Points, out: &mut Column3<BATCH>) {
        for i in 0..points.len {
            out.set(i, self.at(&points.point(i)));
        }
    }
}

/// What is taken from a colour with alpha. A single channel is given as grey.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Channel {
    /// Red, green and blue.
    #[default]
    Colour,
    /// The first channel.
    Red,
    /// The second.
    Green,
    /// The third.
    Blue,
    /// Always linear, and 1 where there is none.
    Alpha,
    /// With the weights of Rec. 709.
    Luminance,
}

fn luminance(colour: Vec3) -> f32 {
    colour.dot(Vec3::new(0.2126, 0.7152, 0.0722))
}

/// A mesh's vertex colours, which are white and opaque where it has none.
#[derive(Clone, Copy, Debug, Default)]
pub struct VertexColour(pub Channel);

impl Texture for VertexColour {
    #[inline]
    fn at(&self, at: &Point) -> Vec3 {
        Vec3::splat(match self.0 {
            Channel::Colour => return at.colour,
            Channel::Red => at.colour.x,
            Channel::Green => at.colour.y,
            Channel::Blue => at.colour.z,
            Channel::Alpha => at.alpha,
            Channel::Luminance => luminance(at.colour),
        })
    }
}

/// Where a pattern is read for a point of the surface.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Placement {
    /// From the surface's coordinates to the pattern's.
    pub transform: Affine2,
    /// Whether the surface's coordinates are the mesh's second set.
    pub uses_second_uv: bool,
}

/// The u and v of a batch.
type Coordinates = [Column<f32, BATCH>; 2];

impl Placement {
    #[inline]
    fn place(&self, at: &Point) -> Vec2 {
        self.transform.transform_point2(if self.uses_second_uv { at.second_uv } else { at.uv })
    }

    fn coordinates<'a>(&self, points: &'a Points) -> &'a Coordinates {
        if self.uses_second_uv { &points.second_uv } else { &points.uv }
    }

    /// The resolution on the surface, from that of the pattern in its own coordinates.
    fn resolution(&self, in_pattern: Vec2) -> Vec2 {
        let matrix = self.transform.matrix2;
        Vec2::new((matrix.x_axis * in_pattern).length(), (matrix.y_axis * in_pattern).length())
    }
}
