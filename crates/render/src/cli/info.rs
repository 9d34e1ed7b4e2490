//! `render info`.

use std::fmt::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use indicatif::{BinaryBytes, HumanCount};

use super::edits::Edits;
use crate::Registry;
use crate::description::Value;
use crate::error::Result;
use crate::formats::inline;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Any scene or model that can be rendered
    file: PathBuf,
    #[command(flatten)]
    edits: Edits,
}

pub(super) fn run(Arguments { file, edits }: &Arguments, registry: &Registry) -> Result<ExitCode> {
    let description = edits.open(file)?;
    let (scene, root) = (edits.build(&description, registry, false)?, &description.root);
    let contents = &scene.contents;
    let mut text = String::new();
    let mut row = |name: &str, value: String| _ = writeln!(text, "{name:12} {value}");

    let (width, height, bounces) = (scene.width, scene.height, scene.settings.max_bounces);
    row("Picture", format!("{width} x {height} pixels, {} samples, {bounces} bounces", scene.samples));
    let bytes = scene.inputs.iter().filter_map(|path| path.metadata().ok()).map(|file| file.len()).sum();
    row("Files", format!("{}, {}", scene.inputs.len(), BinaryBytes(bytes)));
    row("Shapes", format!("{}, with {} triangles", HumanCount(contents.shapes), HumanCount(contents.triangles)));
    if let Some([least, greatest]) = contents.bounds {
        row("Size", format!("{:.4}, from {least:.4} to {greatest:.4}", greatest - least));
    }
    row("Camera", root.get("camera").map_or("frames the objects".to_owned(), inline));
    row("Environment", root.get("environment").map_or("none".to_owned(), inline));
    root.list("lights")?.iter().for_each(|light| row("Light", inline(light)));

    let names: Vec<_> = contents.materials.keys().map(|name| name.escape_debug().to_string()).collect();
    let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
    for (name, usage) in names.iter().zip(contents.materials.values()) {
        let table = usage
            .material
            .as_ref()
            .map(|key| key.as_text().and_then(|name| root.get("materials")?.get(name)).unwrap_or(key));
        let glow = if usage.emits { ", and emits" } else { "" };
        row("Material", format!("{name:width$}  {}{glow}", table.map_or("the default".to_owned(), summary)));
    }
    super::print(&text)?;
    Ok(ExitCode::SUCCESS)
}

/// A material's type, with those of its parts.
fn summary(material: &Value) -> String {
    let kind = material.get("type").unwrap_or(material).as_text().unwrap_or_default().escape_debug();
    let mut parts: Vec<_> =
        ["base", "first", "second", "front", "back"].iter().filter_map(|key| material.get(key)).map(summary).collect();
    parts.dedup();
    if parts.is_empty() { kind.to_string() } else { format!("{kind}({})", parts.join(", ")) }
}
