//! A canvas as SVG.

use base64::prelude::{BASE64_STANDARD, Engine};
use image::RgbImage;
use tiny_skia::{Path, PathSegment};

use super::canvas::{Area, Canvas, Colour, Mark, Pen};
use crate::output::encode_png;

pub(super) fn document(canvas: &Canvas) -> String {
    let [width, height] = canvas.size.into();
    let marks: String = canvas.marks.iter().map(|mark| element(mark) + "\n").collect();
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"
 width="{width}" height="{height}" viewBox="0 0 {width} {height}" stroke-linecap="round" stroke-linejoin="round">
<rect width="{width}" height="{height}" fill="white"/>
{marks}</svg>
"#
    )
}

/// Text that stays text in XML or HTML, inside an element or a quoted attribute.
pub(crate) fn escaped(text: &str) -> String {
    let text = text.replace(|letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn element(mark: &Mark) -> String {
    match mark {
        Mark::Fill(path, colour, words) => {
            let label = words.as_ref().map_or(String::new(), |words| format!(r#" aria-label="{}""#, escaped(words)));
            format!(r#"<path{label} fill="{}" d="{}"/>"#, hex(*colour), commands(path))
        }
        Mark::Stroke(path, Pen { colour, width, dashed }) => {
            let [on, off] = Pen::DASHES;
            let colour = hex(*colour);
            let dashes = if *dashed { format!(r#" stroke-dasharray="{on} {off}""#) } else { String::new() };
            format!(r#"<path fill="none" stroke="{colour}" stroke-width="{width}"{dashes} d="{}"/>"#, commands(path))
        }
        Mark::Picture(picture, Area { corner, size }) => {
            let place = format!(r#"x="{}" y="{}" width="{}" height="{}""#, corner.x, corner.y, size.x, size.y);
            format!(r#"<image {place} preserveAspectRatio="none" xlink:href="{}"/>"#, data_url(picture))
        }
    }
}

fn hex([red, green, blue]: Colour) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn commands(path: &Path) -> String {
    let command = |letter: &str, points: &[tiny_skia::Point]| {
        let points: Vec<_> = points.iter().map(|point| format!("{:.2} {:.2}", point.x, point.y)).collect();
        letter.to_owned() + &points.join(" ")
    };
    let segment = |segment| match segment {
        PathSegment::MoveTo(to) => command("M", &[to]),
        PathSegment::LineTo(to) => command("L", &[to]),
        PathSegment::QuadTo(a, to) => command("Q", &[a, to]),
        PathSegment::CubicTo(a, b, to) => command("C", &[a, b, to]),
        PathSegment::Close => command("Z", &[]),
    };
    path.segments().map(segment).collect()
}

fn data_url(picture: &RgbImage) -> String {
    let mut png = Vec::new();
    encode_png(&mut png, picture).expect("writing to memory cannot fail");
    format!("data:image/png;base64,{}", BASE64_STANDARD.encode(png))
}

#[test]
fn markup_and_control_characters_are_neutralised() {
    assert_eq!(escaped("<a b=\"&lt;\">\u{7}"), "&lt;a b=&quot;&amp;lt;&quot;&gt; ");
}
