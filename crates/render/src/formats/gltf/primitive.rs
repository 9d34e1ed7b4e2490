//! A primitive's triangles and vertices, in their default pose.

use glam::{Vec2, Vec4};
use microflake_tracer::Mesh;

use super::accessor::Accessor;
use super::draco::Draco;
use super::json::Json;
use super::skin::{Influences, Skin};
use crate::error::Result;
use crate::formats::mesh::polygon::has_area;

#[derive(Clone, Copy)]
pub enum Topology {
    Triangles,
    Strip,
    Fan,
}

impl Topology {
    /// `None` for points and lines.
    pub fn of(primitive: Json) -> Result<Option<Self>> {
        match primitive.get("mode").present().map_or(Ok(4), Json::integer)? {
            0..=3 => Ok(None),
            4 => Ok(Some(Self::Triangles)),
            5 => Ok(Some(Self::Strip)),
            6 => Ok(Some(Self::Fan)),
            _ => Err(primitive.get("mode").unknown()),
        }
    }

    fn triangles(self, corners: usize) -> usize {
        if matches!(self, Self::Triangles) { corners / 3 } else { corners.saturating_sub(2) }
    }

    fn corners(self, triangle: usize) -> [usize; 3] {
        match self {
            Self::Triangles => [0, 1, 2].map(|corner| 3 * triangle + corner),
            Self::Strip => [triangle, triangle + 1 + triangle % 2, triangle + 2 - triangle % 2],
            Self::Fan => [triangle + 1, triangle + 2, 0],
        }
    }
}

/// All that decides a primitive's mesh.
pub struct MeshPrimitive<'a> {
    pub json: Json<'a>,
    pub topology: Topology,
    /// Of its morph targets.
    pub weights: Vec<f64>,
    pub skin: Option<Skin<'a>>,
    /// Which of its texture coordinates become the first and the second.
    pub uv_sets: Vec<usize>,
    pub is_flat: bool,
}

impl MeshPrimitive<'_> {
    /// It has no triangles if none has an area.
    pub fn mesh(&self) -> Result<Mesh> {
        let draco = self.json.extension("KHR_draco_mesh_compression").present().map(Draco::decode).transpose()?;
        let mut vertices = VertexReader { primitive: self, draco, count: 0, used: Vec::new() };
        let Some(positions) = vertices.accessor("POSITION", &[3])? else { return Ok(Mesh::default()) };
        vertices.count = positions.count;
        let mut triangles =
            vertices.draco.as_ref().map_or_else(|| self.triangles(positions.count), Draco::triangles)?;
        vertices.keep_used(triangles.as_flattened_mut())?;

        let mut mesh = Mesh::new(vertices.values("POSITION", &positions)?.map(Vec4::truncate).collect(), triangles);
        if !self.is_flat {
            let normals = vertices.attribute("NORMAL", &[3])?;
            mesh.normals = normals.iter().map(|normal| normal.truncate().normalize_or_zero()).collect();
        }
        for (uvs, set) in [&mut mesh.uvs, &mut mesh.second_uvs].into_iter().zip(&self.uv_sets) {
            // glTF's v runs down a picture.
            let stored = vertices.attribute(&format!("TEXCOORD_{set}"), &[2])?;
            *uvs = stored.iter().map(|uv| Vec2::new(uv.x, 1.0 - uv.y)).collect();
        }
        mesh.colours = vertices.colours()?;
        let mut tangents = if mesh.normals.is_empty() { Vec::new() } else { vertices.attribute("TANGENT", &[4])? };
        if let Some(skin) = &self.skin {
            skin.deform(&mut mesh, &mut tangents, &vertices.influences()?)?;
        }
        if !mesh.positions.iter().all(|position| position.is_finite()) {
            return Err(self.json.invalid("one of its positions is not finite"));
        }

        mesh.triangles.retain(|triangle| has_area(&mesh.positions, triangle));
        if !tangents.is_empty() {
            mesh.tangents =
                mesh.triangles.iter().map(|corners| corners.map(|vertex| tangents[vertex as usize])).collect();
        }
        Ok(mesh)
    }

    fn triangles(&self, vertices: usize) -> Result<Vec<[u32; 3]>> {
        let indices = self.json.get("indices").present().map(|index| Accessor::read(index, &[1])).transpose()?;
        if indices.as_ref().is_some_and(|indices| !indices.holds_indices()) {
            return Err(self.json.get("indices").invalid("its accessor does not hold unsigned integers"));
        }
        let corners = indices.as_ref().map_or(vertices, |indices| indices.count);
        if matches!(self.topology, Topology::Triangles) && !corners.is_multiple_of(3) {
            return Err(self.json.invalid(format!("its {corners} corners do not make whole triangles")));
        }
        let count = self.topology.triangles(corners);
        self.json.document.reserve(count, size_of::<[u32; 3]>())?;
        let vertex =
            |corner: usize| indices.as_ref().map_or(corner as u32, |indices| indices.get::<1>(corner)[0] as u32);
        Ok((0..count).map(|triangle| self.topology.corners(triangle).map(vertex)).collect())
    }
}

