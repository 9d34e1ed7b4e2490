//! What the readers of meshes share.

mod orient;
pub(super) mod polygon;
pub(super) mod smooth;
mod soup;
pub(super) mod words;

use glam::Vec3;
pub use orient::Flips;
pub(super) use orient::orient;
pub(super) use soup::{Soup, check_count};

pub(super) const MAX_BYTES: u64 = 32 << 30;
pub(super) const MAX_VERTICES: usize = 300_000_000;
pub(super) const MAX_TRIANGLES: usize = 100_000_000;
pub(super) const MAX_CORNERS: usize = 20_000;

pub(super) const NO_AREA: &str =
    "none of its faces has any area, so it is left out; export it with more decimal places";

/// Where a mesh's shading normals come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Normals {
    /// The file's, and for faces that have none, computed ones that follow its smoothing groups.
    #[default]
    Auto,
    /// Each triangle's own.
    Flat,
    /// Computed, with creases kept, whatever the file has.
    Smooth,
    /// As in Mitsuba: the file's, which then tell where the front is, or else one for each vertex, with no creases.
    Vertex,
}

impl Normals {
    pub(super) fn keeps_those_given(self) -> bool {
        matches!(self, Self::Auto | Self::Vertex)
    }
}

/// Zero, which stands for the triangle's own normal, if there is no direction.
pub(super) fn unit(normal: Vec3) -> Vec3 {
    normal.as_dvec3().normalize_or_zero().as_vec3()
}
