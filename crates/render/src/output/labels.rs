//! The labels round a comparison sheet.

use std::ops::Range;

use ab_glyph::{Font, FontRef, ScaleFont};
use image::{Rgb, RgbImage};
use rayon::prelude::*;

use crate::build::Sheet;

/// In pixels. It bounds the memory that a glyph takes.
const LARGEST_TEXT: f32 = 512.0;

/// Fills in the row of a picture that has this number.
pub(crate) type Row<'a> = &'a (dyn Fn(usize, &mut [[u8; 3]]) + Sync);

/// A picture with a white band for the columns' labels below it, and one for the rows' to its left.
pub(crate) struct Page<'a> {
    sheet: &'a Sheet,
    picture_size: [usize; 2],
    cell_size: [f32; 2],
    font: FontRef<'static>,
    text_size: f32,
    left: usize,
    below: usize,
}

pub(crate) fn labelled(picture: RgbImage, sheet: &Sheet) -> RgbImage {
    let page = Page::new([picture.width() as usize, picture.height() as usize], sheet);
    let pixels = picture.as_raw().as_chunks().0;
    page.strip(0..page.size()[1], &|y, row| row.copy_from_slice(&pixels[y * row.len()..][..row.len()]))
}

impl<'a> Page<'a> {
    pub fn new(picture_size: [usize; 2], sheet: &'a Sheet) -> Self {
        let font = FontRef::try_from_slice(dejavu::sans::regular()).expect("the bundled font is valid");
        let cell_width = picture_size[0] as f32 / sheet.columns as f32;
        let cell_height = picture_size[1] as f32 / sheet.rows as f32;
        let widest = |labels: &[String]| labels.iter().map(|label| width(&font, label)).fold(0.0, f32::max);
        let fitting = (0.92 * cell_width / widest(&sheet.column_labels)).min(cell_height);
        let text_size = (cell_width / 14.0).clamp(15.0, LARGEST_TEXT).min(fitting);
        let band =
            |labels: &[String], lines: f32| if labels.is_empty() { 0 } else { (lines * text_size).ceil() as usize };
        let left = band(&sheet.row_labels, widest(&sheet.row_labels) + 1.0);
        let below = band(&sheet.column_labels, 1.9);
        Self { sheet, picture_size, cell_size: [cell_width, cell_height], font, text_size, left, below }
    }

    pub fn size(&self) -> [usize; 2] {
        [self.picture_size[0] + self.left, self.picture_size[1] + self.below]
    }

    /// These rows of the page.
    pub fn strip(&self, rows: Range<usize>, row: Row) -> RgbImage {
        let width = self.size()[0];
        let height = self.picture_size[1];
        let mut strip = RgbImage::from_pixel(width as u32, rows.len() as u32, Rgb([255; 3]));
        let lines = strip.as_chunks_mut().0.par_chunks_mut(width).zip(rows.start..rows.end.min(height));
        lines.for_each(|(line, y)| row(y, &mut line[self.left..]));

        let [cell_width, cell_height] = self.cell_size;
        for (column, label) in self.sheet.column_labels.iter().enumerate() {
            let centre =
                [self.left as f32 + (column as f32 + 0.5) * cell_width, height as f32 + self.below as f32 / 2.0];
            self.draw(&mut strip, &rows, label, centre);
        }
        for (row, label) in self.sheet.row_labels.iter().enumerate() {
            self.draw(&mut strip, &rows, label, [self.left as f32 / 2.0, (row as f32 + 0.5) * cell_height]);
        }
        strip
    }

    fn draw(&self, strip: &mut RgbImage, rows: &Range<usize>, text: &str, [centre_x, centre_y]: [f32; 2]) {
        let size = self.text_size;
        let margin = size + 2.0;
        if centre_y + margin < rows.start as f32 || centre_y - margin > rows.end as f32 {
            return;
        }
        let mut pen = ab_glyph::point(centre_x - width(&self.font, text) * size / 2.0, (centre_y + 0.3 * size).round());
        for id in text.chars().map(|letter| self.font.glyph_id(letter)) {
            if let Some(outline) = self.font.outline_glyph(id.with_scale_and_position(size, pen)) {
                let corner = outline.px_bounds().min;
                outline.draw(|x, y, coverage| {
                    let x = x.checked_add_signed(corner.x as i32);
                    let y = y.checked_add_signed(corner.y as i32 - rows.start as i32);
                    if let Some(pixel) = x.zip(y).and_then(|(x, y)| strip.get_pixel_mut_checked(x, y)) {
                        pixel.0 = pixel.0.map(|value| (f32::from(value) * (1.0 - 0.9 * coverage.min(1.0))) as u8);
                    }
                });
            }
            pen.x += self.font.as_scaled(size).h_advance(id);
        }
    }
}

/// The width of a text over its height.
fn width(font: &FontRef, text: &str) -> f32 {
    text.chars().map(|letter| font.as_scaled(1.0).h_advance(font.glyph_id(letter))).sum()
}

#[test]
fn strips_add_up_to_the_page() {
    let labels = vec!["Ågy".to_owned(), "90°".to_owned()];
    let sheet = Sheet { columns: 2, rows: 2, column_labels: labels.clone(), row_labels: labels };
    let page = Page::new([120, 50], &sheet);
    let row: Row = &|y, row| row.fill([y as u8; 3]);
    let strips: Vec<u8> = (0..page.size()[1]).flat_map(|y| page.strip(y..y + 1, row).into_raw()).collect();
    assert!(strips == page.strip(0..page.size()[1], row).into_raw());
    assert!(strips[page.size()[0] * 50 * 3..].iter().any(|&value| value < 100), "the labels are missing");
}
