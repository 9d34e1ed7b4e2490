//! The values that several flags take: paths, durations, settings and materials.

use std::path::{Path, PathBuf};
use std::time::Duration;

use microflake_material::Simd;

use crate::description::{Description, Place, Value};
use crate::error::Result;
use crate::formats::{inline, parse_assignment, quoted};

/// Parses the path of a file to read, whose accents may be in the other Unicode form.
pub(super) fn input_path() -> impl clap::builder::TypedValueParser<Value = PathBuf> {
    clap::builder::TypedValueParser::map(clap::builder::PathBufValueParser::new(), |path| {
        crate::formats::respell(&path)
    })
}

pub(super) fn parse_duration(text: &str) -> Result<Duration, &'static str> {
    humantime::parse_duration(text).map_err(|_| "write a number and a unit, such as 90s, 10m or 1h30m")
}

pub(super) fn parse_simd(name: &str) -> Result<Simd, String> {
    let names = || Simd::available().iter().map(|level| level.name()).collect::<Vec<_>>().join(", ");
    Simd::available()
        .into_iter()
        .find(|level| level.name() == name)
        .ok_or_else(|| format!("this processor has {}", names()))
}

/// `KEY=VALUE`.
#[derive(Clone)]
pub(super) struct Setting {
    pub key: String,
    pub value: String,
}

impl Setting {
    pub fn apply(&self, flag: &str, description: &mut Description) -> Result<()> {
        let Self { key, value: text } = self;
        if text.is_empty() {
            return description.remove(key).map_err(|error| error.at(&place(flag)));
        }
        let is_toml = toml::de::DeValue::parse(text.trim()).is_ok() || text.trim_start().starts_with(['[', '{']);
        let text = if is_toml { text.trim().to_owned() } else { quoted(text) };
        description.set(key, parse_value(flag, &quoted(key.trim()), &text, &folders(description))?).map(drop)
    }
}

pub(super) fn parse_setting(text: &str) -> Result<Setting, &'static str> {
    let (key, value) = text.split_once('=').ok_or("write KEY=VALUE, such as camera.fov=30")?;
    Ok(Setting { key: key.to_owned(), value: value.to_owned() })
}

/// A path is sought in the current folder, and then beside the scene file.
pub(super) fn folders(description: &Description) -> Vec<PathBuf> {
    let beside = description.files.first().and_then(|file| file.parent());
    [Path::new("")].into_iter().chain(beside).map(Path::to_owned).collect()
}

/// A place that errors call by this name. A path there starts from the current folder.
pub fn place(name: &str) -> Place {
    Place::named(name.to_owned(), String::new(), vec![Default::default()])
}

/// Parses a value, so that its errors quote `key = text` and name the flag.
pub(super) fn parse_value(flag: &str, key: &str, text: &str, folders: &[PathBuf]) -> Result<Value> {
    parse_assignment(&Place::named(flag.to_owned(), format!("{key} = {text}"), folders.to_vec()))
}

/// The table that an argument stands for: a type's name, or an inline table with or without its braces.
pub(super) fn material_table(argument: &str, folders: &[PathBuf]) -> Result<Value> {
    let table = match argument.trim() {
        table if table.starts_with('{') => table.to_owned(),
        keys if keys.contains('=') => format!("{{ {keys} }}"),
        name => format!("{{ type = {} }}", quoted(name)),
    };
    parse_value("the material argument", "material", &table, folders)
}

/// `{ type = "ggx", alpha = 0.3 }` becomes `ggx, α 0.3`.
pub(super) fn label(argument: &str) -> String {
    fn words(value: &Value, is_part: bool) -> String {
        let Some(table) = value.as_table() else { return value.as_text().map_or_else(|| inline(value), str::to_owned) };
        let entry = |(key, item): (&str, &Value)| match key {
            "type" => words(item, true),
            "alpha" => format!("α {}", words(item, true)),
            _ => format!("{} {}", key.replace('_', " "), words(item, true)),
        };
        let (kind, others): (Vec<_>, Vec<_>) = table.iter().partition(|(key, _)| *key == "type");
        let text = kind.into_iter().chain(others).map(entry).collect::<Vec<_>>().join(", ");
        if is_part && table.iter().len() > 1 { format!("({text})") } else { text }
    }
    material_table(argument, &[PathBuf::new()]).map_or_else(|_| argument.to_owned(), |table| words(&table, false))
}
