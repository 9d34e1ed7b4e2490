//! Keys that materials of several families have.

use microflake_material::{Orders, Parameter, Shadowing, Slopes};
use serde::{Deserialize, Deserializer, de};

use crate::build::context::Context;
use crate::build::parameters::Usage;
use crate::build::values::{Count, Index, Named, Number, Ratio};
use crate::description::Value;
use crate::error::Result;

impl Context<'_> {
    /// A roughness that may be 0, which is smooth.
    pub(super) fn alpha_or(&mut self, key: &Option<Value>, default: f32) -> Result<Parameter> {
        self.parameter_or::<Ratio, 2>(key, default, Usage::Data)
    }
}

pub(super) fn ior_or_default(key: Option<Number<Index>>) -> f32 {
    key.map_or(1.5, |ior| ior.get())
}

pub(super) type SlopesKey = Named<SlopesName>;

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum SlopesName {
    #[default]
    Ggx,
    Beckmann,
}

impl SlopesKey {
    pub(super) fn get(self) -> Slopes {
        match self.0 {
            SlopesName::Ggx => Slopes::Ggx,
            SlopesName::Beckmann => Slopes::Beckmann,
        }
    }
}

pub(super) type ShadowingKey = Named<ShadowingName>;

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum ShadowingName {
    #[default]
    Correlated,
    Separable,
}

impl ShadowingKey {
    pub(super) fn get(self) -> Shadowing {
        match self.0 {
            ShadowingName::Correlated => Shadowing::Correlated,
            ShadowingName::Separable => Shadowing::Separable,
        }
    }
}

/// `[first, last]`.
#[derive(Default)]
pub(super) struct OrdersKey(pub Orders);

impl<'de> Deserialize<'de> for OrdersKey {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let orders = match Vec::<Count<1, { u32::MAX }>>::deserialize(deserializer)?[..] {
            [first, last] => Orders::new(first.0, last.0),
            _ => None,
        };
        orders.map(Self).ok_or_else(|| de::Error::custom("this is no range, expected [first, last], such as [1, 2]"))
    }
}
