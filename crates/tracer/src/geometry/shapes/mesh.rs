use glam::{Vec2, Vec3, Vec4};

/// Triangles that share vertices. A triangle's front is the side from which its corners run anticlockwise.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Mesh {
    /// One finite position per vertex.
    pub positions: Vec<Vec3>,
    /// Three vertex indices per triangle.
    pub triangles: Vec<[u32; 3]>,
    /// One unit normal per vertex, or none for flat shading. A zero normal stands for the triangle's own.
    pub normals: Vec<Vec3>,
    /// One texture coordinate per vertex, or none.
    pub uvs: Vec<Vec2>,
    /// A second set of those, or none.
    pub second_uvs: Vec<Vec2>,
    /// For each triangle, the tangents at its corners with the sign of the bitangent in w, as in glTF. If there are
    /// none, each triangle's own follow from its coordinates.
    pub tangents: Vec<[Vec4; 3]>,
    /// One linear colour with its alpha per vertex, or none.
    pub colours: Vec<Vec4>,
    /// For each triangle, an index into the surfaces that the mesh is placed with; or none, and all use the first.
    pub slots: Vec<u32>,
}

impl Mesh {
    /// A flat-shaded mesh with one surface.
    pub fn new(positions: Vec<Vec3>, triangles: Vec<[u32; 3]>) -> Self {
        Self { positions, triangles, ..Self::default() }
    }
}
