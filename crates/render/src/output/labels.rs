//! The labels round a comparison sheet.

use ab_glyph::{Font, FontRef, ScaleFont};
use image::{Rgb, RgbImage};

use crate::scene::Sheet;

/// Adds a white band with the columns' labels below the picture, and one with the rows' to its left.
pub(crate) fn labelled(picture: RgbImage, sheet: &Sheet) -> RgbImage {
    if sheet.column_labels.is_empty() && sheet.row_labels.is_empty() {
        return picture;
    }
    let font = FontRef::try_from_slice(dejavu::sans::regular()).expect("the bundled font is valid");
    let (cell_width, cell_height) =
        (picture.width() as f32 / sheet.columns as f32, picture.height() as f32 / sheet.rows as f32);
    let widest = |labels: &[String]| labels.iter().map(|label| width(&font, label)).fold(0.0, f32::max);
    let size = (cell_width / 14.0).max(15.0).min(0.92 * cell_width / widest(&sheet.column_labels)).min(cell_height);
    let left = if sheet.row_labels.is_empty() { 0.0 } else { ((widest(&sheet.row_labels) + 1.0) * size).ceil() };
    let below = if sheet.column_labels.is_empty() { 0.0 } else { (1.9 * size).ceil() };

    let mut page = RgbImage::from_pixel(picture.width() + left as u32, picture.height() + below as u32, Rgb([255; 3]));
    image::imageops::replace(&mut page, &picture, left as i64, 0);
    for (column, label) in sheet.column_labels.iter().enumerate() {
        draw(
            &mut page,
            &font,
            label,
            size,
            [left + (column as f32 + 0.5) * cell_width, picture.height() as f32 + below / 2.0],
        );
    }
    for (row, label) in sheet.row_labels.iter().enumerate() {
        draw(&mut page, &font, label, size, [left / 2.0, (row as f32 + 0.5) * cell_height]);
    }
    page
}

/// The width of a text over its height.
fn width(font: &FontRef, text: &str) -> f32 {
    text.chars().map(|letter| font.as_scaled(1.0).h_advance(font.glyph_id(letter))).sum()
}

fn draw(page: &mut RgbImage, font: &FontRef, text: &str, size: f32, [centre_x, centre_y]: [f32; 2]) {
    let scaled = font.as_scaled(size);
    let mut pen = ab_glyph::point(centre_x - width(font, text) * size / 2.0, (centre_y + 0.3 * size).round());
    for id in text.chars().map(|letter| font.glyph_id(letter)) {
        if let Some(outline) = font.outline_glyph(id.with_scale_and_position(size, pen)) {
            let corner = outline.px_bounds().min;
            outline.draw(|x, y, coverage| {
                if let Some(pixel) =
                    page.get_pixel_mut_checked((corner.x + x as f32) as u32, (corner.y + y as f32) as u32)
                {
                    pixel.0 = pixel.0.map(|value| (f32::from(value) * (1.0 - 0.9 * coverage.min(1.0))) as u8);
                }
            });
        }
        pen.x += scaled.h_advance(id);
    }
}
