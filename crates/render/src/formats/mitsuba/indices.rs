//! The refractive indices that Mitsuba knows by name.

use glam::DVec3;

use super::node::Node;
use crate::error::{Error, Result};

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

/// The name, eta and k, as Mitsuba 3.9 reports them in RGB. A name ending in `_palik` is listed only where it differs.
const CONDUCTORS: &[(&str, [f64; 3], [f64; 3])] = &[
    ("Ag", [0.1553, 0.1167, 0.1384], [4.828, 3.122, 2.147]),
    ("Al", [1.657, 0.8804, 0.5212], [9.224, 6.269, 4.837]),
    ("AlAs", [3.605, 3.233, 2.216], [0.0007, 0.0, 0.0075]),
    ("AlSb", [0.0, 4.139, 4.669], [0.0, 0.094, 1.301]),
    ("Au", [0.143, 0.3753, 1.442], [3.983, 2.386, 1.603]),
    ("Be", [4.185, 3.185, 2.784], [3.836, 3.01, 2.869]),
    ("Cr", [4.37, 2.917, 1.655], [5.207, 4.231, 3.755]),
    ("CsI", [2.145, 1.702, 1.662], [0.0, 0.0, 0.0]),
    ("Cu", [0.201, 0.9237, 1.102], [3.913, 2.453, 2.142]),
    ("Cu2O", [3.552, 2.95, 2.752], [0.1142, 0.1939, 0.6061]),
    ("CuO", [3.248, 2.448, 2.21], [0.5211, 0.57, 0.7222]),
    ("Cu_palik", [0.2132, 0.9197, 1.102], [3.922, 2.457, 2.137]),
    ("Hg", [2.399, 1.44, 0.9096], [6.328, 4.372, 3.422]),
    ("HgTe", [4.779, 3.231, 2.66], [1.632, 1.581, 1.729]),
    ("Ir", [3.086, 2.082, 1.618], [5.592, 4.067, 3.267]),
    ("K", [0.064, 0.0464, 0.0382], [2.104, 1.349, 0.9131]),
    ("Li", [0.2658, 0.1956, 0.2209], [3.54, 2.311, 1.669]),
    ("MgO", [2.09, 1.651, 1.595], [0.0, 0.0, 0.0]),
    ("Mo", [4.484, 3.525, 2.776], [4.111, 3.421, 3.151]),
    ("Na", [0.0603, 0.0561, 0.062], [3.179, 2.112, 1.579]),
    ("Nb", [3.42, 2.79, 2.396], [3.441, 2.738, 2.58]),
    ("Ni", [2.367, 1.663, 1.467], [4.499, 3.05, 2.345]),
    ("Rh", [2.586, 1.86, 1.554], [6.782, 4.703, 3.976]),
    ("Se-e", [5.723, 4.166, 4.081], [0.8711, 1.105, 1.565]),
    ("Se", [4.058, 2.843, 2.821], [0.754, 0.6384, 0.5218]),
    ("SiC", [3.172, 2.526, 2.479], [0.0, 0.0, 0.0]),
    ("SnTe", [4.524, 1.982, 1.282], [0.0, 0.0, 0.0]),
    ("Ta", [2.063, 2.393, 2.628], [2.408, 1.742, 1.947]),
    ("Te-e", [7.509, 4.296, 2.37], [5.584, 4.947, 3.998]),
    ("Te", [7.39, 4.482, 2.637], [3.256, 3.527, 3.292]),
    ("ThF4", [1.831, 1.442, 1.388], [0.0, 0.0, 0.0]),
    ("TiC", [3.7, 2.837, 2.582], [3.266, 2.352, 2.173]),
    ("TiN", [1.648, 1.151, 1.38], [3.368, 1.944, 1.102]),
    ("TiO2-e", [3.107, 2.513, 2.582], [0.0, 0.0, 0.0002]),
    ("TiO2", [3.457, 2.802, 2.905], [0.0001, 0.0, 0.0007]),
    ("VC", [3.658, 2.753, 2.533], [3.068, 2.199, 1.963]),
    ("VN", [2.866, 2.119, 1.94], [3.032, 2.056, 1.616]),
    ("V", [4.278, 3.513, 2.761], [3.491, 2.889, 3.111]),
    ("W", [4.371, 3.3, 2.998], [3.501, 2.605, 2.273]),
    ("a-C", [2.944, 2.227, 1.968], [0.8875, 0.7993, 0.8153]),
    ("d-C", [2.709, 2.319, 2.229], [0.0, 0.0, 0.0]),
];

pub struct Conductor {
    pub eta: DVec3,
    pub k: DVec3,
}

impl Conductor {
    pub const MIRROR: Self = Self { eta: DVec3::ZERO, k: DVec3::ONE };

    pub fn named(name: &str, node: Node) -> Result<Self> {
        if name.eq_ignore_ascii_case("none") {
            return Ok(Self::MIRROR);
        }
        let find = |name: &str| CONDUCTORS.iter().find(|own| own.0.eq_ignore_ascii_case(name));
        let unknown = || Error::unknown("conductor", name, CONDUCTORS.iter().map(|own| own.0)).at(node.place());
        let &(_, eta, k) = find(name).or_else(|| find(name.strip_suffix("_palik")?)).ok_or_else(unknown)?;
        Ok(Self { eta: eta.into(), k: k.into() })
    }
}

impl Node<'_> {
    /// A number or a name.
    pub fn index(self, name: &str, default: f64) -> Result<f64> {
        let Some(property) = self.get(name) else { return Ok(default) };
        let written = property.required("value")?.trim();
        match DIELECTRICS.iter().find(|(own, _)| own.eq_ignore_ascii_case(written)) {
            Some(&(_, index)) => Ok(index),
            None if written.starts_with(char::is_alphabetic) => {
                Err(Error::unknown("dielectric", written, DIELECTRICS.iter().map(|own| own.0)).at(property.place()))
            }
            None => property.parse(written).map(|index| property.sound_index(index)),
        }
    }

    /// Fresnel's equations depend on the square of an index alone.
    pub fn sound_index(self, index: f64) -> f64 {
        if index < 0.0 {
            self.warn("a negative refractive index counts as positive");
        }
        index.abs().clamp(0.01, 100.0)
    }
}
