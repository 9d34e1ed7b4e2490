use std::sync::Arc;

use glam::{Vec2, Vec3};

use crate::lanes::{Column3, Lanes, MAX_WIDTH, V3};
use crate::{BATCH, Point, Sites, Texture};

/// A colour or a roughness, either constant or varying over the surface.
///
/// A roughness `alpha` uses the first component along the tangent and the second across it.
#[derive(Clone)]
pub struct Parameter(Source);

#[derive(Clone)]
enum Source {
    Constant(Vec3),
    Texture(Arc<dyn Texture>),
}

impl Parameter {
    /// The smallest roughness that single precision resolves. Smaller values of `alpha` are raised to it.
    pub const LEAST_ALPHA: f32 = 1e-3;

    /// A parameter that follows a texture.
    pub fn texture(texture: impl Texture + 'static) -> Self {
        Self(Source::Texture(Arc::new(texture)))
    }

    /// The value at a point.
    #[inline]
    pub fn at(&self, at: &Point) -> Vec3 {
        match &self.0 {
            Source::Constant(value) => *value,
            Source::Texture(texture) => texture.at(at),
        }
    }

    /// The value, unless it comes from a texture.
    #[inline]
    pub fn constant(&self) -> Option<Vec3> {
        match self.0 {
            Source::Constant(value) => Some(value),
            Source::Texture(_) => None,
        }
    }

    pub(crate) fn varies(&self) -> bool {
        self.constant().is_none()
    }

    /// The values at many points. Entries past `sites.len` may be left holding anything.
    #[doc(hidden)]
    pub fn fill(&self, sites: &Sites, out: &mut Column3<BATCH>) {
        match &self.0 {
            Source::Constant(value) => *out = Column3::splat(*value),
            Source::Texture(texture) => texture.fill(sites, out),
        }
    }

    /// Readies a column for [`load`](Self::load), which costs nothing for a constant.
    #[inline]
    pub(crate) fn look_up(&self, sites: &Sites, column: &mut Column3<BATCH>) {
        if let Source::Texture(texture) = &self.0 {
            texture.fill(sites, column);
            // Spare lanes repeat the last value, so that they too compute with sensible numbers.
            for i in sites.len..sites.len.next_multiple_of(MAX_WIDTH).min(BATCH) {
                column.set(i, column.get(i - 1));
            }
        }
    }

    #[inline(always)]
    pub(crate) fn load<R: Lanes>(&self, lanes: R, column: &Column3<BATCH>, i: usize) -> V3<R> {
        match &self.0 {
            Source::Constant(value) => V3::lit(lanes, *value),
            Source::Texture(_) => column.load(lanes, i),
        }
    }
}

/// The roughness along the tangent and across it, from the value of an `alpha`.
#[inline(always)]
pub(crate) fn roughness<R: Lanes>(alpha: V3<R>) -> [R; 2] {
    [alpha.x.at_least(Parameter::LEAST_ALPHA), alpha.y.at_least(Parameter::LEAST_ALPHA)]
}

impl From<Arc<dyn Texture>> for Parameter {
    fn from(texture: Arc<dyn Texture>) -> Self {
        Self(Source::Texture(texture))
    }
}

impl From<Vec3> for Parameter {
    fn from(value: Vec3) -> Self {
        Self(Source::Constant(value))
    }
}

impl From<Vec2> for Parameter {
    fn from(alpha: Vec2) -> Self {
        alpha.extend(0.0).into()
    }
}

impl From<f32> for Parameter {
    fn from(value: f32) -> Self {
        Vec3::splat(value).into()
    }
}
