//! Text as outlines of the bundled font, so that no reader needs a font of their own.

use ab_glyph::{Font, FontRef, OutlineCurve};
use glam::Vec2;
use tiny_skia::{PathBuilder, Transform};

use super::canvas::{Canvas, Colour, INK, Mark};

/// How to set a line of text. It is centred on its anchor unless it says otherwise.
#[derive(Clone, Copy)]
pub(crate) struct Text {
    size: f32,
    colour: Colour,
    /// The share of the line that lies before the anchor.
    lead: f32,
    degrees: f32,
    room: f32,
}

impl Text {
    pub const TITLE: Self = Self { size: 15.0, colour: INK, lead: 0.5, degrees: 0.0, room: f32::INFINITY };
    pub const LABEL: Self = Self { size: 13.0, ..Self::TITLE };
    pub const TICK: Self = Self { size: 11.5, ..Self::TITLE };

    pub fn starting(self) -> Self {
        Self { lead: 0.0, ..self }
    }

    pub fn ending(self) -> Self {
        Self { lead: 1.0, ..self }
    }

    pub fn upwards(self) -> Self {
        Self { degrees: -90.0, ..self }
    }

    pub fn coloured(self, colour: Colour) -> Self {
        Self { colour, ..self }
    }

    /// Shrinks a line that would be longer than this.
    pub fn within(self, room: f32) -> Self {
        Self { room, ..self }
    }

    pub fn width(self, words: &str) -> f32 {
        let font = font();
        let advances = words.chars().map(|letter| font.h_advance_unscaled(font.glyph_id(letter)));
        advances.sum::<f32>() * self.size / UNITS_PER_EM
    }
}

const UNITS_PER_EM: f32 = 2048.0;
/// Half the height of a capital.
const MIDDLE: f32 = 0.36 * UNITS_PER_EM;

fn font() -> FontRef<'static> {
    FontRef::try_from_slice(dejavu::sans::regular()).expect("the bundled font is valid")
}

impl Canvas {
    pub fn text(&mut self, words: &str, anchor: Vec2, style: Text) {
        let words = words.replace(char::is_control, " ");
        let font = font();
        let mut path = PathBuilder::new();
        let mut advance = 0.0;
        for glyph in words.chars().map(|letter| font.glyph_id(letter)) {
            trace(&font.outline(glyph).map_or(Vec::new(), |outline| outline.curves), advance, &mut path);
            advance += font.h_advance_unscaled(glyph);
        }
        let scale = (style.size / UNITS_PER_EM).min(style.room / advance);
        let placement = Transform::from_translate(anchor.x, anchor.y).pre_rotate(style.degrees);
        let placement = placement.pre_scale(scale, -scale).pre_translate(-style.lead * advance, -MIDDLE);
        let path = path.finish().and_then(|path| path.transform(placement));
        self.marks.extend(path.map(|path| Mark::Fill(path, style.colour, Some(words))));
    }
}

fn trace(curves: &[OutlineCurve], shift: f32, path: &mut PathBuilder) {
    let mut last = None;
    for curve in curves {
        let (OutlineCurve::Line(from, to) | OutlineCurve::Quad(from, _, to) | OutlineCurve::Cubic(from, _, _, to)) =
            *curve;
        if last.replace(to) != Some(from) {
            path.move_to(from.x + shift, from.y);
        }
        match curve {
            OutlineCurve::Line(..) => path.line_to(to.x + shift, to.y),
            OutlineCurve::Quad(_, a, _) => path.quad_to(a.x + shift, a.y, to.x + shift, to.y),
            OutlineCurve::Cubic(_, a, b, _) => path.cubic_to(a.x + shift, a.y, b.x + shift, b.y, to.x + shift, to.y),
        }
    }
}
