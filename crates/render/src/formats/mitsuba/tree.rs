//! A scene's tags, with its includes read, its `$parameters` replaced and its references found.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::attributes;
use super::markup::{self, MAX_DEPTH, too_deep};
use crate::description::Place;
use crate::error::{Error, Result};
use crate::formats::io::error::quoted;
use crate::formats::io::paths::{folder_of, resolve};
use crate::formats::io::text::read_markup;

/// For all files together, and for what parameters expand to.
const MAX_BYTES: usize = 256 << 20;
const MAX_TAGS: usize = 4 << 20;
const MAX_FILES: usize = 16_384;
const LONGEST_PARAMETER: usize = 64;
const MAX_WARNINGS: usize = 200;

pub struct XmlElement {
    /// In lower case.
    pub tag: String,
    attributes: Vec<(String, String)>,
    pub children: Vec<usize>,
    pub place: Place,
    /// From a file for Mitsuba before version 2.
    pub is_old: bool,
    /// Whether the translation has asked for it, and whether it has looked inside.
    pub is_used: Cell<bool>,
    pub is_entered: Cell<bool>,
}

impl XmlElement {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| &**value)
    }

    pub fn required(&self, name: &str) -> Result<&str> {
        let missing = || Error::new(format!("<{}> has no `{name}`", self.tag), format!("add {name}=\"...\""));
        self.attribute(name).ok_or_else(|| missing().at(&self.place))
    }

    /// For a message.
    pub fn title(&self) -> String {
        self.attribute("type").map_or(format!("<{}>", self.tag), |kind| format!("the {} {}", self.tag, quoted(kind)))
    }
}

#[derive(Default)]
pub struct XmlScene {
    /// The scene is the last.
    pub elements: Vec<XmlElement>,
    pub ids: HashMap<String, usize>,
    pub files: Vec<PathBuf>,
    /// What `<path>` adds to the places where files are sought.
    pub search_folders: Vec<PathBuf>,
    /// How often the translation has entered an element, and how many tags and bytes it has looked at.
    /// References can make both explode.
    pub visits: Cell<usize>,
    pub bytes_visited: Cell<u64>,
    /// The BSDFs and textures that it has entered for the present shape or emitter.
    pub parts: Cell<usize>,
    /// While set, reading gives no warnings and does not count as use.
    pub is_quiet: Cell<bool>,
    warnings: RefCell<IndexMap<String, Place>>,
}

impl XmlScene {
    pub fn read(path: &Path, parameters: &[(&str, &str)]) -> Result<Self> {
        let mut reader = XmlReader {
            parameters: parameters.iter().map(|&(name, value)| (name.to_owned(), value.to_owned())).collect(),
            folder: folder_of(path).to_owned(),
            ..XmlReader::default()
        };
        reader.read_file(path, &mut Vec::new(), Nesting::default())?;
        if let Some((name, _)) = parameters.iter().find(|(name, _)| !reader.mentioned.contains(*name)) {
            let mut known: Vec<_> = reader.mentioned.iter().map(String::as_str).collect();
            known.sort_unstable();
            return Err(Error::unknown("parameter", name, known).at(&Place::file(path, String::new())));
        }
        let tree = reader.tree;
        for reference in tree.elements.iter().filter(|element| element.tag == "ref") {
            tree.find(reference)?;
        }
        Ok(tree)
    }

    /// What an element's `id` stands for.
    fn find(&self, element: &XmlElement) -> Result<usize> {
        let id = element.required("id")?;
        self.ids.get(id).copied().ok_or_else(|| {
            let mut known: Vec<_> = self.ids.keys().map(String::as_str).collect();
            known.sort_unstable();
            Error::unknown("id", id, known).at(&element.place)
        })
    }

    /// Only the first place of each message is told.
    pub fn warn(&self, place: &Place, message: String) {
        let mut warnings = self.warnings.borrow_mut();
        if warnings.len() < MAX_WARNINGS && !self.is_quiet.get() {
            warnings.entry(message).or_insert_with(|| place.clone());
        }
    }

    /// Also about everything that the translation passed by.
    pub fn warnings(&self) -> Vec<String> {
        for parent in self.elements.iter().filter(|element| element.is_entered.get()) {
            for child in parent.children.iter().map(|&index| &self.elements[index]).filter(|child| !child.is_used.get())
            {
                let what = child.attribute("name").map_or_else(|| child.title(), quoted);
                self.warn(&child.place, format!("{what} in {} is not supported, and is left out", parent.title()));
            }
        }
        self.warnings.borrow().iter().map(|(message, place)| format!("{place}{message}")).collect()
    }
}

#[derive(Default)]
struct XmlReader {
    tree: XmlScene,
    parameters: HashMap<String, String>,
    /// The parameters that have a default or a use.
    mentioned: HashSet<String>,
    /// Of the main file, where all paths start.
    folder: PathBuf,
    open_files: Vec<PathBuf>,
    bytes: usize,
}

#[derive(Clone, Copy, Default)]
struct Nesting {
    depth: usize,
    is_old: bool,
}

fn too_large() -> Error {
    let problem = format!("with its includes and parameters, the scene is over {} MiB", MAX_BYTES >> 20);
    Error::new(format!("{problem}, {MAX_TAGS} tags or {MAX_FILES} files"), "make it smaller")
}

