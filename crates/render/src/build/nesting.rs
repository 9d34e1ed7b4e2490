//! Limits on materials that are made of others.
//!
//! A named material can be a part of many, so a few lines can describe a tree that doubles at each level. It takes
//! little memory, since the parts are shared, but shading visits a part once for each way to it.

use crate::description::{Data, Value};
use crate::error::{Error, Result};

/// Shading recurses, with some 40 kB of stack for each level.
const MAX_DEPTH: u32 = 256;
const MAX_SHADED: u32 = 1 << 14;
/// Questions such as `Material::transmits` visit even the parts that are never shaded.
const MAX_PARTS: u32 = 1 << 17;

/// The size of a material's tree, or of several side by side. A shared part counts each time that it is reached.
#[derive(Clone, Copy, Default)]
pub(super) struct Nesting {
    depth: u32,
    parts: u32,
    /// The most materials that are evaluated at one point.
    shaded: u32,
    /// The largest `shaded` among trees side by side.
    most_shaded: u32,
}

impl Nesting {
    /// Sets another tree beside these.
    pub fn add(&mut self, other: Self) {
        self.depth = self.depth.max(other.depth);
        self.parts = self.parts.saturating_add(other.parts);
        self.shaded = self.shaded.saturating_add(other.shaded);
        self.most_shaded = self.most_shaded.max(other.shaded);
    }

    /// The tree of a material of this type and with these keys, whose parts are `self`.
    pub fn under(self, kind: &str, keys: &Value) -> Self {
        let shaded = if shades_one_part(kind, keys) { self.most_shaded } else { self.shaded }.saturating_add(1);
        Self { depth: self.depth + 1, parts: self.parts.saturating_add(1), shaded, most_shaded: shaded }
    }

    /// A material that nothing uses is never shaded, but it is still dropped by recursion.
    pub fn check(self, is_used: bool) -> Result<()> {
        let problem = if self.depth > MAX_DEPTH {
            format!("the material is over {MAX_DEPTH} materials deep")
        } else if is_used && self.shaded > MAX_SHADED {
            format!("the material evaluates over {MAX_SHADED} parts at each point, counting every use of a shared one")
        } else if is_used && self.parts > MAX_PARTS {
            format!("the material has over {MAX_PARTS} parts, counting every use of a shared one")
        } else {
            return Ok(());
        };
        Err(Error::new(problem, "combine fewer materials in it"))
    }
}

fn shades_one_part(kind: &str, keys: &Value) -> bool {
    let amount = keys.get("amount").map(|amount| &amount.data);
    matches!((kind, amount), ("sides", _) | ("mix", Some(Data::Integer(0 | 1) | Data::Number(0.0 | 1.0))))
}
