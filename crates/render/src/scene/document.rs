//! A scene's text together with the command line's changes to it.
//!
//! Each text is parsed behind enough blanks that its spans follow those of the text before. A span alone then tells
//! which text an error lies in.

use std::ops::Range;
use std::path::{Path, PathBuf};

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::Node;
use crate::error::{Error, Result};
use crate::formats;

/// The largest scene file, in bytes.
const MAX_SIZE: u64 = 64 << 20;

/// The most parts in a `--set` key, and the most levels of tables and lists. Deeper ones would overflow the stack.
const MAX_DEPTH: usize = 32;

/// What `render model.obj` renders, once the file's name is filled in.
const MODEL_SCENE: &str = r#"image = { width = 768, height = 576 }
render = { samples = 64 }
environment = { builtin = "courtyard", scale = 0.6, rotate = 40, background = 0.08 }
objects = [{ type = "mesh", file = FILE }]
"#;

pub(crate) struct Document {
    /// The scene, and then each change.
    texts: Vec<Text>,
    path: Option<PathBuf>,
    folder: PathBuf,
}

struct Text {
    name: String,
    role: Role,
    start: usize,
    padded: String,
}

enum Role {
    Scene,
    /// Holds the value for this dotted key.
    Setting(String),
    /// Holds a material that replaces the objects' own.
    Material,
}

impl Document {
    /// Reads a scene file, or makes up a scene round a model.
    pub fn open(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        if extension == "obj" {
            let text = MODEL_SCENE.replace("FILE", &quote_path(path)?);
            return Ok(Self::from_text("the scene for a model", &text, ""));
        } else if ["stl", "ply", "gltf", "glb", "fbx", "blend", "usd", "usdz", "dae", "3ds"].contains(&&*extension) {
            return Err(Error::new(format!("{}: models must be OBJ files", path.display()), "export it as OBJ"));
        }
        let text = formats::read_text(path, MAX_SIZE)?;
        let document = Self::from_text(&path.display().to_string(), &text, path.parent().unwrap_or(Path::new("")));
        Ok(Self { path: Some(path.to_owned()), ..document })
    }

    /// A scene whose paths are relative to `folder`.
    pub fn from_text(name: &str, text: &str, folder: impl Into<PathBuf>) -> Self {
        Self { texts: Vec::new(), path: None, folder: folder.into() }.with(name, Role::Scene, text)
    }

    fn with(mut self, name: &str, role: Role, text: &str) -> Self {
        let start = self.texts.last().map_or(0, |last| last.padded.len() + 1);
        self.texts.push(Text { name: name.to_owned(), role, start, padded: " ".repeat(start) + text });
        self
    }

    /// Sets a dotted key, on behalf of the flag `name`. A value that is not TOML is taken as text.
    pub fn with_setting(self, name: &str, key: &str, value: &str) -> Self {
        let is_toml = DeValue::parse(value.trim()).is_ok() || value.trim_start().starts_with(['[', '{']);
        let value = if is_toml { value.trim().to_owned() } else { toml::Value::from(value).to_string() };
        let key = key.trim().replace('[', ".").replace(']', "");
        self.with(name, Role::Setting(key.clone()), &format!("{} = {value}", toml::Value::from(key)))
    }

    /// Lights the scene with this probe in place of its own.
    pub fn with_environment(self, file: &Path) -> Result<Self> {
        Ok(self.with_setting("--environment", "environment.file", &quote_path(file)?))
    }

    /// Gives every object that does not emit this material: a type's name, or an inline table.
    pub fn with_material(self, argument: &str) -> Self {
        let table = match argument.trim() {
            table if table.starts_with('{') => table.to_owned(),
            keys if keys.contains('=') => format!("{{ {keys} }}"),
            name => format!("{{ type = {} }}", toml::Value::from(name)),
        };
        self.with("the material argument", Role::Material, &format!("material = {table}"))
    }

    pub fn path(&self) -> Option<PathBuf> {
        self.path.clone()
    }

