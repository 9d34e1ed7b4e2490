//! Primitives that Draco has compressed.

use std::panic::{AssertUnwindSafe, catch_unwind};

use draco_core::{DataType, DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};

use super::accessor::{Accessor, ElementLayout};
use super::buffers::read_view;
use super::json::Json;
use crate::error::Result;

/// About what the decoder holds for each face.
const FACE_BYTES: u64 = 64;

pub struct Draco<'a> {
    extension: Json<'a>,
    mesh: Mesh,
}

impl<'a> Draco<'a> {
    pub fn decode(extension: Json<'a>) -> Result<Self> {
        let bytes = read_view(extension.require("bufferView")?.follow("bufferViews")?)?;
        let budget = extension.document.budget;
        let limits = DecodeLimits::default().with_max_faces(budget / FACE_BYTES).with_max_decoded_bytes(budget);
        let mut mesh = Mesh::new();
        let decode = || MeshDecoder::new().decode(&mut DecoderBuffer::new(&bytes).with_limits(limits), &mut mesh);
        let cause = match catch_unwind(AssertUnwindSafe(decode)) {
            Ok(Ok(())) => return Ok(Self { extension, mesh }),
            Ok(Err(error)) => error.to_string(),
            Err(_) => "the decoder gave up".to_owned(),
        };
        Err(extension.error(format!("the compressed data are damaged: {cause}"), "export the model again"))
    }

    pub fn triangles(&self) -> Result<Vec<[u32; 3]>> {
        self.extension.document.reserve(self.mesh.num_faces(), size_of::<[u32; 3]>())?;
        Ok(self.mesh.faces().iter().map(|face| face.map(|point| point.0)).collect())
    }

    /// The attribute that `accessor` describes, if it is among the compressed ones.
    pub fn attribute(&self, name: &str, accessor: Json) -> Result<Option<Accessor>> {
        let Some(id) = self.extension.get("attributes").get(name).present() else { return Ok(None) };
        let attribute = u32::try_from(id.integer()?).ok().and_then(|id| self.mesh.attribute_by_unique_id(id));
        let attribute = attribute.ok_or_else(|| id.invalid("the compressed data have no such attribute"))?;
        let layout = ElementLayout::of(accessor)?;
        let count = self.mesh.num_points();
        accessor.document.reserve(count, layout.width * size_of::<f32>())?;
        let unit = if attribute.data_type() == DataType::Float32 { None } else { layout.unit };
        Ok(Some(Accessor::from_floats(&attribute.read_f32s(count, layout.width), layout.width, unit)))
    }
}
