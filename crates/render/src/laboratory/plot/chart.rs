//! Curves and points on a pair of axes.

use glam::{Vec2, vec2};

use super::{Area, Axis, Canvas, Colour, INK, PALE, Pen, Text};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Style {
    Line,
    Dashed,
    /// Open circles, through which a line stays visible.
    Points,
    Dots,
    LineWithDots,
}

impl Style {
    pub fn draw(self, canvas: &mut Canvas, points: &[Vec2], colour: Colour) {
        if self.is_joined() {
            canvas.line(points.iter().copied(), Pen { colour, width: 1.8, dashed: self == Self::Dashed });
        }
        points.iter().for_each(|&point| self.mark(canvas, point, colour));
    }

    fn is_joined(self) -> bool {
        !matches!(self, Self::Points | Self::Dots)
    }

    fn mark(self, canvas: &mut Canvas, point: Vec2, colour: Colour) {
        match self {
            Self::Points => canvas.circle(point, 4.0, Pen::new(colour, 1.4)),
            Self::Dots | Self::LineWithDots => canvas.dot(point, 3.0, colour),
            Self::Line | Self::Dashed => {}
        }
    }
}

pub(crate) struct Series {
    style: Style,
    colour: Colour,
    points: Vec<[f64; 2]>,
}

impl Series {
    pub fn new(style: Style, colour: Colour, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self { style, colour, points: points.into_iter().collect() }
    }
}

pub(crate) struct Chart<'a> {
    pub title: &'a str,
    pub x: Axis<'a>,
    pub y: Axis<'a>,
}

impl Chart<'_> {
    /// Fills the area, labels included. Points beyond the axes are left out.
    pub fn draw(&self, canvas: &mut Canvas, area: Area, series: &[Series]) {
        let frame = Area { corner: area.corner + vec2(68.0, 34.0), size: area.size - vec2(84.0, 84.0) };
        for (x, text) in self.x.ticks() {
            canvas.line([frame.at(x, 0.0), frame.at(x, 1.0)], Pen::new(PALE, 0.7));
            canvas.text(&text, frame.at(x, 0.0) + vec2(0.0, 13.0), Text::TICK);
        }
        for (y, text) in self.y.ticks() {
            canvas.line([frame.at(0.0, y), frame.at(1.0, y)], Pen::new(PALE, 0.7));
            canvas.text(&text, frame.at(0.0, y) - vec2(7.0, 0.0), Text::TICK.ending());
        }
        canvas.line(frame.outline(), Pen::new(INK, 0.9));
        canvas.text(self.title, frame.at(0.5, 1.0) - vec2(0.0, 16.0), Text::TITLE.within(frame.size.x + 24.0));
        canvas.text(self.x.label, frame.at(0.5, 0.0) + vec2(0.0, 34.0), Text::LABEL);
        canvas.text(self.y.label, frame.at(0.0, 0.5) - vec2(52.0, 0.0), Text::LABEL.upwards().within(area.size.y));

        let position = |&[x, y]: &[f64; 2]| match [self.x.place(x), self.y.place(y)] {
            [x, y] if [x, y].iter().all(|place| (-0.005..1.005).contains(place)) => frame.at(x, y),
            _ => Vec2::NAN,
        };
        for Series { style, colour, points } in series {
            style.draw(canvas, &points.iter().map(position).collect::<Vec<_>>(), *colour);
        }
    }
}

/// How a series looks, and its name.
type Key<'a> = (Style, Colour, &'a str);

/// The height of each key in a [`stacked_legend`].
pub(crate) const LEGEND_ROW: f32 = 22.0;
/// From the start of a key to its name.
const INDENT: f32 = 34.0;

/// A row of keys, centred on a point.
pub(crate) fn legend(canvas: &mut Canvas, centre: Vec2, keys: &[Key]) {
    const GAP: f32 = 24.0;
    let mut start = centre - Vec2::X * (keys.iter().map(|key| width(key) + GAP).sum::<f32>() - GAP) / 2.0;
    for key in keys {
        draw_key(canvas, start, key);
        start.x += width(key) + GAP;
    }
}

/// A column of keys, that hangs from a point.
pub(crate) fn stacked_legend(canvas: &mut Canvas, top: Vec2, keys: &[Key]) {
    let left = (top.x - keys.iter().map(width).fold(0.0, f32::max) / 2.0).max(10.0);
    for (row, key) in keys.iter().enumerate() {
        draw_key(canvas, vec2(left, top.y + LEGEND_ROW * row as f32), key);
    }
}

fn width(key: &Key) -> f32 {
    INDENT + Text::LABEL.width(key.2)
}

fn draw_key(canvas: &mut Canvas, start: Vec2, &(style, colour, name): &Key) {
    if style.is_joined() {
        let line = if style == Style::Dashed { style } else { Style::Line };
        line.draw(canvas, &[start, start + Vec2::X * 26.0], colour);
    }
    style.mark(canvas, start + Vec2::X * 13.0, colour);
    let room = canvas.size.x - start.x - INDENT - 10.0;
    canvas.text(name, start + Vec2::X * INDENT, Text::LABEL.starting().within(room));
}
