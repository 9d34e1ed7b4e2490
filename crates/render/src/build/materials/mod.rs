//! The material types that scenes can name. Each file has a `register` function.

use microflake_material::{Conductor, Orders};
use serde::{Deserialize, Deserializer, de};

use crate::Registry;
use crate::build::values::{Colour, Count, Index, Ratio};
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
    ggx,
    ggx_multiple,
    glass,
    lambertian,
    mirror,
    plastic,
    quadratic,
    random_walk,
    solved,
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
