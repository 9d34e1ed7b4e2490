//! The key by which hits are sorted into batches.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ShapeKind {
    Sphere,
    Quad,
    FlatMesh,
    SmoothMesh,
}

impl ShapeKind {
    /// In the order of their numbers.
    const ALL: [Self; 4] = [Self::Sphere, Self::Quad, Self::FlatMesh, Self::SmoothMesh];
}

/// A surface and a kind of shape. Hits with the same key are shaded together.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ShadingKey(pub u32);

impl ShadingKey {
    /// The kind takes as many of the low bits as it needs, and the surface the rest.
    pub const PER_SURFACE: usize = ShapeKind::ALL.len().next_power_of_two();
    /// No scene has this many surfaces, so a shape that names it is refused.
    const NO_SURFACE: usize = (1 << 31) / Self::PER_SURFACE;

    /// The key of a ray that hit nothing.
    pub const MISS: Self = Self(u32::MAX);
    /// The key of a hit on a triangle, until [`Geometry::resolved`](super::Geometry::resolved) finds its surface.
    pub(super) const UNRESOLVED_TRIANGLE: Self = Self::pack(Self::NO_SURFACE + 1, ShapeKind::FlatMesh);

    const fn pack(surface: usize, kind: ShapeKind) -> Self {
        Self((surface * Self::PER_SURFACE) as u32 + kind as u32)
    }

    pub(super) fn new(surface: usize, kind: ShapeKind) -> Self {
        Self::pack(surface.min(Self::NO_SURFACE), kind)
    }

    #[inline]
    pub fn surface(self) -> usize {
        self.0 as usize / Self::PER_SURFACE
    }

    #[inline]
    pub fn kind(self) -> ShapeKind {
        debug_assert!(self != Self::MISS, "a miss has no shape");
        ShapeKind::ALL[self.0 as usize % Self::PER_SURFACE]
    }

    #[inline]
    pub fn is_mesh(self) -> bool {
        matches!(self.kind(), ShapeKind::FlatMesh | ShapeKind::SmoothMesh)
    }
}
