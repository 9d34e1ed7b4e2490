//! Our own scene format.

use std::path::{Component, Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::io::find::find;
use super::io::text::read_text;
use crate::description::{Data, Description, MAX_DEPTH, Place, Table, Value, too_deep};
use crate::error::{Error, Result};

/// The largest scene file, in bytes.
const MAX_SIZE: u64 = 64 << 20;

pub(super) fn read(path: &Path) -> Result<Description> {
    let root = parse(&Place::file(path, read_text(path, MAX_SIZE)?))?;
    Ok(Description { root, files: vec![path.to_owned()], ..Description::default() })
}

impl Description {
    /// Reads the text of a scene file. Its paths start from the current folder.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        let root = parse(&Place::named("the scene".to_owned(), text.to_owned(), vec![PathBuf::new()]))?;
        Ok(Self { root, ..Self::default() })
    }

    /// The text of a scene file that is to lie in `folder`, from where its paths lead to the same files.
    pub fn to_toml(&self, folder: impl AsRef<Path>) -> String {
        let writer = Writer { folder: folder.as_ref() };
        let (mut loose, mut sections) = (String::new(), String::new());
        for (key, value) in self.root.iter() {
            let mut section =
                |heading: String, table: &Value| sections += &format!("\n{heading}\n{}", writer.lines(table));
            let is_table = |value: &Value| value.as_table().is_some();
            match &value.data {
                Data::Table(named) if key == "materials" && named.iter().all(|(_, value)| is_table(value)) => {
                    named.iter().for_each(|(name, table)| section(format!("[materials.{}]", quoted_key(name)), table));
                }
                Data::Table(_) => section(format!("[{}]", quoted_key(key)), value),
                Data::List(list) if !list.is_empty() && list.iter().all(is_table) => {
                    list.iter().for_each(|table| section(format!("[[{}]]", quoted_key(key)), table));
                }
                _ => loose += &(writer.entry(key, value) + "\n"),
            }
        }
        (loose + &sections).trim_start().to_owned()
    }
}

/// The value in a command-line argument. `source` holds one line, `key = value`.
pub(crate) fn parse_assignment(source: &Place) -> Result<Value> {
    let value = parse(source)?.iter().next().map(|(_, value)| value.clone());
    value.ok_or_else(|| Error::new("there is no value", "write key = value").at(source))
}

fn parse(source: &Place) -> Result<Table> {
    let text = source.text();
    let table = DeTable::parse(text).map_err(|error| {
        let span = error.span().unwrap_or(0..0);
        let before = &text[..text.floor_char_boundary(span.start)];
        let remedy = match text[before.rfind('\n').map_or(0, |newline| newline + 1)..].lines().next().unwrap_or("") {
            line if line.contains('\\') => "in a Windows path use / for \\, or put the path in 'single quotes'",
            line if line.contains(['“', '”', '‘', '’']) => "replace the curly quotes with straight ones",
            line if line.contains(['\u{a0}', '−', '–']) => "retype the line: it has a typographic space or dash",
            _ => "write TOML: key = value, with text in \"quotes\", lists in [brackets] and numbers like 0.5",
        };
        Error::new(error.message(), remedy).at(&source.within(span))
    })?;
    convert_table(table.get_ref(), source, 0)
}

fn convert_table(entries: &DeTable, source: &Place, depth: usize) -> Result<Table> {
    let mut table = Table::default();
    for (key, value) in entries {
        table.insert_at(key.get_ref(), source.within(key.span()), convert(value, source, depth)?);
    }
    Ok(table)
}

fn convert(value: &Spanned<DeValue>, source: &Place, depth: usize) -> Result<Value> {
    let place = source.within(value.span());
    let too_large = || Error::new("the number is too large", "write a smaller one").at(&place);
    let data = match value.get_ref() {
        _ if depth > MAX_DEPTH => return Err(too_deep().at(&place)),
        DeValue::Boolean(flag) => Data::Boolean(*flag),
        DeValue::Integer(whole) => {
            Data::Integer(i128::from_str_radix(whole.as_str(), whole.radix()).map_err(|_| too_large())?)
        }
        DeValue::Float(number) => Data::Number(number.as_str().parse().map_err(|_| too_large())?),
        DeValue::String(text) => Data::Text(text.to_string()),
        DeValue::Datetime(time) => Data::Text(time.to_string()),
        DeValue::Array(list) => {
            Data::List(list.iter().map(|value| convert(value, source, depth + 1)).collect::<Result<_>>()?)
        }
        DeValue::Table(table) => Data::Table(convert_table(table, source, depth + 1)?),
    };
    Ok(Value { data, place })
}

/// Text as TOML writes it.
pub(crate) fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

/// A value on one line, with its paths from the current folder.
pub(crate) fn inline(value: &Value) -> String {
    Writer { folder: Path::new("") }.inline(value)
}

fn quoted_key(key: &str) -> String {
    let is_bare = !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
    let escaped =
        |c: char| if c.is_control() || "\"\\".contains(c) { format!("\\u{:04x}", c as u32) } else { c.into() };
    if is_bare { key.to_owned() } else { format!("\"{}\"", key.chars().map(escaped).collect::<String>()) }
}

struct Writer<'a> {
    folder: &'a Path,
}

impl Writer<'_> {
    fn lines(&self, table: &Value) -> String {
        table.as_table().into_iter().flat_map(Table::iter).map(|(key, value)| self.entry(key, value) + "\n").collect()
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
