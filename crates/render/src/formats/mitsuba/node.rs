//! Reads the properties of a tag in either naming style, and notes which have been read.

use std::fmt::Display;

use glam::DVec3;

use super::markup::{MAX_DEPTH, too_deep};
use super::tree::{XmlElement, XmlScene};
use crate::description::{Place, Value};
use crate::error::{Error, Result};
use crate::formats::io::error::quoted;
use crate::formats::io::paths::resolve;
use crate::formats::translate::keys::{Declaration, number_value};

const MAX_VISITS: usize = 1 << 20;
const MAX_BYTES_VISITED: u64 = 1 << 30;
/// The most BSDFs and textures in one material. Each is evaluated at every hit, and references can double their number
/// with each line of the file.
const MAX_PARTS: usize = 1024;

#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a XmlScene,
    /// Of the element. A `<ref>` has that of its target.
    pub index: usize,
    /// Of the element as it is written, which may be a `<ref>`.
    written: usize,
    depth: usize,
}

/// `int_ior` is `intIOR`.
fn is_same_name(written: &str, name: &str) -> bool {
    let letters = |name| str::bytes(name).filter(|&byte| byte != b'_').map(|byte| byte.to_ascii_lowercase());
    letters(written).eq(letters(name))
}

/// Turns the style of old files into that of new ones, as Mitsuba does.
fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    let mut is_in_hump = false;
    let mut follows_lower_case = false;
    for letter in name.chars() {
        let starts_hump = follows_lower_case && letter.is_ascii_uppercase();
        is_in_hump = starts_hump || (is_in_hump && letter.is_ascii_uppercase());
        if starts_hump {
            snake.push('_');
        }
        snake.push(if is_in_hump { letter.to_ascii_lowercase() } else { letter });
        follows_lower_case = letter.is_ascii_lowercase();
    }
    snake
}

impl<'a> Node<'a> {
    pub fn root(tree: &'a XmlScene) -> Self {
        let index = tree.elements.len() - 1;
        let root = Self { tree, index, written: index, depth: 0 };
        root.element().is_entered.set(true);
        root
    }

