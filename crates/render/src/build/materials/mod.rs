//! The material types that scenes can name. Each file has a `register` function.

use std::sync::Arc;

use microflake_material::{Conductor, Material, Orders, Parameter, Quadratic, Shadowing, Slopes};
use serde::{Deserialize, Deserializer, de};

use super::parameters::Usage;
use super::values::{Colour, Count, Index, Named, Number, Ratio};
use super::{Context, MaterialKey, Registry};
use crate::description::Value;
use crate::error::{Error, Result};

macro_rules! types {
    ($($file:ident,)*) => {
        $(pub(crate) mod $file;)*

        pub(crate) fn register(registry: &mut Registry) {
            $($file::register(registry);)*
        }
    };
}

types! {
    chandrasekhar,
    coated,
    disney,
    ggx,
    ggx_multiple,
    glass,
    lambertian,
    microfacet,
    mirror,
    mix,
    null,
    plastic,
    principled,
    quadratic,
    random_walk,
    sides,
    solved,
    translucent,
}

impl Context<'_> {
    /// A part of a combination. It is the paper's BRDF by default.
    fn part(&mut self, key: &Option<MaterialKey>) -> Result<Arc<dyn Material>> {
        key.as_ref().map_or_else(|| Ok(Arc::new(Quadratic::new(1.0)) as _), |key| self.material(key))
    }

    /// A roughness that may be 0, which is smooth.
    fn alpha_or(&mut self, key: &Option<Value>, default: f32) -> Result<Parameter> {
        self.parameter_or::<Ratio, 2>(key, default, Usage::Data)
    }
}

/// The `ior` key.
fn index(key: Option<Number<Index>>) -> f32 {
    key.map_or(1.5, |ior| ior.get())
}

type SlopesKey = Named<SlopesName>;

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SlopesName {
    #[default]
    Ggx,
    Beckmann,
}

impl SlopesKey {
    fn get(self) -> Slopes {
        match self.0 {
            SlopesName::Ggx => Slopes::Ggx,
            SlopesName::Beckmann => Slopes::Beckmann,
        }
    }
}

type ShadowingKey = Named<ShadowingName>;

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum ShadowingName {
    #[default]
    Correlated,
    Separable,
}

impl ShadowingKey {
    fn get(self) -> Shadowing {
        match self.0 {
            ShadowingName::Correlated => Shadowing::Correlated,
            ShadowingName::Separable => Shadowing::Separable,
        }
    }
}

/// `[first, last]`.
#[derive(Default)]
struct OrdersKey(Orders);

impl<'de> Deserialize<'de> for OrdersKey {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let orders = match Vec::<Count<1, { u32::MAX }>>::deserialize(deserializer)?[..] {
            [first, last] => Orders::new(first.0, last.0),
            _ => None,
        };
        orders.map(Self).ok_or_else(|| de::Error::custom("this is no range, expected [first, last], such as [1, 2]"))
    }
}

/// A metal's name, or `{ eta = ..., k = ... }`.
#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields)]
#[serde(expecting = "this is no metal, expected a name such as \"gold\", or { eta = [r, g, b], k = [r, g, b] }")]
enum MetalKey {
    Name(String),
    Index { eta: Colour<Index>, k: Colour<Ratio> },
}

/// Applies the `metal` key, if there is one.
fn with_metal<M>(material: M, key: Option<MetalKey>, apply: fn(M, Conductor) -> M) -> Result<M> {
    let metal = match key {
        None => return Ok(material),
        Some(MetalKey::Index { eta, k }) => Conductor::new(eta.get(), k.get()),
        Some(MetalKey::Name(name)) => Conductor::named(&name.to_lowercase())
            .ok_or_else(|| Error::unknown("metal", &name, Conductor::names()).at_key("metal"))?,
    };
    Ok(apply(material, metal))
}

/// The default for `ndf`.
fn quadratic_ndf() -> String {
    "quadratic".to_owned()
}