impl XmlReader {
    fn read_file(&mut self, path: &Path, siblings: &mut Vec<usize>, mut nesting: Nesting) -> Result<()> {
        let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if self.open_files.contains(&real) {
            let problem = format!("the includes form a cycle: {} includes itself", path.display());
            return Err(Error::new(problem, "remove this <include>"));
        }
        let text = read_markup(path, MAX_BYTES as u64)?;
        self.bytes += text.len();
        if self.bytes > MAX_BYTES || self.tree.files.len() == MAX_FILES {
            return Err(too_large());
        }
        let mut folders = vec![self.folder.clone(), folder_of(path).to_owned()];
        folders.dedup();
        let file = Place::named(path.display().to_string(), text, folders);
        let prepared = markup::prepare(&file)?;
        let document = markup::parse(&prepared, &file, MAX_TAGS)?;
        let root = document.root_element();
        nesting.is_old =
            root.attribute("version").map_or(nesting.is_old, |version| version.trim().starts_with(['0', '1']));

        let is_main = self.open_files.is_empty();
        self.tree.files.push(path.to_owned());
        self.open_files.push(real);
        match (root.has_tag_name("scene"), is_main) {
            (false, true) => {
                let problem = format!("this is no Mitsuba scene: it starts with <{}>", root.tag_name().name());
                return Err(Error::new(problem, "name the file that starts with <scene>").at(&file));
            }
            (true, false) => self.add_children(root, &file, siblings, nesting)?,
            _ => self.add(root, &file, siblings, nesting)?,
        }
        self.open_files.pop();
        Ok(())
    }

    fn add_children(
        &mut self,
        node: roxmltree::Node,
        file: &Place,
        list: &mut Vec<usize>,
        nesting: Nesting,
    ) -> Result<()> {
        node.children().filter(roxmltree::Node::is_element).try_for_each(|child| self.add(child, file, list, nesting))
    }

    fn add(&mut self, node: roxmltree::Node, file: &Place, siblings: &mut Vec<usize>, nesting: Nesting) -> Result<()> {
        let place = file.within(node.range());
        if nesting.depth > MAX_DEPTH {
            return Err(too_deep().at(&place));
        } else if self.tree.elements.len() >= MAX_TAGS {
            return Err(too_large().at(&place));
        }
        for warning in attributes::check(node) {
            self.tree.warn(&place, warning);
        }
        let attributes =
            node.attributes().map(|attribute| Ok((attribute.name().to_owned(), self.expand(attribute.value())?)));
        let mut element = XmlElement {
            tag: node.tag_name().name().to_lowercase(),
            attributes: attributes.collect::<Result<_>>().map_err(|error| error.at(&place))?,
            children: Vec::new(),
            place,
            is_old: nesting.is_old,
            is_used: Cell::new(false),
            is_entered: Cell::new(false),
        };
        let inner = Nesting { depth: nesting.depth + 1, ..nesting };
        match &*element.tag {
            "default" => {
                let name = element.required("name")?;
                self.mentioned.insert(name.to_owned());
                self.parameters.entry(name.to_owned()).or_insert(element.required("value")?.to_owned());
            }
            "include" => {
                let path = self.locate(element.required("filename")?, &element.place)?;
                self.read_file(&path, siblings, inner).map_err(|error| error.at(&element.place))?;
            }
            "path" => {
                let folder = self.locate(element.required("value")?, &element.place)?;
                self.tree.search_folders.insert(0, folder);
            }
            "alias" => _ = self.tree.ids.insert(element.required("as")?.to_owned(), self.tree.find(&element)?),
            tag => {
                self.add_children(node, file, &mut element.children, inner)?;
                let index = self.tree.elements.len();
                if tag != "ref"
                    && let Some(id) = element.attribute("id")
                    && *self.tree.ids.entry(id.to_owned()).or_insert(index) != index
                {
                    self.tree.warn(&element.place, "this `id` is taken, and references go to the first".to_owned());
                }
                siblings.push(index);
                self.tree.elements.push(element);
            }
        }
        Ok(())
    }

    fn locate(&self, written: &str, place: &Place) -> Result<PathBuf> {
        let file_folders = place.folders();
        self.tree.search_folders.iter().chain(&file_folders).find_map(|folder| resolve(folder, written)).ok_or_else(
            || {
                let problem = format!("there is no such file as {}", quoted(written));
                Error::new(problem, "check its spelling; paths start at the main file").at(place)
            },
        )
    }

    /// Of the parameters that fit after a `$`, the longest wins.
    fn expand(&mut self, text: &str) -> Result<String> {
        let mut pieces = text.split('$');
        let mut expanded = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let mut starts = (1..=piece.len().min(LONGEST_PARAMETER)).rev().filter_map(|length| piece.get(..length));
            let Some((name, value)) = starts.find_map(|name| self.parameters.get_key_value(name)) else {
                let name = piece.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap_or_default();
                if name.is_empty() {
                    expanded.extend(["$", piece]);
                    continue;
                }
                let remedy = format!("add -D {name}=VALUE, or a <default> before this line");
                return Err(Error::new(format!("the parameter `${name}` has no value"), remedy));
            };
            self.bytes += value.len();
            if self.bytes > MAX_BYTES {
                return Err(too_large());
            }
            expanded.extend([value, &piece[name.len()..]]);
            self.mentioned.insert(name.clone());
        }
        Ok(expanded)
    }
}
