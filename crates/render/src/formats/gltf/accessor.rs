//! Typed arrays. They are read where they lie, as many primitives may each use a little of one.

use std::collections::HashMap;
use std::sync::Arc;

use glam::Vec4;

use super::buffers::shared_view;
use super::document::Bytes;
use super::json::Json;
use crate::error::Result;

#[derive(Clone, Copy, PartialEq)]
enum ComponentType {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl ComponentType {
    fn of(owner: Json) -> Result<Self> {
        Ok(match owner.require("componentType")?.integer()? {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            5125 => Self::U32,
            5126 => Self::F32,
            _ => return Err(owner.get("componentType").unknown()),
        })
    }

    fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    fn largest(self) -> f64 {
        match self {
            Self::I8 => i8::MAX.into(),
            Self::U8 => u8::MAX.into(),
            Self::I16 => i16::MAX.into(),
            Self::U16 => u16::MAX.into(),
            Self::U32 => u32::MAX.into(),
            Self::F32 => 1.0,
        }
    }

    fn read(self, bytes: &[u8]) -> f64 {
        match self {
            Self::I8 => bytes[0].cast_signed().into(),
            Self::U8 => bytes[0].into(),
            Self::I16 => i16::from_le_bytes(bytes.as_chunks().0[0]).into(),
            Self::U16 => u16::from_le_bytes(bytes.as_chunks().0[0]).into(),
            Self::U32 => u32::from_le_bytes(bytes.as_chunks().0[0]).into(),
            Self::F32 => f32::from_le_bytes(bytes.as_chunks().0[0]).into(),
        }
    }
}

#[derive(Clone, Copy)]
pub struct ElementLayout {
    component: ComponentType,
    /// The number of components in an element.
    pub width: usize,
    /// The stored value that stands for 1, if they are normalised.
    pub unit: Option<f64>,
}

impl ElementLayout {
    pub fn of(accessor: Json) -> Result<Self> {
        let component = ComponentType::of(accessor)?;
        let width = match accessor.require("type")?.text("")? {
            "SCALAR" => 1,
            "VEC2" => 2,
            "VEC3" => 3,
            "VEC4" => 4,
            "MAT4" => 16,
            _ => return Err(accessor.get("type").unknown()),
        };
        let is_normalised = accessor.get("normalized").flag(false)? && component != ComponentType::F32;
        Ok(Self { component, width, unit: is_normalised.then(|| component.largest()) })
    }

    /// What a stored value stands for.
    pub fn dequantise(&self, stored: f64) -> f64 {
        self.unit.map_or(stored, |unit| (stored / unit).max(-1.0))
    }
}

/// Elements that are known to lie within their bytes.
struct StridedBytes {
    bytes: Bytes,
    start: usize,
    stride: usize,
}

impl StridedBytes {
    /// `owner` has the `bufferView` and the `byteOffset`.
    fn read(owner: Json, count: usize, size: usize) -> Result<Self> {
        let view = owner.require("bufferView")?.follow("bufferViews")?;
        let stride = match view.get("byteStride").integer()? {
            0 => size,
            stride if stride >= size => stride,
            _ => return Err(view.get("byteStride").invalid(format!("it is less than an element's {size} bytes"))),
        };
        let bytes = shared_view(view)?;
        let start = owner.get("byteOffset").integer()?;
        if count > 0 && (count - 1).saturating_mul(stride).saturating_add(start + size) > bytes.len() {
            let problem = format!("its {count} elements run past the end of its view, which has {} bytes", bytes.len());
            return Err(owner.invalid(problem));
        }
        Ok(Self { bytes, start, stride })
    }

    fn get(&self, index: usize) -> &[u8] {
        &self.bytes[self.start + index * self.stride..]
    }
}

struct Sparse {
    /// From an element's index to that of the value which replaces it.
    replaced: HashMap<usize, usize>,
    values: StridedBytes,
}

impl Sparse {
    fn read(sparse: Json, elements: usize, size: usize) -> Result<Self> {
        let count = sparse.require("count")?.integer()?;
        let indices = sparse.require("indices")?;
        let component = ComponentType::of(indices)?;
        let stored = StridedBytes::read(indices, count, component.size())?;
        sparse.document.reserve(count, 2 * size_of::<[usize; 2]>())?;
        let replaced: HashMap<_, _> =
            (0..count).map(|entry| (component.read(stored.get(entry)) as usize, entry)).collect();
        if let Some(index) = replaced.keys().max().filter(|last| **last >= elements) {
            return Err(indices.invalid(format!("the index {index} is out of range, as there are {elements} elements")));
        }
        Ok(Self { replaced, values: StridedBytes::read(sparse.require("values")?, count, size)? })
    }
}

pub struct Accessor {
    pub count: usize,
    pub layout: ElementLayout,
    /// Without them, all are zero.
    dense: Option<StridedBytes>,
    sparse: Option<Sparse>,
}

impl Accessor {
    /// The accessor with this `index`, whose elements must have one of the `widths`.
    pub fn read(index: Json, widths: &[usize]) -> Result<Self> {
        let accessor = Self::described(index, widths)?;
        let layout = ElementLayout::of(accessor)?;
        let count = accessor.require("count")?.integer()?;
        let size = layout.width * layout.component.size();
        let dense =
            accessor.get("bufferView").present().map(|_| StridedBytes::read(accessor, count, size)).transpose()?;
        let sparse = accessor.get("sparse").present().map(|sparse| Sparse::read(sparse, count, size)).transpose()?;
        Ok(Self { count, layout, dense, sparse })
    }

    /// Its JSON alone.
    pub fn described<'a>(index: Json<'a>, widths: &[usize]) -> Result<Json<'a>> {
        let accessor = index.follow("accessors")?;
        match ElementLayout::of(accessor)?.width {
            width if widths.contains(&width) => Ok(accessor),
            width => Err(index.invalid(format!("its accessor has {width} components, in place of {}", widths[0]))),
        }
    }

    pub fn from_floats(values: &[f32], width: usize, unit: Option<f64>) -> Self {
        let bytes = Arc::new(values.iter().flat_map(|value| value.to_le_bytes()).collect());
        let dense = Some(StridedBytes { bytes, start: 0, stride: width * size_of::<f32>() });
        let layout = ElementLayout { component: ComponentType::F32, width, unit };
        Self { count: values.len() / width, layout, dense, sparse: None }
    }

    pub fn normalised(mut self) -> Self {
        self.layout.unit.get_or_insert(self.layout.component.largest());
        self
    }

    pub fn holds_indices(&self) -> bool {
        matches!(self.layout.component, ComponentType::U8 | ComponentType::U16 | ComponentType::U32)
            && self.layout.unit.is_none()
    }

    /// The element at an `index` below the count, with zeros for the components that it lacks.
    pub fn get<const N: usize>(&self, index: usize) -> [f64; N] {
        let replacement =
            self.sparse.as_ref().and_then(|sparse| Some(sparse.values.get(*sparse.replaced.get(&index)?)));
        let Some(bytes) = replacement.or_else(|| Some(self.dense.as_ref()?.get(index))) else { return [0.0; N] };
        let ElementLayout { component, width, .. } = self.layout;
        let read = |i: usize| self.layout.dequantise(component.read(&bytes[i * component.size()..]));
        std::array::from_fn(|i| if i < width { read(i) } else { 0.0 })
    }

    pub fn vector(&self, index: usize) -> Vec4 {
        glam::DVec4::from(self.get(index)).as_vec4()
    }
}
