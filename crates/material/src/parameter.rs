use std::sync::Arc;

use glam::{Vec2, Vec3};

use crate::lanes::{Column3, Lanes, V3};
use crate::range::Range;
use crate::{BATCH, Point, Points, Texture};

/// A colour or a roughness, either constant or varying over the surface.
///
/// A roughness `alpha` uses the first component along the tangent and the second across it.
///
/// The built-in materials clamp each value to its range, a texture's too, and take NaN for the lower end:
///
/// | Value | Range |
/// |---|---|
/// | `alpha` | [`LEAST_ALPHA`](Self::LEAST_ALPHA) to 100 |
/// | The albedo of a material that scatters many times | 0 to 1 |
/// | The albedo or tint of `Lambertian`, `Ggx`, `Mirror` and `Glass` | 0 to 1e12. Above 1 they gain energy, which only suits a part of another material |
#[derive(Clone)]
pub struct Parameter(ParameterValue);

#[derive(Clone)]
enum ParameterValue {
    Constant(Vec3),
    Texture(Arc<dyn Texture>),
}

impl Parameter {
    /// The smallest roughness that single precision resolves, 0.001. Smaller values of `alpha` are raised to it.
    pub const LEAST_ALPHA: f32 = Range::ALPHA.0;

    /// A parameter that follows a texture.
    pub fn texture(texture: impl Texture + 'static) -> Self {
        Self(ParameterValue::Texture(Arc::new(texture)))
    }

    /// The value at a point.
    #[inline]
    pub fn at(&self, at: &Point) -> Vec3 {
        match &self.0 {
            ParameterValue::Constant(value) => *value,
            ParameterValue::Texture(texture) => texture.at(at),
        }
    }

    /// The value, unless it comes from a texture.
    #[inline]
    pub fn constant(&self) -> Option<Vec3> {
        match self.0 {
            ParameterValue::Constant(value) => Some(value),
            ParameterValue::Texture(_) => None,
        }
    }

    /// The texture's [resolution](Texture::resolution), if there is a texture and it has one.
    pub fn resolution(&self) -> Option<Vec2> {
        match &self.0 {
            ParameterValue::Constant(_) => None,
            ParameterValue::Texture(texture) => texture.resolution(),
        }
    }

    pub(crate) fn within(self, range: Range) -> Self {
        match self.0 {
            ParameterValue::Constant(value) => range.clamp_each(value).into(),
            ParameterValue::Texture(texture) => Self::texture(Clamped { texture, range }),
        }
    }

    /// Whether, as an `alpha`, it stands for a perfectly smooth surface.
    pub(crate) fn is_smooth(&self) -> bool {
        self.constant().is_some_and(|alpha| alpha.x <= 0.0 && alpha.y <= 0.0)
    }

    pub(crate) fn varies(&self) -> bool {
        self.constant().is_none()
    }

    /// The values at many points. Entries past `points.len` may be left holding anything.
    #[doc(hidden)]
    pub fn fill(&self, points: &Points, out: &mut Column3<BATCH>) {
        match &self.0 {
            ParameterValue::Constant(value) => *out = Column3::splat(*value),
            ParameterValue::Texture(texture) => texture.fill(points, out),
        }
    }

    /// Readies a column for [`load`](Self::load), which costs nothing for a constant.
    #[inline]
    pub(crate) fn look_up(&self, points: &Points, column: &mut Column3<BATCH>) {
        if let ParameterValue::Texture(texture) = &self.0 {
            texture.fill(points, column);
            column.repeat_last(points.len);
        }
    }

    #[inline(always)]
    pub(crate) fn load<R: Lanes>(&self, lanes: R, column: &Column3<BATCH>, i: usize) -> V3<R> {
        match &self.0 {
            ParameterValue::Constant(value) => V3::lit(lanes, *value),
            ParameterValue::Texture(_) => column.load(lanes, i),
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
        Self(ParameterValue::Texture(texture))
    }
}

impl From<Vec3> for Parameter {
    fn from(value: Vec3) -> Self {
        Self(ParameterValue::Constant(value))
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

/// A texture whose values are kept within a range.
struct Clamped {
    texture: Arc<dyn Texture>,
    range: Range,
}

impl Texture for Clamped {
    fn at(&self, at: &Point) -> Vec3 {
        self.range.clamp_each(self.texture.at(at))
    }

    fn resolution(&self) -> Option<Vec2> {
        self.texture.resolution()
    }

    fn fill(&self, points: &Points, out: &mut Column3<BATCH>) {
        self.texture.fill(points, out);
        for column in [&mut out.x, &mut out.y, &mut out.z] {
            for value in &mut column[..points.len] {
                *value = self.range.clamp(*value);
            }
        }
    }
}
