//! Loads the scene, and tells when it must be loaded again.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::state::{LoadedScenes, Wipe};
use crate::Registry;
use crate::build::{Cache, Scene, Stamp, stamp};
use crate::description::{Data, Description, Value};
use crate::error::Result;
use crate::formats;

/// Gives the description for one side of a wipe, or without a choice the scene as it is.
pub type Open<'a> = &'a dyn Fn(&str) -> Result<Description>;

pub struct Loader<'a> {
    open: Open<'a>,
    registry: &'a Registry,
    cache: Cache,
    /// As they were before they were last read. Files stay here, since a failed load may not get as far as them.
    stamps: BTreeMap<PathBuf, Stamp>,
}

/// Every `file` in a value.
pub(crate) fn file_keys(value: &Value) -> Vec<&Value> {
    match &value.data {
        Data::List(list) => list.iter().flat_map(file_keys).collect(),
        Data::Table(table) => table.iter().flat_map(|(_, item)| file_keys(item)).chain(table.get("file")).collect(),
        _ => Vec::new(),
    }
}

impl<'a> Loader<'a> {
    pub fn new(open: Open<'a>, registry: &'a Registry) -> Self {
        Self { open, registry, cache: Cache::default(), stamps: BTreeMap::new() }
    }

    pub fn has_changed(&self) -> bool {
        self.stamps.iter().any(|(path, old)| stamp(path) != *old)
    }

    pub fn load(&mut self, wipe: Option<&Wipe>) -> Result<Arc<LoadedScenes>> {
        for (path, old) in &mut self.stamps {
            *old = stamp(path);
        }
        let choices = wipe.map_or(&[String::new()][..], |sides| sides).to_vec();
        let scenes = choices.iter().map(|choice| self.build(choice.trim())).collect::<Result<Vec<_>>>()?;
        let loaded = LoadedScenes::new(scenes, wipe.cloned(), self.cache.trees);
        loaded.record(&loaded.home, loaded.size)?.need("a view", 3).check()?;
        Ok(Arc::new(loaded))
    }

    fn build(&mut self, choice: &str) -> Result<Scene> {
        let description = (self.open)(choice)?;
        self.watch(description.files.clone());
        for key in description.root.iter().flat_map(|(_, value)| file_keys(value)) {
            // One that is missing may yet be saved.
            let places = key.place.folders().into_iter().filter_map(|folder| Some(folder.join(key.as_text()?)));
            self.watch(formats::find(key).map_or_else(|_| places.collect(), |path| vec![path]));
        }
        let scene = Scene::build_with(&description, self.registry, Some(&mut self.cache))?;
        self.watch(scene.inputs.clone());
        Ok(scene)
    }

    fn watch(&mut self, paths: Vec<PathBuf>) {
        for path in paths {
            self.stamps.entry(path).or_insert_with_key(|path| stamp(path));
        }
    }
}
