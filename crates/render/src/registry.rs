//! The material types and NDFs that scenes can name.

use std::collections::BTreeMap;
use std::sync::Arc;

use microflake_material::{GgxNdf, IsotropicNdf, Material, Ndf, QuadraticNdf};
use serde::de::{self, DeserializeOwned, Deserializer, Visitor};

use crate::error::{Error, Result};
use crate::scene::{Context, Node};

type Build = dyn Fn(&Node, &mut Context) -> Result<Arc<dyn Material>> + Send + Sync;

/// The material types and NDFs that scenes can name. The default holds the built-in ones.
///
/// Names ignore letter case, and adding one again replaces it.
pub struct Registry {
    pub(crate) types: BTreeMap<String, MaterialType>,
    pub(crate) ndfs: BTreeMap<String, Arc<dyn Ndf>>,
}

pub(crate) struct MaterialType {
    pub summary: String,
    pub keys: &'static [&'static str],
    pub build: Box<Build>,
}

impl Default for Registry {
    fn default() -> Self {
        let mut registry = Self { types: BTreeMap::new(), ndfs: BTreeMap::new() };
        registry.add_ndf("quadratic", QuadraticNdf).add_ndf("ggx", GgxNdf).add_ndf("isotropic", IsotropicNdf);
        crate::materials::register(&mut registry);
        registry
    }
}

impl Registry {
    /// Adds a material whose fields are the keys of its table.
    pub fn add_material<M: Material + DeserializeOwned + 'static>(&mut self, name: &str, summary: &str) -> &mut Self {
        self.add_material_with(name, summary, |material: M, _| Ok(material))
    }

    /// Adds a material that is built from the keys of its table: to check them, or to load textures.
    pub fn add_material_with<Keys: DeserializeOwned, M: Material + 'static>(
        &mut self,
        name: &str,
        summary: &str,
        build: impl Fn(Keys, &mut Context) -> Result<M> + Send + Sync + 'static,
    ) -> &mut Self {
        let build = move |table: &Node, context: &mut Context| -> Result<Arc<dyn Material>> {
            Ok(Arc::new(build(table.keys()?, context).map_err(|error| table.blame(error))?))
        };
        let entry = MaterialType { summary: summary.to_owned(), keys: field_names::<Keys>(), build: Box::new(build) };
        self.types.insert(name.to_lowercase(), entry);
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

/// The fields of a struct that derives `Deserialize`, learnt by starting to deserialise one. Empty for other types.
pub(crate) fn field_names<T: DeserializeOwned>() -> &'static [&'static str] {
    struct Spy<'a>(&'a mut &'static [&'static str]);

    impl<'de> Deserializer<'de> for Spy<'_> {
        type Error = de::value::Error;

        fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Self::Error> {
            Err(de::Error::custom("only the names are wanted"))
        }

        fn deserialize_struct<V: Visitor<'de>>(
            self,
            _: &'static str,
            fields: &'static [&'static str],
            visitor: V,
        ) -> Result<V::Value, Self::Error> {
            *self.0 = fields;
            self.deserialize_any(visitor)
        }

        serde::forward_to_deserialize_any! {
            bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
            newtype_struct seq tuple tuple_struct map enum identifier ignored_any
        }
    }

    let mut fields: &[&str] = &[];
    T::deserialize(Spy(&mut fields)).ok();
    fields
}
