//! `render info`.

use std::fmt::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use indicatif::{BinaryBytes, HumanCount};
use serde_json::json;

use crate::Registry;
use crate::build::{Contents, MaterialUse, Scene};
use crate::cli::args::Edits;
use crate::cli::terminal::{loading, print, print_json};
use crate::cli::values::input_path;
use crate::description::{Table, Value};
use crate::error::Result;
use crate::formats::inline;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Any scene or model that can be rendered
    #[arg(value_parser = input_path())]
    file: PathBuf,
    #[command(flatten)]
    edits: Edits,
    /// Print it as JSON
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(Arguments { file, edits, json }: &Arguments, registry: &Registry) -> Result<ExitCode> {
    let description = edits.open(file)?;
    let scene = loading::with_spinner(false, || Scene::build(&description, registry))?;
    loading::report(scene.warnings(), edits.strict)?;
    let root = &description.root;
    if *json {
        print_json(&as_json(&scene, root)?)?;
    } else {
        print(&as_text(&scene, root)?)?;
    }
    Ok(ExitCode::SUCCESS)
}

fn as_json(scene: &Scene, root: &Table) -> Result<serde_json::Value> {
    let Contents { shapes, triangles, bounds, materials } = &scene.contents;
    let plain = |value: &Value| value.read::<serde_json::Value>().unwrap_or_default();
    let material = |(name, usage): (&String, &MaterialUse)| json!({ "name": name, "emits": usage.emits, "table": table_of(usage, root).map(plain) });
    Ok(json!({
        "width": scene.width,
        "height": scene.height,
        "samples": scene.samples,
        "max_bounces": scene.cells[0].settings.max_bounces,
        "files": scene.inputs.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
        "shapes": shapes,
        "triangles": triangles,
        "bounds": bounds.map(|corners| corners.map(|corner| corner.to_array())),
        "camera": plain(&scene.cells[0].orbit_camera.table().into()),
        "environment": root.get("environment").map(plain),
        "lights": root.list("lights")?.iter().map(plain).collect::<Vec<_>>(),
        "materials": materials.iter().map(material).collect::<Vec<_>>(),
        "warnings": scene.warnings(),
    }))
}

fn table_of<'a>(usage: &'a MaterialUse, root: &'a Table) -> Option<&'a Value> {
    usage.material.as_ref().map(|key| key.as_text().and_then(|name| root.get("materials")?.get(name)).unwrap_or(key))
}

fn as_text(scene: &Scene, root: &Table) -> Result<String> {
    let contents = &scene.contents;
    let mut text = String::new();
    let mut row = |name: &str, value: String| _ = writeln!(text, "{name:12} {value}");

    let width = scene.width;
    let height = scene.height;
    let bounces = scene.cells[0].settings.max_bounces;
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
        let table = table_of(usage, root);
        let glow = if usage.emits { ", and emits" } else { "" };
        row("Material", format!("{name:width$}  {}{glow}", table.map_or("the default".to_owned(), summary)));
    }
    Ok(text)
}

/// A material's type, with those of its parts.
fn summary(material: &Value) -> String {
    let kind = material.get("type").unwrap_or(material).as_text().unwrap_or_default().escape_debug();
    let mut parts: Vec<_> =
        ["base", "first", "second", "front", "back"].iter().filter_map(|key| material.get(key)).map(summary).collect();
    parts.dedup();
    if parts.is_empty() { kind.to_string() } else { format!("{kind}({})", parts.join(", ")) }
}
