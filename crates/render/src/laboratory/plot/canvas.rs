//! A page of shapes and pictures. Coordinates run right and down from its top left.

use glam::{Vec2, vec2};
use image::{Rgb, RgbImage};
use tiny_skia::{
    FillRule, FilterQuality, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, PixmapPaint, PixmapRef, Stroke,
    StrokeDash, Transform,
};

pub(crate) type Colour = [u8; 3];

pub(crate) const INK: Colour = [24; 3];
pub(crate) const GREY: Colour = [120; 3];
pub(crate) const PALE: Colour = [224; 3];
pub(crate) const WHITE: Colour = [255; 3];
/// Okabe and Ito's colours, which colour-blind readers can tell apart.
pub(crate) const PALETTE: [Colour; 7] =
    [[0, 114, 178], [213, 94, 0], [0, 158, 115], [204, 121, 167], [230, 159, 0], [86, 180, 233], INK];

/// Pixels of a PNG for each unit of the page.
const RESOLUTION: f32 = 2.0;

#[derive(Clone, Copy)]
pub(crate) struct Area {
    pub corner: Vec2,
    pub size: Vec2,
}

impl Area {
    pub fn new(left: f32, top: f32, width: f32, height: f32) -> Self {
        Self { corner: vec2(left, top), size: vec2(width, height) }
    }

    /// The point at these fractions of the width and the height, from the bottom left.
    pub fn at(&self, x: f32, y: f32) -> Vec2 {
        self.corner + self.size * vec2(x, 1.0 - y)
    }

    pub fn outline(&self) -> [Vec2; 5] {
        [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)].map(|(x, y)| self.at(x, y))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Pen {
    pub colour: Colour,
    pub width: f32,
    pub dashed: bool,
}

impl Pen {
    pub(super) const DASHES: [f32; 2] = [5.0, 5.0];

    pub const fn new(colour: Colour, width: f32) -> Self {
        Self { colour, width, dashed: false }
    }
}

pub(super) enum Mark {
    /// A filled shape, and what it says if it is text.
    Fill(Path, Colour, Option<String>),
    Stroke(Path, Pen),
    Picture(RgbImage, Area),
}

pub(crate) struct Canvas {
    pub(super) size: Vec2,
    pub(super) marks: Vec<Mark>,
}

impl Canvas {
    pub fn new(width: f32, height: f32) -> Self {
        Self { size: vec2(width, height), marks: Vec::new() }
    }

    /// Joins the points, with a gap for each that is not finite.
    pub fn line(&mut self, points: impl IntoIterator<Item = Vec2>, pen: Pen) {
        let mut path = PathBuilder::new();
        let mut joined = false;
        for point in points {
            match (point.is_finite(), joined) {
                (true, true) => path.line_to(point.x, point.y),
                (true, false) => path.move_to(point.x, point.y),
                (false, _) => {}
            }
            joined = point.is_finite();
        }
        self.marks.extend(path.finish().map(|path| Mark::Stroke(path, pen)));
    }

    pub fn circle(&mut self, centre: Vec2, radius: f32, pen: Pen) {
        self.marks.extend(PathBuilder::from_circle(centre.x, centre.y, radius).map(|path| Mark::Stroke(path, pen)));
    }

    pub fn dot(&mut self, centre: Vec2, radius: f32, colour: Colour) {
        let path = PathBuilder::from_circle(centre.x, centre.y, radius);
        self.marks.extend(path.map(|path| Mark::Fill(path, colour, None)));
    }

    pub fn picture(&mut self, picture: RgbImage, area: Area) {
        self.marks.push(Mark::Picture(picture, area));
    }

    pub(super) fn pixels(&self) -> RgbImage {
        let [width, height] = (self.size * RESOLUTION).as_uvec2().into();
        let mut page = Pixmap::new(width, height).expect("a page is not empty");
        page.fill(tiny_skia::Color::WHITE);
        let zoom = Transform::from_scale(RESOLUTION, RESOLUTION);
        for mark in &self.marks {
            match mark {
                Mark::Fill(path, colour, _) => page.fill_path(path, &paint(*colour), FillRule::Winding, zoom, None),
                Mark::Stroke(path, pen) => page.stroke_path(path, &paint(pen.colour), &stroke(pen), zoom, None),
                Mark::Picture(picture, area) => paste(&mut page, picture, area, zoom),
            }
        }
        RgbImage::from_fn(width, height, |x, y| {
            let pixel = page.pixels()[(y * width + x) as usize];
            Rgb([pixel.red(), pixel.green(), pixel.blue()])
        })
    }
}

fn paint([red, green, blue]: Colour) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, 255);
    paint
}

fn stroke(pen: &Pen) -> Stroke {
    let dash = if pen.dashed { StrokeDash::new(Pen::DASHES.into(), 0.0) } else { None };
    Stroke { width: pen.width, line_cap: LineCap::Round, line_join: LineJoin::Round, dash, ..Stroke::default() }
}

fn paste(page: &mut Pixmap, picture: &RgbImage, area: &Area, zoom: Transform) {
    let bytes: Vec<u8> = picture.pixels().flat_map(|&Rgb([red, green, blue])| [red, green, blue, 255]).collect();
    let Some(source) = PixmapRef::from_bytes(&bytes, picture.width(), picture.height()) else { return };
    let scale = area.size / vec2(picture.width() as f32, picture.height() as f32);
    let placement = zoom.pre_translate(area.corner.x, area.corner.y).pre_scale(scale.x, scale.y);
    let paint = PixmapPaint { quality: FilterQuality::Bilinear, ..PixmapPaint::default() };
    page.draw_pixmap(0, 0, source, &paint, placement, None);
}
