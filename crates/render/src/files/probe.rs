//! Light probes in their four layouts, all turned into lat-long maps.
//!
//! Every layout is seen from inside, with -z in the middle, +x to the right and +y up.

use std::collections::BTreeSet;
use std::f32::consts::{FRAC_1_SQRT_2, PI, SQRT_2, TAU};
use std::path::Path;

use glam::{Vec2, Vec3, vec2, vec3};
use microflake_material::Bitmap;
use rayon::prelude::*;

use super::error::{Fault, FileError, Log};
use super::picture::{Encoding, read_picture};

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
}

const LAYOUTS: &str = "\"lat-long\", \"angular\", \"vertical-cross\" or \"horizontal-cross\"";

/// Reads a probe as a lat-long map. Without a `layout`, the picture's shape and empty corners tell it.
pub fn read_probe(path: &Path, layout: Option<Layout>, log: &mut Log) -> Result<Bitmap, FileError> {
    let picture = read_picture(path, Encoding::Srgb, log)?;
    let (width, height) = (picture.width(), picture.height());
    let layout = match layout.or_else(|| recognise(&picture)) {
        Some(layout) => layout,
        None if width == 6 * height || height == 6 * width => {
            let problem = format!("at {width} x {height} this looks like a strip of cube faces, in an unknown order");
            let remedy = "convert it to a lat-long map; if it is one, set `layout = \"lat-long\"` in [environment]";
            return Err(Fault::new(problem, remedy).in_file(path));
        }
        None => {
            let message = format!(
                "at {width} x {height} it is not 2:1, nor a disc or cross with empty corners, so it is stretched \
                 into a lat-long map; to choose, set `layout` in [environment] to {LAYOUTS}"
            );
            log.warn(path, None, message);
            Layout::LatLong
        }
    };
    let cells = layout.cells();
    if layout != Layout::LatLong && !has_shape(&picture, cells, 0.1) {
        let problem = format!("the picture is {width} x {height}, but its layout needs {}:{}", cells.x, cells.y);
        return Err(Fault::new(problem, format!("set `layout` in [environment] to {LAYOUTS}")).in_file(path));
    }
    Ok(match layout {
        Layout::LatLong => picture,
        // Half the columns would keep the disc's detail, but small ones can afford to keep their edges sharp too.
        Layout::Angular => resample((2 * width).min(4096).max(width), |direction| angular(&picture, direction)),
        _ => resample(4 * width / cells.x as usize, |direction| cross(&picture, layout, direction)),
    })
}

impl Layout {
    /// The picture's width and height, in square cells.
    fn cells(self) -> Vec2 {
        match self {
            Self::LatLong => vec2(2.0, 1.0),
            Self::Angular => vec2(1.0, 1.0),
            Self::VerticalCross => vec2(3.0, 4.0),
            Self::HorizontalCross => vec2(4.0, 3.0),
        }
    }

