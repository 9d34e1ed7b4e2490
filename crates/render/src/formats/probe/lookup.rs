//! A probe's radiance in a direction, for the layouts that are resampled.

use std::f32::consts::{FRAC_1_SQRT_2, PI, SQRT_2};

use glam::{Vec2, Vec3, vec2};
use microflake_material::Bitmap;

use super::layout::{Layout, size};

pub fn angular(picture: &Bitmap, direction: Vec3) -> Vec3 {
    let centre = size(picture) / 2.0;
    let sideways = vec2(direction.x, -direction.y);
    // Texels that the rim crosses are part background. Staying this far in leaves a whole one within reach.
    let texel = 1.0 / centre.min_element();
    let radius = (sideways.length().atan2(-direction.z) / PI).min(1.0 - SQRT_2 * texel).max(0.0);
    let is_whole = |point: Vec2| (point / centre - 1.0).length() <= 1.0 - FRAC_1_SQRT_2 * texel;
    bilinear(picture, centre * (1.0 + radius * sideways.normalize_or(Vec2::X)), is_whole)
}

pub fn cube(picture: &Bitmap, layout: Layout, direction: Vec3) -> Vec3 {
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
    let first = in_texels(cell).ceil() + 0.5;
    let last = in_texels(cell + 1.0).floor() - 0.5;
    bilinear(picture, in_texels(cell + (point + 1.0) / 2.0).max(first).min(last), |_| true)
}

/// Interpolates between those of the four nearest texels whose centres are `usable`.
fn bilinear(picture: &Bitmap, point: Vec2, usable: impl Fn(Vec2) -> bool) -> Vec3 {
    let texel =
        |at: Vec2| picture.get((at.x as usize).min(picture.width() - 1), (at.y as usize).min(picture.height() - 1));
    let first = (point - 0.5).as_uvec2().as_vec2() + 0.5;
    let mut sum = Vec3::ZERO;
    let mut total_weight = 0.0;
    for centre in [first, first + Vec2::X, first + Vec2::Y, first + 1.0] {
        if usable(centre) {
            let weight = (1.0 - (point - centre).abs()).max(Vec2::ZERO).element_product();
            sum += weight * texel(centre);
            total_weight += weight;
        }
    }
    if total_weight > 0.0 { sum / total_weight } else { texel(point) }
}
