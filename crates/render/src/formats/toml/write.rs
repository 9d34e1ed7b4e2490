//! From a description to TOML.

use std::path::{Component, Path, PathBuf};

use crate::description::{Data, Description, Table, Value};
use crate::formats::io::find::find;

impl Description {
    /// The text of a scene file that is to lie in `folder`, from where its paths lead to the same files.
    pub fn to_toml(&self, folder: impl AsRef<Path>) -> String {
        let writer = TomlWriter { folder: folder.as_ref() };
        let is_table = |value: &Value| value.as_table().is_some();
        let mut root_keys = String::new();
        let mut sections = String::new();
        for (key, value) in self.root.iter() {
            match &value.data {
                Data::Table(named) if key == "materials" && named.iter().all(|(_, value)| is_table(value)) => {
                    for (name, table) in named.iter() {
                        sections += &writer.section(&format!("[materials.{}]", quoted_key(name)), table);
                    }
                }
                Data::Table(_) => sections += &writer.section(&format!("[{}]", quoted_key(key)), value),
                Data::List(list) if !list.is_empty() && list.iter().all(is_table) => {
                    for table in list {
                        sections += &writer.section(&format!("[[{}]]", quoted_key(key)), &table.unpacked());
                    }
                }
                _ => root_keys += &(writer.entry(key, value) + "\n"),
            }
        }
        (root_keys + &sections).trim_start().to_owned()
    }
}

/// Text as TOML writes it.
pub(crate) fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// A value on one line, with its paths from the current folder.
pub(crate) fn inline(value: &Value) -> String {
    TomlWriter { folder: Path::new("") }.inline(value)
}

fn quoted_key(key: &str) -> String {
    let is_bare = !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
    let escaped =
        |c: char| if c.is_control() || "\"\\".contains(c) { format!("\\u{:04x}", c as u32) } else { c.into() };
    if is_bare { key.to_owned() } else { format!("\"{}\"", key.chars().map(escaped).collect::<String>()) }
}

struct TomlWriter<'a> {
    folder: &'a Path,
}

impl TomlWriter<'_> {
    fn section(&self, header: &str, table: &Value) -> String {
        let entries = table.as_table().into_iter().flat_map(Table::iter);
        let lines: String = entries.map(|(key, value)| self.entry(key, value) + "\n").collect();
        format!("\n{header}\n{lines}")
    }

    fn entry(&self, key: &str, value: &Value) -> String {
        let written = match value.as_text().filter(|_| key == "file") {
            Some(path) => {
                let path = find(value).unwrap_or_else(|_| value.place.folders()[0].join(path));
                quoted(&relative(&path, self.folder).to_string_lossy())
            }
            None => self.inline(value),
        };
        format!("{} = {written}", quoted_key(key))
    }

    fn inline(&self, value: &Value) -> String {
        match &value.data {
            Data::Boolean(flag) => flag.to_string(),
            Data::Integer(whole) => whole.to_string(),
            Data::Number(number) => format!("{number:?}").to_lowercase(),
            Data::Text(text) => quoted(text),
            Data::List(list) => {
                format!("[{}]", list.iter().map(|value| self.inline(value)).collect::<Vec<_>>().join(", "))
            }
            Data::Table(table) => {
                format!(
                    "{{ {} }}",
                    table.iter().map(|(key, value)| self.entry(key, value)).collect::<Vec<_>>().join(", ")
                )
            }
        }
    }
}

/// The way from `folder` to `path`; or the whole path, if they have only the root in common.
fn relative(path: &Path, folder: &Path) -> PathBuf {
    let real = |folder: &Path| {
        let folder = std::path::absolute(Path::new(".").join(folder)).unwrap_or_else(|_| folder.to_owned());
        folder.canonicalize().unwrap_or(folder)
    };
    let path = real(path.parent().unwrap_or(path)).join(path.file_name().unwrap_or_default());
    let folder = real(folder);
    let shared: Vec<_> = path.components().zip(folder.components()).take_while(|(a, b)| a == b).collect();
    if !shared.iter().any(|(part, _)| matches!(part, Component::Normal(_))) {
        return path;
    }
    let up = folder.components().skip(shared.len()).map(|_| Component::ParentDir);
    up.chain(path.components().skip(shared.len())).collect()
}
