//! The refractive indices that Mitsuba knows by name.

use super::node::Node;
use crate::error::{Error, Result};
use crate::formats::translate::ior::{ComplexIor, clamp_ior};

pub const AIR: f64 = 1.000277;
pub const BK7: f64 = 1.5046;
pub const POLYPROPYLENE: f64 = 1.49;

const DIELECTRICS: &[(&str, f64)] = &[
    ("vacuum", 1.0),
    ("helium", 1.000036),
    ("hydrogen", 1.000132),
    ("air", AIR),
    ("carbon dioxide", 1.00045),
    ("water", 1.333),
    ("acetone", 1.36),
    ("ethanol", 1.361),
    ("carbon tetrachloride", 1.461),
    ("glycerol", 1.4729),
    ("benzene", 1.501),
    ("silicone oil", 1.52045),
    ("bromine", 1.661),
    ("water ice", 1.31),
    ("fused quartz", 1.458),
    ("pyrex", 1.47),
    ("acrylic glass", 1.49),
    ("polypropylene", POLYPROPYLENE),
    ("bk7", BK7),
    ("sodium chloride", 1.544),
    ("amber", 1.55),
    ("pet", 1.575),
    ("diamond", 2.419),
];

pub fn named_conductor(name: &str, node: Node) -> Result<ComplexIor> {
    if name.eq_ignore_ascii_case("none") {
        return Ok(ComplexIor::MIRROR);
    }
    let found = ComplexIor::named(name).or_else(|| ComplexIor::named(name.strip_suffix("_palik")?));
    found.ok_or_else(|| Error::unknown("conductor", name, ComplexIor::names()).at(node.place()))
}

impl Node<'_> {
    /// A number or a name.
    pub fn index(self, name: &str, default: f64) -> Result<f64> {
        let Some(property) = self.get(name) else { return Ok(default) };
        let written = property.required("value")?.trim();
        match DIELECTRICS.iter().find(|(known, _)| known.eq_ignore_ascii_case(written)) {
            Some(&(_, index)) => Ok(index),
            None if written.starts_with(char::is_alphabetic) => {
                Err(Error::unknown("dielectric", written, DIELECTRICS.iter().map(|(known, _)| *known))
                    .at(property.place()))
            }
            None => property.parse(written).map(|index| clamp_ior(index, &property)),
        }
    }
}
