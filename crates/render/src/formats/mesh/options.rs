//! What a scene may ask of a model's reader.

/// How to read a model.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct ModelOptions {
    pub normals: Normals,
    pub with_materials: bool,
    /// Names an OBJ's materials as its faces do, even those that no MTL defines. The caller warns of these.
    pub keeps_used_names: bool,
    /// One shape of a `.serialized` file, in place of all.
    pub shape_index: Option<u32>,
    /// Readers need not heed these.
    pub flips: Flips,
}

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
    pub fn keeps_file_normals(self) -> bool {
        matches!(self, Self::Auto | Self::Vertex)
    }
}

/// What to turn over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flips {
    /// The front and the back.
    pub normals: bool,
    /// The same, unless the file's normals tell where the front is.
    pub winding: bool,
    /// The second texture coordinate.
    pub v: bool,
}