/// Reads attributes for those vertices alone that the triangles use.
struct VertexReader<'a> {
    primitive: &'a MeshPrimitive<'a>,
    draco: Option<Draco<'a>>,
    count: usize,
    used: Vec<u32>,
}

impl VertexReader<'_> {
    /// Numbers the vertices afresh, in the order of their first use.
    fn keep_used(&mut self, corners: &mut [u32]) -> Result<()> {
        const UNUSED: u32 = u32::MAX;
        let (Some(&first), Some(&last)) = (corners.iter().min(), corners.iter().max()) else { return Ok(()) };
        if last as usize >= self.count {
            let problem = format!("the index {last} is out of range, as there are {} vertices", self.count);
            return Err(self.primitive.json.invalid(problem));
        }
        let span = (last - first) as usize + 1;
        self.primitive.json.document.reserve(span, size_of::<u32>())?;
        let mut numbers = vec![UNUSED; span];
        for corner in corners {
            let number = &mut numbers[(*corner - first) as usize];
            if *number == UNUSED {
                *number = self.used.len() as u32;
                self.used.push(*corner);
            }
            *corner = *number;
        }
        Ok(())
    }

    fn accessor(&self, name: &str, widths: &[usize]) -> Result<Option<Accessor>> {
        let Some(index) = self.primitive.json.get("attributes").get(name).present() else { return Ok(None) };
        let compressed = match &self.draco {
            Some(draco) => draco.attribute(name, Accessor::described(index, widths)?)?,
            None => None,
        };
        self.check_count(index, compressed.map_or_else(|| Accessor::read(index, widths), Ok)?).map(Some)
    }

    fn check_count(&self, index: Json, accessor: Accessor) -> Result<Accessor> {
        if accessor.count < self.count {
            return Err(index.invalid(format!("it has {} elements for {} vertices", accessor.count, self.count)));
        }
        index.document.reserve(self.used.len(), size_of::<Vec4>())?;
        Ok(accessor)
    }

    /// With the morph targets added.
    fn values<'v>(&'v self, name: &str, base: &'v Accessor) -> Result<impl Iterator<Item = Vec4> + use<'v>> {
        let MeshPrimitive { json, weights, .. } = self.primitive;
        let mut morphs = Vec::new();
        for (target, &weight) in json.get("targets").list()?.into_iter().zip(weights) {
            if weight != 0.0
                && let Some(index) = target.get(name).present()
            {
                morphs.push((self.check_count(index, Accessor::read(index, &[base.layout.width, 3])?)?, weight as f32));
            }
        }
        let used: &[u32] = &self.used;
        Ok(used.iter().map(move |&vertex| {
            let mut value = base.vector(vertex as usize);
            for (morph, weight) in &morphs {
                value += morph.vector(vertex as usize) * weight;
            }
            value
        }))
    }

    /// Empty if there is none. Exporters leave NaN where they had no value, and that becomes zero.
    fn attribute(&self, name: &str, widths: &[usize]) -> Result<Vec<Vec4>> {
        let Some(base) = self.accessor(name, widths)? else { return Ok(Vec::new()) };
        Ok(self.values(name, &base)?.map(|value| if value.is_finite() { value } else { Vec4::ZERO }).collect())
    }

    fn colours(&self) -> Result<Vec<Vec4>> {
        let Some(base) = self.accessor("COLOR_0", &[3, 4])? else { return Ok(Vec::new()) };
        // Integers make sense only as fractions of their range, whatever the accessor says.
        let base = base.normalised();
        let least = if base.layout.width == 3 { Vec4::W } else { Vec4::ZERO };
        let bounded = |colour: Vec4| if colour.is_nan() { Vec4::ONE } else { colour.clamp(least, Vec4::ONE) };
        Ok(self.values("COLOR_0", &base)?.map(bounded).collect())
    }

    fn influences(&self) -> Result<Vec<Influences>> {
        let mut all = Vec::new();
        loop {
            let joints = self.attribute(&format!("JOINTS_{}", all.len()), &[4])?;
            let weights = self.attribute(&format!("WEIGHTS_{}", all.len()), &[4])?;
            if joints.is_empty() || weights.is_empty() {
                return Ok(all);
            }
            all.push(Influences { joints, weights });
        }
    }
}