    /// How far a point of the unit square lies outside the part in use, in cells. Negative inside.
    fn outside(self, point: Vec2) -> f32 {
        match self {
            Self::LatLong => -1.0,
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

fn recognise(picture: &Bitmap) -> Option<Layout> {
    let is_uniform = || picture.pixels().iter().all(|&pixel| pixel == picture.get(0, 0));
    if has_shape(picture, Layout::LatLong.cells(), 0.05) || is_uniform() {
        return Some(Layout::LatLong);
    }
    [Layout::Angular, Layout::VerticalCross, Layout::HorizontalCross]
        .into_iter()
        .find(|&layout| has_shape(picture, layout.cells(), 0.02) && has_empty_corners(picture, layout))
}

/// Whether the unused part is one colour, but for a caption or noise, and the used part beside it is not that colour.
fn has_empty_corners(picture: &Bitmap, layout: Layout) -> bool {
    const GRID: usize = 96;
    let texels_between = |near: f32, far: f32| -> Vec<Vec3> {
        let point = |i: usize| (vec2((i % GRID) as f32, (i / GRID) as f32) + 0.5) / GRID as f32;
        (0..GRID * GRID)
            .map(|i| (point(i) * size(picture)).floor())
            .filter(|&texel| (near..far).contains(&layout.outside((texel + 0.5) / size(picture))))
            .map(|texel| picture.get(texel.x as usize, texel.y as usize))
            .collect()
    };
    let median = |texels: &[Vec3]| {
        let mut sorted = texels.to_vec();
        sorted.sort_by(|a, b| a.element_sum().total_cmp(&b.element_sum()));
        sorted.get(sorted.len() / 2).copied()
    };
    let (corners, rim) = (texels_between(0.03, f32::INFINITY), texels_between(-0.1, 0.0));
    let (Some(background), Some(typical)) = (median(&corners), median(&rim)) else { return false };
    let tolerance = 0.02 * background.max(typical).max_element();
    let share_of_background = |texels: &[Vec3]| {
        texels.iter().filter(|texel| texel.abs_diff_eq(background, tolerance)).count() as f32 / texels.len() as f32
    };
    share_of_background(&corners) > 0.9 && share_of_background(&rim) < 0.8
}

/// Each texel is the mean radiance over its solid angle. It is taken with more care round bright spots, so that a
/// small sun keeps its energy.
fn resample(width: usize, radiance: impl Fn(Vec3) -> Vec3 + Sync) -> Bitmap {
    const BRIGHT: f32 = 50.0;
    let height = (width / 2).clamp(64, 1 << 14);
    let width = 2 * height;
    let (coarse, fine) = (Quadrature::new(height, 2), Quadrature::new(height, 12));
    let pixels = (0..width * height).into_par_iter().map(|i| coarse.mean(i % width, i / width, &radiance)).collect();
    let mut map = Bitmap::new(width, height, pixels);

    let threshold = BRIGHT * map.mean().max_element();
    let neighbours = |i: usize| {
        let (x, y) = (i % width + width, i / width);
        (y.saturating_sub(1)..height.min(y + 2)).flat_map(move |y| (x - 1..=x + 1).map(move |x| (x % width, y)))
    };
    let bright = (0..width * height).filter(|&i| map.pixels()[i].max_element() > threshold);
    let spots: BTreeSet<(usize, usize)> = bright.flat_map(neighbours).collect();
    let refined: Vec<_> = spots.into_par_iter().map(|(x, y)| (y * width + x, fine.mean(x, y, &radiance))).collect();
    for (i, mean) in refined {
        map.pixels_mut()[i] = mean;
    }
    map
}

/// The sines and cosines for a grid of `steps` x `steps` directions in each texel of a lat-long map.
struct Quadrature {
    steps: usize,
    azimuths: Vec<(f32, f32)>,
    polar_angles: Vec<(f32, f32)>,
}

impl Quadrature {
    fn new(height: usize, steps: usize) -> Self {
        let sin_cos = |count: usize, start: f32, range: f32| {
            (0..count).map(|i| (start + range * (i as f32 + 0.5) / count as f32).sin_cos()).collect()
        };
        Self { steps, azimuths: sin_cos(2 * steps * height, -PI, TAU), polar_angles: sin_cos(steps * height, 0.0, PI) }
    }

    fn mean(&self, x: usize, y: usize, radiance: impl Fn(Vec3) -> Vec3) -> Vec3 {
        let (mut sum, mut total_weight) = (Vec3::ZERO, 0.0);
        for &(sin_theta, cos_theta) in &self.polar_angles[y * self.steps..][..self.steps] {
            for &(sin_phi, cos_phi) in &self.azimuths[x * self.steps..][..self.steps] {
                sum += sin_theta * radiance(vec3(sin_theta * sin_phi, cos_theta, -sin_theta * cos_phi));
                total_weight += sin_theta;
            }
        }
        (sum / total_weight).min(Vec3::MAX)
    }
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

fn cross(picture: &Bitmap, layout: Layout, direction: Vec3) -> Vec3 {
    let Vec3 { x, y, z } = direction / direction.abs().max_element();
    // The face's column and row, and the point on it from -1 to 1, rightwards and downwards.
    let (cell, point) = match direction.abs().max_position() {
        0 if x < 0.0 => (vec2(0.0, 1.0), vec2(-z, -y)),
        0 => (vec2(2.0, 1.0), vec2(z, -y)),
        1 if y > 0.0 => (vec2(1.0, 0.0), vec2(x, -z)),
        1 => (vec2(1.0, 2.0), vec2(x, z)),
        _ if z < 0.0 => (vec2(1.0, 1.0), vec2(x, -y)),
        _ if layout == Layout::VerticalCross => (vec2(1.0, 3.0), vec2(x, y)),
        _ => (vec2(3.0, 1.0), vec2(-x, -y)),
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
