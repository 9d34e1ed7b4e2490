//! Reads the properties of a tag in either naming style, and notes which have been read.

use std::fmt::Display;

use glam::DVec3;

use super::markup::{MAX_DEPTH, too_deep};
use super::tree::{Element, Tree};
use crate::description::{Place, Value};
use crate::error::{Error, Result};
use crate::formats::error::quoted;
use crate::formats::paths::resolve;

const MAX_VISITS: usize = 1 << 20;
const MAX_EFFORT: u64 = 1 << 30;

#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree,
    /// Of the element. A `<ref>` has that of its target.
    pub index: usize,
    depth: usize,
}

/// `int_ior` is `intIOR`.
fn is_same_name(written: &str, name: &str) -> bool {
    let letters = |name| str::bytes(name).filter(|&byte| byte != b'_').map(|byte| byte.to_ascii_lowercase());
    letters(written).eq(letters(name))
}

impl<'a> Node<'a> {
    pub fn root(tree: &'a Tree) -> Self {
        let root = Self { tree, index: tree.elements.len() - 1, depth: 0 };
        root.element().is_entered.set(true);
        root
    }

    fn element(self) -> &'a Element {
        &self.tree.elements[self.index]
    }

    pub fn tag(self) -> &'a str {
        &self.element().tag
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.element().attribute(name)
    }

    pub fn required(self, name: &str) -> Result<&'a str> {
        self.element().required(name).inspect(|text| self.spend(text.len()))
    }

    fn spend(self, effort: usize) {
        self.tree.effort.update(|spent| spent + effort as u64);
    }

    pub fn place(self) -> &'a Place {
        &self.element().place
    }

    pub fn is_old(self) -> bool {
        self.element().is_old
    }

    /// Gives its `type`. Whatever in it then goes unread gets a warning.
    pub fn enter(self) -> Result<&'a str> {
        self.tree.visits.update(|visits| visits + 1);
        if self.depth > MAX_DEPTH {
            return Err(too_deep().at(self.place()));
        } else if self.tree.visits.get() > MAX_VISITS || self.tree.effort.get() > MAX_EFFORT {
            let problem = format!("its references expand to over {MAX_VISITS} shapes, BSDFs and textures, or 1 GiB");
            return Err(self.error(problem, "use fewer instances, or join their shapes"));
        }
        self.element().is_entered.set(true);
        self.required("type")
    }

    /// The children that pass a test on how they are written and what they stand for. Each counts as read once taken.
    fn select(self, test: impl Fn(&Element, Self) -> bool) -> impl Iterator<Item = Self> {
        self.spend(self.element().children.len());
        self.element().children.iter().filter_map(move |&index| {
            let written = &self.tree.elements[index];
            let target = (written.tag == "ref").then(|| self.tree.ids.get(written.attribute("id")?)).flatten();
            let child = Self { index: target.copied().unwrap_or(index), depth: self.depth + 1, ..self };
            test(written, child).then(|| written.is_used.set(true)).map(|()| child)
        })
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.select(|_, _| true)
    }

    pub fn nested(self, tag: &str) -> impl Iterator<Item = Self> {
        self.select(move |_, child| child.tag() == tag)
    }

    pub fn get(self, name: &str) -> Option<Self> {
        self.select(|written, _| written.attribute("name").is_some_and(|written| is_same_name(written, name))).last()
    }

    pub fn needed(self, name: &str) -> Result<Self> {
        self.get(name).ok_or_else(|| self.lacks(&format!("`{name}`")))
    }

    pub fn lacks(self, what: &str) -> Error {
        self.error(format!("{} has no {what}", self.element().title()), "add one")
    }

    /// For properties that do not change the picture.
    pub fn ignore(self, names: &[&str]) {
        names.iter().for_each(|name| _ = self.get(name));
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
        choices.iter().find(|choice| choice.eq_ignore_ascii_case(written)).map(|own| Some(*own)).ok_or_else(unknown)
    }

    pub fn number(self, name: &str) -> Result<Option<f64>> {
        self.get(name).map(|property| property.scalar("value")).transpose()
    }

    /// A number times a factor, with its own place.
    pub fn key(self, name: &str, factor: f64) -> Result<Option<Value>> {
        self.get(name).map(|own| Ok(own.placed(super::whole(own.scalar("value")? * factor)))).transpose()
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
