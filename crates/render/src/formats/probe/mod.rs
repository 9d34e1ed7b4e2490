//! Light probes in their several layouts, all turned into lat-long maps.
//!
//! Every layout is seen from inside, with -z in the middle, +x to the right and +y up.

mod recognise;
mod resample;

use std::f32::consts::{FRAC_1_SQRT_2, PI, SQRT_2};
use std::path::Path;

use glam::{Vec2, Vec3, vec2};
use microflake_material::Bitmap;

use super::error::{Fault, FileError, Log};
use super::picture::{Encoding, read_picture};
use recognise::{faces_meet, has_low_range, recognise};
use resample::resample;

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

const LAYOUTS: &str = "\"lat-long\", \"angular\", \"vertical-cross\", \"horizontal-cross\", \"vertical-strip\" or \
                       \"horizontal-strip\"";

/// Reads a probe as a lat-long map. Without a `layout`, the picture's shape and empty corners tell it.
pub fn read_probe(path: &Path, layout: Option<Layout>, log: &mut Log) -> Result<Bitmap, FileError> {
    let picture = read_picture(path, Encoding::Srgb, log)?;
    let (width, height) = (picture.width(), picture.height());
    let layout = layout.unwrap_or_else(|| guess(&picture, |doubt| log.warn(path, None, doubt)));
    let cells = layout.cells();
    if layout != Layout::LatLong && !has_shape(&picture, cells, 0.1) {
        let problem = format!("the picture is {width} x {height}, but its layout needs {}:{}", cells.x, cells.y);
        return Err(Fault::new(problem, format!("set `layout` in [environment] to {LAYOUTS}")).in_file(path));
    }
    Ok(match layout {
        Layout::LatLong => picture,
        // Half the columns would keep the disc's detail, but small ones can afford to keep their edges sharp too.
        Layout::Angular => resample((2 * width).min(4096).max(width), |direction| angular(&picture, direction)),
        _ => resample(4 * width / cells.x as usize, |direction| cube(&picture, layout, direction)),
    })
}

fn guess(picture: &Bitmap, warn: impl FnOnce(String)) -> Layout {
    let layout = recognise(picture);
    let doubt = match layout {
        None => "it is not 2:1 or 6:1, nor a disc or cross with empty corners, so it is stretched into a lat-long map",
        Some(Layout::Angular) if has_low_range(picture) => "it is read as an angular map, but may be any round picture",
        Some(strip) if Layout::STRIPS.contains(&strip) && !faces_meet(picture, strip) => {
            "it is read as a cube's right, left, up, down, front and back, but those faces do not meet at their edges"
        }
        Some(layout) => return layout,
    };
    let (width, height) = (picture.width(), picture.height());
    warn(format!("at {width} x {height} {doubt}; to choose, set `layout` in [environment] to {LAYOUTS}"));
    layout.unwrap_or(Layout::LatLong)
}

impl Layout {
    const STRIPS: [Self; 2] = [Self::HorizontalStrip, Self::VerticalStrip];

    /// The picture's width and height, in square cells.
    fn cells(self) -> Vec2 {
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
    fn outside(self, point: Vec2) -> f32 {
        match self {
            Self::LatLong | Self::HorizontalStrip | Self::VerticalStrip => -1.0,
            Self::Angular => (point - 0.5).length() - 0.5,
            Self::VerticalCross | Self::HorizontalCross => (point * self.cells() - 1.5).abs().min_element() - 0.5,
        }
    }
}

fn size(picture: &Bitmap) -> Vec2 {
    vec2(picture.width() as f32, picture.height() as f32)
}

fn has_shape(picture: &Bitmap, cells: Vec2, tolerance: f32) -> bool {
    let cell = size(picture) / cells;
    (cell.x / cell.y - 1.0).abs() <= tolerance && cell.min_element() >= 1.0
}

fn angular(picture: &Bitmap, direction: Vec3) -> Vec3 {
    let centre = size(picture) / 2.0;
    let sideways = vec2(direction.x, -direction.y);
    // Texels that the rim crosses are part background. Staying this far in leaves a whole one within reach.
    let texel = 1.0 / centre.min_element();
    let radius = (sideways.length().atan2(-direction.z) / PI).min(1.0 - SQRT_2 * texel).max(0.0);
    let is_whole = |point: Vec2| (point / centre - 1.0).length() <= 1.0 - FRAC_1_SQRT_2 * texel;
    bilinear(picture, centre * (1.0 + radius * sideways.normalize_or(Vec2::X)), is_whole)
}

fn cube(picture: &Bitmap, layout: Layout, direction: Vec3) -> Vec3 {
    let Vec3 { x, y, z } = direction / direction.abs().max_element();
    let axis = direction.abs().max_position();
    // The face's column and row in a cross, and the point on it from -1 to 1, rightwards and downwards.
    let (cell, point) = match axis {
        0 if x < 0.0 => (vec2(0.0, 1.0), vec2(-z, -y)),
        0 => (vec2(2.0, 1.0), vec2(z, -y)),
        1 if y > 0.0 => (vec2(1.0, 0.0), vec2(x, -z)),
        1 => (vec2(1.0, 2.0), vec2(x, z)),
        _ if z < 0.0 => (vec2(1.0, 1.0), vec2(x, -y)),
        _ if layout == Layout::VerticalCross => (vec2(1.0, 3.0), vec2(x, y)),
        _ => (vec2(3.0, 1.0), vec2(-x, -y)),
    };
    // A strip's order is +x, -x, +y, -y, +z, -z in the left-handed frame of cube maps, whose z is our -z.
    let place = (2 * axis + usize::from([x, y, -z][axis] < 0.0)) as f32;
    let cell = match layout {
        Layout::HorizontalStrip => vec2(place, 0.0),
        Layout::VerticalStrip => vec2(0.0, place),
        _ => cell,
    };
    let in_texels = |cells: Vec2| cells * size(picture) / layout.cells();
    let (first, last) = (in_texels(cell).ceil() + 0.5, in_texels(cell + 1.0).floor() - 0.5);
    bilinear(picture, in_texels(cell + (point + 1.0) / 2.0).max(first).min(last), |_| true)
}

/// Interpolates between those of the four nearest texels whose centres are `usable`.
fn bilinear(picture: &Bitmap, point: Vec2, usable: impl Fn(Vec2) -> bool) -> Vec3 {
    let texel =
        |at: Vec2| picture.get((at.x as usize).min(picture.width() - 1), (at.y as usize).min(picture.height() - 1));
    let first = (point - 0.5).as_uvec2().as_vec2() + 0.5;
    let (mut sum, mut total_weight) = (Vec3::ZERO, 0.0);
    for centre in [first, first + Vec2::X, first + Vec2::Y, first + 1.0] {
        if usable(centre) {
            let weight = (1.0 - (point - centre).abs()).max(Vec2::ZERO).element_product();
            sum += weight * texel(centre);
            total_weight += weight;
        }
    }
    if total_weight > 0.0 { sum / total_weight } else { texel(point) }
}
