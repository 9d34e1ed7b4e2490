//! Refractive indices: their limits, and those of metals by chemical formula.

use glam::DVec3;

use super::keys::{Declaration, colour_value};
use crate::description::Table;

const MAX_IOR: f64 = 100.0;
/// The least index in a key that holds single precision: just within the limit, which rounding might cross.
pub const MIN_ROUNDED_IOR: f64 = 0.0101;

/// The name, eta and k, as Mitsuba 3.9 reports them in RGB. A name ending in `_palik` is listed only where it differs.
///
/// The few metals that our own scenes can name are rounded differently, and stored renders depend on both tables.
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

/// Brings an index within our limits. Fresnel's equations depend on its square alone, so the sign is dropped.
pub fn clamp_ior(index: f64, declaration: &dyn Declaration) -> f64 {
    if index < 0.0 {
        declaration.add_warning("a negative refractive index counts as positive");
    }
    index.abs().clamp(0.01, MAX_IOR)
}

/// A conductor's index `eta + i k`, for red, green and blue.
pub struct ComplexIor {
    pub eta: DVec3,
    pub k: DVec3,
}

impl ComplexIor {
    pub const MIRROR: Self = Self { eta: DVec3::ZERO, k: DVec3::ONE };

    /// One of the [`names`](Self::names), in any letter case.
    pub fn named(name: &str) -> Option<Self> {
        let &(_, eta, k) = CONDUCTORS.iter().find(|(known, ..)| known.eq_ignore_ascii_case(name))?;
        Some(Self { eta: eta.into(), k: k.into() })
    }

    pub fn names() -> impl Iterator<Item = &'static str> {
        CONDUCTORS.iter().map(|(name, ..)| *name)
    }

    /// A material's `metal` key, in a medium of index `outer`. `None` if the conductor reflects everything, as one
    /// without a real part does.
    pub fn metal_key(&self, outer: f64, declaration: &dyn Declaration) -> Option<Table> {
        if self.eta == DVec3::ZERO {
            return None;
        }
        let eta = (self.eta / outer).map(|eta| clamp_ior(eta, declaration).max(MIN_ROUNDED_IOR));
        let k = (self.k / outer).abs().min(DVec3::splat(MAX_IOR));
        Some(Table::default().with("eta", colour_value(eta)).with("k", colour_value(k)))
    }
}

#[test]
fn the_metals_of_our_own_scenes_agree_with_the_table() {
    use microflake_material::Conductor;
    for (name, formula) in [("aluminium", "Al"), ("chromium", "Cr"), ("copper", "Cu"), ("gold", "Au"), ("silver", "Ag")]
    {
        let ComplexIor { eta, k } = ComplexIor::named(formula).unwrap();
        let tabulated = Conductor::new(eta.as_vec3(), k.as_vec3()).reflectance(1.0);
        assert!(Conductor::named(name).unwrap().reflectance(1.0).abs_diff_eq(tabulated, 1e-3), "{name}");
    }
}
