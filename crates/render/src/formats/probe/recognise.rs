//! Tells a probe's layout from its shape and content.

use glam::{Vec3, vec2};
use microflake_material::Bitmap;

use super::layout::{Layout, has_shape, size};
use super::lookup::cube;

pub fn recognise(picture: &Bitmap) -> Option<Layout> {
    let is_uniform = || picture.pixels().iter().all(|&pixel| pixel == picture.get(0, 0));
    if has_shape(picture, Layout::LatLong.cells(), 0.05) || is_uniform() {
        return Some(Layout::LatLong);
    }
    let strip = Layout::STRIPS.into_iter().find(|layout| has_shape(picture, layout.cells(), 0.0));
    strip.or_else(|| {
        [Layout::Angular, Layout::VerticalCross, Layout::HorizontalCross]
            .into_iter()
            .find(|&layout| has_shape(picture, layout.cells(), 0.02) && has_outline(picture, layout))
    })
}

/// Whether no value is above white, as in a photograph or a drawing.
pub fn has_low_range(picture: &Bitmap) -> bool {
    picture.pixels().iter().all(|pixel| pixel.max_element() <= 1.0)
}

/// Whether the unused part is one colour, but for a caption or noise, and the used part beside it is not that colour.
fn has_outline(picture: &Bitmap, layout: Layout) -> bool {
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
    let corners = texels_between(0.03, f32::INFINITY);
    let rim = texels_between(-0.1, 0.0);
    let (Some(background), Some(typical)) = (median(&corners), median(&rim)) else { return false };
    let inside = median(&texels_between(f32::NEG_INFINITY, 0.0)).unwrap_or(typical);
    let tolerance = (0.02 * background.max(typical)).max(0.001 * inside).max_element();
    let share_of_background = |texels: &[Vec3]| {
        let count = texels.iter().filter(|texel| texel.abs_diff_eq(background, tolerance)).count();
        count as f32 / texels.len().max(1) as f32
    };
    // Many pictures have plain corners. Only a disc goes right up to the circle, and stops there.
    let is_disc = || {
        let texel = 1.0 / size(picture).min_element();
        let beyond = 0.01 + texel;
        share_of_background(&texels_between(-0.025 - texel, 0.0)) < 0.7
            && share_of_background(&texels_between(beyond, beyond + 0.02 + texel)) > 0.95
            && (background.max_element() < 0.01 || !has_low_range(picture))
    };
    share_of_background(&corners) > 0.9 && share_of_background(&rim) < 0.8 && (layout != Layout::Angular || is_disc())
}

/// Whether the picture changes little more across the cube's edges than it does beside them.
pub fn faces_meet(picture: &Bitmap, layout: Layout) -> bool {
    const STEPS: usize = 64;
    let two_texels = (4.0 / size(picture).min_element()).min(1.0);
    let contrast = |a: Vec3, b: Vec3| (a - b).abs().element_sum() / (a + b).element_sum().max(f32::MIN_POSITIVE);
    let mut excess = 0.0;
    for axis in 0..3 {
        let [along, first, second] = [0, 1, 2].map(|turn| Vec3::AXES[(axis + turn) % 3]);
        for [u, v] in [[first, second], [first, -second], [-first, second], [-first, -second]] {
            for step in 0..STEPS {
                let edge = u + v + along * ((2 * step + 1) as f32 / STEPS as f32 - 1.0);
                let [near, inner, across] =
                    [1e-3 * u, two_texels * u, 1e-3 * v].map(|inwards| cube(picture, layout, edge - inwards));
                excess += contrast(near, across) - 2.0 * contrast(near, inner);
            }
        }
    }
    excess / ((12 * STEPS) as f32) < 0.02
}
