use std::sync::Arc;

use glam::{Vec2, Vec3};

use crate::lanes::{Lanes, V3};
use crate::model::Site;
use crate::{Point, Texture};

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

    #[inline(always)]
    pub(crate) fn lanes<R: Lanes>(&self, site: Site<R>) -> V3<R> {
        match &self.0 {
            Source::Constant(value) => V3::lit(site.u, *value),
            Source::Texture(texture) => V3::each(site.u, |lane| texture.at(&site.lane(lane))),
        }
    }

    #[inline(always)]
    pub(crate) fn alpha<R: Lanes>(&self, site: Site<R>) -> [R; 2] {
        let alpha = self.lanes(site);
        [alpha.x.at_least(Self::LEAST_ALPHA), alpha.y.at_least(Self::LEAST_ALPHA)]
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