    fn element(self) -> &'a XmlElement {
        &self.tree.elements[self.index]
    }

    pub fn tag(self) -> &'a str {
        &self.element().tag
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.element().attribute(name)
    }

    /// What its parent calls it.
    pub fn name(self) -> Option<&'a str> {
        self.tree.elements[self.written].attribute("name")
    }

    pub fn required(self, name: &str) -> Result<&'a str> {
        self.element().required(name).inspect(|text| self.spend(text.len()))
    }

    fn spend(self, bytes_visited: usize) {
        self.tree.bytes_visited.update(|spent| spent + bytes_visited as u64);
    }

    pub fn place(self) -> &'a Place {
        &self.element().place
    }

    pub fn is_old(self) -> bool {
        self.element().is_old
    }

    /// Starts to read a plugin, and returns its `type`. Any child that then goes unread gets a warning.
    pub fn enter(self) -> Result<&'a str> {
        self.tree.visits.update(|visits| visits + 1);
        if self.depth > MAX_DEPTH {
            return Err(too_deep().at(self.place()));
        } else if self.tree.visits.get() > MAX_VISITS || self.tree.bytes_visited.get() > MAX_BYTES_VISITED {
            let problem = format!("its references expand to over {MAX_VISITS} shapes, BSDFs and textures, or 1 GiB");
            return Err(self.error(problem, "use fewer instances, or join their shapes"));
        }
        let is_part = matches!(self.tag(), "bsdf" | "texture" | "spectrum" | "volume");
        self.tree.parts.update(|parts| if is_part { parts + 1 } else { 0 });
        if self.tree.parts.get() > MAX_PARTS {
            let problem = format!("with its references, one material has over {MAX_PARTS} BSDFs and textures");
            return Err(self.error(problem, "blend or multiply fewer of them"));
        }
        self.expect_all_read();
        self.required("type")
    }

    /// Any child that goes unread gets a warning.
    pub fn expect_all_read(self) {
        if !self.tree.is_quiet.get() {
            self.element().is_entered.set(true);
        }
    }

    /// Starts the count of a material's parts anew.
    pub fn start_material(self) {
        self.tree.parts.set(0);
    }

    /// Reads without a trace: nothing gets a warning, or counts as read or towards a limit.
    pub fn quietly<T>(self, read: impl FnOnce() -> T) -> T {
        let was_quiet = self.tree.is_quiet.replace(true);
        let visits = self.tree.visits.get();
        let parts = self.tree.parts.replace(0);
        let outcome = read();
        self.tree.is_quiet.set(was_quiet);
        self.tree.visits.set(visits);
        self.tree.parts.set(parts);
        outcome
    }

    /// The children that pass a test on how they are written and what they stand for. Each counts as read once taken.
    fn select(self, test: impl Fn(&XmlElement, Self) -> bool) -> impl Iterator<Item = Self> {
        self.spend(self.element().children.len());
        self.element().children.iter().filter_map(move |&index| {
            let written = &self.tree.elements[index];
            let target =
                if written.tag == "ref" { written.attribute("id").and_then(|id| self.tree.ids.get(id)) } else { None };
            let child = Self { index: target.copied().unwrap_or(index), written: index, depth: self.depth + 1, ..self };
            let is_selected = test(written, child);
            if is_selected && !self.tree.is_quiet.get() {
                written.is_used.set(true);
            }
            is_selected.then_some(child)
        })
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.select(|_, _| true)
    }

    pub fn nested(self, tag: &str) -> impl Iterator<Item = Self> {
        self.select(move |_, child| child.tag() == tag)
    }

    /// The child with this tag, where there should be no more than one.
    pub fn single(self, tag: &str) -> Option<Self> {
        let mut children = self.nested(tag);
        let first = children.next();
        for surplus in children {
            surplus
                .warn_where_written(format!("{} takes one <{tag}>, so only the first is used", self.element().title()));
        }
        first
    }

    /// A property. `name` is in the style of new files.
    pub fn get(self, name: &str) -> Option<Self> {
        let mut last = None;
        for property in self.select(|_, child| child.name().is_some_and(|written| is_same_name(written, name))) {
            let written = property.name().unwrap_or_default();
            if written != name && snake_case(written) != name {
                property.warn_where_written(format!(
                    "{} is read as `{name}`, which is how Mitsuba needs it",
                    quoted(written)
                ));
            }
            if last.replace(property).is_some() {
                property.warn_where_written(format!("`{name}` is given more than once, so only the last is used"));
            }
        }
        last
    }

    /// Warns if both of two properties are given, of which only the first is used.
    pub fn prefer(self, used: &str, other: &str) {
        if self.get(used).is_some()
            && let Some(property) = self.get(other)
        {
            property.warn_where_written(format!("`{other}` is left out, since `{used}` is given too"));
            property.ignore_rest();
        }
    }

    pub fn needed(self, name: &str) -> Result<Self> {
        self.get(name).ok_or_else(|| self.lacks(&format!("`{name}`")))
    }

    pub fn lacks(self, what: &str) -> Error {
        self.error(format!("{} has no {what}", self.element().title()), "add one")
    }

    /// For properties that do not change the picture.
    pub fn ignore(self, names: &[&str]) {
        for name in names {
            self.get(name);
        }
    }

    /// Counts the children with this tag as read.
    pub fn ignore_nested(self, tag: &str) {
        self.nested(tag).for_each(drop);
    }

    pub fn ignore_rest(self) {
        self.children().for_each(drop);
    }

    pub fn text(self, name: &str) -> Result<Option<&'a str>> {
        self.get(name).map(|property| Ok(property.required("value")?.trim())).transpose()
    }

    /// False by default.
    pub fn flag(self, name: &str) -> Result<bool> {
        Ok(self.choice(name, &["true", "false"])? == Some("true"))
    }

    pub fn choice<'c>(self, name: &str, choices: &[&'c str]) -> Result<Option<&'c str>> {
        let Some(property) = self.get(name) else { return Ok(None) };
        let written = property.required("value")?.trim();
        let unknown = || Error::unknown("value", written, choices.iter().copied()).at(property.place());
        choices
            .iter()
            .find(|choice| choice.eq_ignore_ascii_case(written))
            .map(|choice| Some(*choice))
            .ok_or_else(unknown)
    }

    pub fn number(self, name: &str) -> Result<Option<f64>> {
        self.get(name).map(|property| property.scalar("value")).transpose()
    }

    /// A number times a factor, with its own place.
    pub fn key(self, name: &str, factor: f64) -> Result<Option<Value>> {
        self.get(name).map(|property| Ok(property.placed(number_value(property.scalar("value")? * factor)))).transpose()
    }

    pub fn point(self, name: &str) -> Result<Option<DVec3>> {
        self.get(name).map(|property| property.vector(0.0)).transpose()
    }

    /// The `filename`.
    pub fn file(self) -> Result<Value> {
        let property = self.needed("filename")?;
        let written = property.required("value")?;
        let found = self.tree.search_folders.iter().find_map(|folder| resolve(folder, written));
        let found = found.and_then(|path| std::path::absolute(path).ok());
        Ok(property.placed(found.as_ref().and_then(|path| path.to_str()).unwrap_or(written)))
    }

    pub fn parse(self, word: &str) -> Result<f64> {
        let wrong = || self.error(format!("{} is not a finite number", quoted(word)), "write one such as 0.5 or 1e-3");
        word.trim().parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(wrong)
    }

    /// An attribute that holds one number.
    pub fn scalar(self, attribute: &str) -> Result<f64> {
        self.parse(self.required(attribute)?)
    }

    /// An attribute that holds any number of them.
    pub fn numbers(self, attribute: &str) -> Result<Vec<f64>> {
        let words = self.required(attribute)?.split(|c: char| c == ',' || c.is_whitespace());
        words.filter(|word| !word.is_empty()).map(|word| self.parse(word)).collect()
    }

    /// An attribute that holds three, or one for all.
    pub fn triple(self, attribute: &str) -> Result<DVec3> {
        match self.numbers(attribute)?[..] {
            [all] => Ok(DVec3::splat(all)),
            [x, y, z] => Ok(DVec3::new(x, y, z)),
            _ => Err(self.error(format!("`{attribute}` needs one number or three"), "write it as \"1, 0.5, 0\"")),
        }
    }

    /// Its `value`, or its `x`, `y` and `z`.
    pub fn vector(self, default: f64) -> Result<DVec3> {
        if self.attribute("value").is_some() {
            return self.triple("value");
        }
        let [x, y, z] = ["x", "y", "z"].map(|axis| self.attribute(axis).map_or(Ok(default), |word| self.parse(word)));
        Ok(DVec3::new(x?, y?, z?))
    }

    pub fn placed(self, value: impl Into<Value>) -> Value {
        value.into().at(self.place())
    }

    pub fn error(self, problem: impl Display, remedy: impl Display) -> Error {
        Error::new(problem, remedy).at(self.place())
    }

    /// Once for each message.
    pub fn warn(self, message: impl Into<String>) {
        self.tree.warn(self.place(), message.into());
    }

    /// Points at a `<ref>` itself, and not at its target.
    fn warn_where_written(self, message: String) {
        self.tree.warn(&self.tree.elements[self.written].place, message);
    }

    /// Says that something else takes its place, which covers all its properties.
    pub fn substitute(self, instead: &str) {
        self.warn(format!("{} is not supported, and is replaced by {instead}", self.element().title()));
        self.ignore_rest();
    }

    pub fn leave_out(self) {
        self.warn(format!("{} is not supported, and is left out", self.element().title()));
        self.ignore_rest();
    }
}

impl Declaration for Node<'_> {
    fn location(&self) -> &Place {
        self.place()
    }

    fn add_warning(&self, message: &str) {
        self.warn(message);
    }
}