    /// The scene with every setting made.
    pub(super) fn parse(&self) -> Result<Node<'_>> {
        let mut root = Spanned::new(0..0, DeValue::Table(self.texts[0].parse()?));
        for text in &self.texts {
            if let (Role::Setting(key), Some(value)) = (&text.role, text.value()?) {
                let span = text.start..value.span().start - " = ".len();
                let path: Vec<_> = key.split('.').collect();
                if path.len() > MAX_DEPTH {
                    return Err(too_deep().at(span));
                }
                set(&mut root, &path, value, &span).map_err(|error| error.at(span))?;
            }
        }
        Ok(Node(root))
    }

    pub(super) fn material(&self) -> Result<Option<Node<'_>>> {
        let text = self.texts.iter().rfind(|text| matches!(text.role, Role::Material));
        Ok(text.map(Text::value).transpose()?.flatten().map(Node))
    }

    fn text_at(&self, span: &Range<usize>) -> &Text {
        self.texts.iter().rfind(|text| text.start <= span.start).unwrap_or(&self.texts[0])
    }

    /// Where to look for a path written at `span`. One from the command line is tried in the current folder first.
    pub(super) fn folders(&self, span: &Range<usize>) -> Vec<&Path> {
        let from_command_line = self.text_at(span).start > 0;
        from_command_line.then_some(Path::new("")).into_iter().chain([&*self.folder]).collect()
    }

    /// Quotes the line that an error points at.
    pub(super) fn explain(&self, error: Error) -> Error {
        let Some(span) = error.span() else { return error };
        let text = self.text_at(&span);
        error.quoting(&text.name, &text.padded[text.start..], span.start - text.start..span.end - text.start)
    }
}

impl Text {
    fn parse(&self) -> Result<DeTable<'_>> {
        let table = DeTable::parse(&self.padded).map(Spanned::into_inner).map_err(|error| {
            let span = error.span().unwrap_or(self.start..self.start);
            let line = self
                .padded
                .get(..span.start)
                .and_then(|before| self.padded[before.rfind('\n').map_or(0, |newline| newline + 1)..].lines().next());
            let remedy = match line.unwrap_or("") {
                line if line.contains('\\') => "in a Windows path use / for \\, or put the path in 'single quotes'",
                line if line.contains(['“', '”', '‘', '’']) => "replace the curly quotes with straight ones",
                line if line.contains(['\u{a0}', '−', '–']) => {
                    "retype the line: it has a typographic space or dash"
                }
                _ => "write TOML: key = value, with text in \"quotes\", lists in [brackets] and numbers like 0.5",
            };
            Error::new(error.message(), remedy).at(span)
        })?;
        match table.values().find(|value| is_deeper(value.get_ref(), MAX_DEPTH)) {
            Some(value) => Err(too_deep().at(value.span())),
            None => Ok(table),
        }
    }

    /// The value in a change's one line.
    fn value(&self) -> Result<Option<Spanned<DeValue<'_>>>> {
        if matches!(self.role, Role::Scene) {
            return Ok(None);
        }
        Ok(self.parse()?.into_iter().next().map(|(_, value)| value))
    }
}

fn is_deeper(value: &DeValue, levels: usize) -> bool {
    let holds_deeper = |inner: &Spanned<DeValue>| levels == 0 || is_deeper(inner.get_ref(), levels - 1);
    match value {
        DeValue::Table(table) => table.values().any(holds_deeper),
        DeValue::Array(list) => list.iter().any(holds_deeper),
        _ => false,
    }
}

fn too_deep() -> Error {
    Error::new("the keys or lists are nested too deeply", format!("keep to {MAX_DEPTH} levels"))
}

fn quote_path(path: &Path) -> Result<String> {
    let text =
        path.to_str().ok_or_else(|| Error::new(format!("{}: the name is not Unicode", path.display()), "rename it"));
    Ok(toml::Value::from(text?).to_string())
}

fn set<'a>(
    parent: &mut Spanned<DeValue<'a>>,
    path: &[&str],
    value: Spanned<DeValue<'a>>,
    span: &Range<usize>,
) -> Result<()> {
    let Some((&key, rest)) = path.split_first() else {
        *parent = value;
        return Ok(());
    };
    match parent.get_mut() {
        DeValue::Table(table) => {
            let child = table.entry(Spanned::new(span.clone(), key.to_owned().into()));
            let child = child.or_insert(Spanned::new(span.clone(), DeValue::Table(DeTable::new())));
            // A new source of light takes the place of the old one, and of the keys that describe that.
            if let ("environment", ["file" | "radiance" | "builtin"], DeValue::Table(sky)) =
                (key, rest, child.get_mut())
            {
                for old in ["file", "radiance", "builtin", "fallback", "source", "layout"] {
                    sky.remove(old);
                }
            }
            set(child, rest, value, span)
        }
        DeValue::Array(list) => {
            let remedy = format!("the list has {} entries, numbered from 0", list.len());
            let entry = key.parse().ok().and_then(|index: usize| list.get_mut(index));
            set(entry.ok_or_else(|| Error::new(format!("there is no entry `{key}`"), remedy))?, rest, value, span)
        }
        other => Err(Error::new(format!("a {} has no key `{key}`", other.type_str()), "set the whole value")),
    }
}
