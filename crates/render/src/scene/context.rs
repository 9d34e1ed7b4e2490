//! What is shared while one scene loads.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::Vec3;
use microflake_material::{Bitmap, Material, Solution};
use toml::Spanned;

use super::{Document, Node};
use crate::Registry;
use crate::error::{Error, Result};
use crate::formats::{self, Encoding, Log};

/// Loads what a material's keys refer to, each thing once.
pub struct Context<'a> {
    document: &'a Document,
    pub(crate) registry: &'a Registry,
    textures: HashMap<(PathBuf, Encoding), Arc<Bitmap>>,
    /// By the NDF's name and the bits of alpha.
    pub(crate) solutions: HashMap<(String, u32), Arc<Solution>>,
    /// The files that were read for the path written at each place in the document.
    pub(super) reads: BTreeMap<usize, Vec<PathBuf>>,
    pub(super) remarks: Vec<String>,
}

impl<'a> Context<'a> {
    pub(super) fn new(document: &'a Document, registry: &'a Registry) -> Self {
        let (textures, solutions) = (HashMap::new(), HashMap::new());
        Self { document, registry, textures, solutions, reads: BTreeMap::new(), remarks: Vec::new() }
    }

    pub(super) fn material(&mut self, table: &Node) -> Result<Arc<dyn Material>> {
        let types = &self.registry.types;
        let (name, keys) = table.typed("material", &types.keys().map(String::as_str).collect::<Vec<_>>(), None)?;
        (types[name].build)(&keys, self)
    }

    pub(super) fn warn(&mut self, warning: impl Display) {
        let remark = format!("warning: {warning}");
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }

    /// Takes over a reader's warnings, and credits its files to the path written at `span`.
    pub(super) fn absorb(&mut self, log: &Log, span: &Range<usize>) {
        log.warnings.iter().for_each(|warning| self.warn(warning));
        self.reads.entry(span.start).or_default().extend(log.read.iter().cloned());
    }

    /// The file that a scene's path means.
    pub(super) fn find(&self, written: &Spanned<String>) -> Result<PathBuf> {
        let (folders, text) = (self.document.folders(&written.span()), written.get_ref());
        let missing = || match text.contains(char::is_control) {
            true => Error::new(
                format!("the path {text:?} has a control character, from a backslash in double quotes"),
                "in a Windows path use / for \\, or put the path in 'single quotes'",
            ),
            false => Error::new(
                format!("{}: there is no such file", folders[0].join(text).display()),
                "check its spelling; a path in a scene file is relative to that file",
            ),
        };
        folders.iter().find_map(|folder| formats::resolve(folder, text)).ok_or_else(|| missing().at(written.span()))
    }

    /// A picture with values from 0 to 1.
    pub(super) fn texture(&mut self, path: &Path, encoding: Encoding, span: &Range<usize>) -> Result<Arc<Bitmap>> {
        self.reads.entry(span.start).or_default().push(path.to_owned());
        if let Some(bitmap) = self.textures.get(&(path.to_owned(), encoding)) {
            return Ok(bitmap.clone());
        }
        let mut log = Log::default();
        let mut bitmap = formats::read_picture(path, encoding, &mut log)?;
        log.warnings.iter().for_each(|warning| self.warn(warning));
        if bitmap.pixels().iter().any(|texel| texel.max_element() > 1.001) {
            self.warn(format!("{}: a texture's values above 1 count as 1", path.display()));
        }
        bitmap.pixels_mut().iter_mut().for_each(|texel| *texel = texel.min(Vec3::ONE));
        Ok(self.textures.entry((path.to_owned(), encoding)).or_insert(Arc::new(bitmap)).clone())
    }
}
