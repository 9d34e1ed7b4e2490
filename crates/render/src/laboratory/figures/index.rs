//! The page that shows the figures with their captions.

use std::io::Write;
use std::path::Path;

use super::{Content, Figure, Studio};
use crate::error::Result;
use crate::laboratory::plot::escaped;
use crate::laboratory::shaders;
use crate::output::write_atomically;

const HEAD: &str = r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Microflake: figures</title>
<style>
body { max-width: 62rem; margin: 2rem auto; padding: 0 1rem; font: 1rem/1.5 sans-serif; background: white }
figure { margin: 3rem 0 }
img { width: 100% }
a { color: #0072b2 }
</style>
<h1>Microflake: figures</h1>
<p>The results of Jonathan Dupuy's <cite>An Elementary Expression for Multiple Scattering in Homogeneous Microflake
Media</cite> (2026), and some that go beyond it.</p>
"#;

const CREDIT: &str = r#" The Uffizi Gallery probe is courtesy of Paul Debevec, and distributed by
<a href="https://vgl.ict.usc.edu/Data/HighResProbes/">USC ICT</a>."#;

pub(super) fn write(path: &Path, studio: &Studio, figures: &[(&str, Figure)]) -> Result<()> {
    let is_uffizi = studio.file.as_ref().is_some_and(|file| file.to_lowercase().starts_with("uffizi"));
    let credit = match studio.file {
        Some(_) if is_uffizi => CREDIT,
        Some(_) => "",
        None => " The paper uses a photographed probe, which <code>--environment</code> can supply.",
    };
    let mut page = format!(
        "{HEAD}<p>Made by Microflake {} with <code>render figures{}</code>. Image-based lighting is by {}, exposed by \
         {:+.1} stops and hidden from the camera.{credit}</p>\n",
        env!("CARGO_PKG_VERSION"),
        studio.either("", " --quick"),
        escaped(&studio.probe_name()),
        studio.gain.log2(),
    );
    page += &include_str!("live.html").replace("QUADRATIC_GLSL", shaders::GLSL);
    for (number, (name, Figure { title, caption, content })) in (1..).zip(figures) {
        let formats: &[&str] = if matches!(content, Content::Plot(_)) { &["png", "svg", "csv"] } else { &["png"] };
        let link = |format: &&str| format!(r#"<a href="{name}.{format}">{}</a>"#, format.to_uppercase());
        let links = formats.iter().map(link).collect::<Vec<_>>().join(" · ");
        let caption = escaped(caption);
        page += &format!(
            r#"<figure id="{name}">
<img src="{name}.png" alt="{title}">
<figcaption><b>{number}. {title}.</b> {caption} {links}</figcaption>
</figure>
"#
        );
    }
    write_atomically(path, |file| writeln!(file, "{page}</html>"))
}
