//! The types of material and texture, and the NDFs, that scenes can name.

use std::collections::BTreeMap;
use std::sync::Arc;

use microflake_material::{BeckmannNdf, GgxNdf, IsotropicNdf, Material, Ndf, QuadraticNdf, Texture};
use serde::de::DeserializeOwned;

use super::Context;
use crate::description::{Value, field_names};
use crate::error::{Error, Result};

/// The types of material and texture, and the NDFs, that scenes can name. The default holds the built-in ones.
///
/// Names ignore letter case, and adding one again replaces it.
pub struct Registry {
    pub(crate) materials: BTreeMap<String, Type<dyn Material>>,
    pub(crate) textures: BTreeMap<String, Type<dyn Texture>>,
    pub(crate) ndfs: BTreeMap<String, Arc<dyn Ndf>>,
}

type Build<T> = dyn Fn(&Value, &mut Context) -> Result<Arc<T>> + Send + Sync;

pub(crate) struct Type<T: ?Sized> {
    pub summary: String,
    pub keys: &'static [&'static str],
    pub(super) build: Box<Build<T>>,
}

impl<T: ?Sized> Type<T> {
    fn new<Keys: DeserializeOwned>(
        summary: &str,
        build: impl Fn(Keys, &mut Context) -> Result<Arc<T>> + Send + Sync + 'static,
    ) -> Self {
        let build = move |table: &Value, context: &mut Context| {
            build(table.keys()?, context).map_err(|error| table.blame(error))
        };
        Self { summary: summary.to_owned(), keys: field_names::<Keys>().unwrap_or_default(), build: Box::new(build) }
    }
}

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self { materials: BTreeMap::new(), textures: BTreeMap::new(), ndfs: BTreeMap::new() };
        registry.add_ndf("quadratic", QuadraticNdf).add_ndf("ggx", GgxNdf).add_ndf("isotropic", IsotropicNdf);
        registry.add_ndf("beckmann", BeckmannNdf);
        super::materials::register(&mut registry);
        registry
    }
}

impl Registry {
    /// Adds a material whose fields are the keys of its table.
    pub fn add_material<M: Material + DeserializeOwned + 'static>(&mut self, name: &str, summary: &str) -> &mut Self {
        self.add_material_with(name, summary, |material: M, _| Ok(material))
    }

    /// Adds a material that is built from the keys of its table: to check them, or to load textures and other materials.
    pub fn add_material_with<Keys: DeserializeOwned, M: Material + 'static>(
        &mut self,
        name: &str,
        summary: &str,
        build: impl Fn(Keys, &mut Context) -> Result<M> + Send + Sync + 'static,
    ) -> &mut Self {
        self.add_shared_material(name, summary, move |keys, context| Ok(Arc::new(build(keys, context)?)))
    }

    /// The same, for a type whose keys choose among several materials.
    pub(super) fn add_shared_material<Keys: DeserializeOwned>(
        &mut self,
        name: &str,
        summary: &str,
        build: impl Fn(Keys, &mut Context) -> Result<Arc<dyn Material>> + Send + Sync + 'static,
    ) -> &mut Self {
        self.materials.insert(name.to_lowercase(), Type::new(summary, build));
        self
    }

    /// Adds a texture whose fields are the keys of its table, as in `albedo = { type = "stripes", count = 8 }`.
    pub fn add_texture<T: Texture + DeserializeOwned + 'static>(&mut self, name: &str, summary: &str) -> &mut Self {
        self.add_texture_with(name, summary, |texture: T, _| Ok(texture))
    }

    /// Adds a texture that is built from the keys of its table.
    pub fn add_texture_with<Keys: DeserializeOwned, T: Texture + 'static>(
        &mut self,
        name: &str,
        summary: &str,
        build: impl Fn(Keys, &mut Context) -> Result<T> + Send + Sync + 'static,
    ) -> &mut Self {
        let shared = move |keys, context: &mut Context| Ok(Arc::new(build(keys, context)?) as Arc<dyn Texture>);
        self.textures.insert(name.to_lowercase(), Type::new(summary, shared));
        self
    }

    /// Adds a value for the `ndf` key of `random-walk` and `solved`, which give it an `alpha` themselves.
    pub fn add_ndf(&mut self, name: &str, ndf: impl Ndf) -> &mut Self {
        self.ndfs.insert(name.to_lowercase(), Arc::new(ndf));
        self
    }

    pub(crate) fn ndf(&self, name: &str) -> Result<Arc<dyn Ndf>> {
        let unknown = || Error::unknown("NDF", name, self.ndfs.keys().map(String::as_str)).at_key("ndf");
        self.ndfs.get(&name.to_lowercase()).cloned().ok_or_else(unknown)
    }
}
