//! Keys that take a constant or a texture.

use glam::{Affine2, Vec2, Vec3};
use microflake_material::{Channel, Checker, Parameter, Placement, VertexColour};
use serde::Deserialize;

use super::Context;
use super::pictures::PictureKeys;
use super::values::{Any, Bounds, Count, Fraction, Named, NotZero, Number, Numbers, Roughness};
use crate::description::{Value, field_names};
use crate::error::{Error, Result};

/// A colour from 0 to 1, or a texture. It is white by default, and [`Context::albedo`] loads it.
#[derive(Clone, Default, Deserialize)]
#[serde(transparent)]
pub struct Albedo(Option<Value>);

/// A roughness, a pair of them, or a texture. It is 1 by default, and [`Context::alpha`] loads it.
#[derive(Clone, Default, Deserialize)]
#[serde(transparent)]
pub struct Alpha(Option<Value>);

/// What a key makes of a picture, unless the scene says otherwise.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Usage {
    Colour,
    /// A colour that may be above 1.
    Light,
    /// Linear, channel by channel.
    Data,
    /// The same, but it may be above 1.
    Unbounded,
    /// Linear, and by its luminance.
    Fraction,
    /// The same, but it may be above 1.
    Height,
    /// Its alpha if it has one, and else its luminance.
    Opacity,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(remote = "Channel", rename_all = "lowercase")]
enum ChannelName {
    #[serde(alias = "color")]
    Colour,
    Red,
    Green,
    Blue,
    Alpha,
    Luminance,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(transparent)]
pub(super) struct ChannelKey(#[serde(with = "ChannelName")] pub Channel);

/// Where a picture or a checker is read.
#[derive(Deserialize)]
struct UvTransformKeys {
    scale: Option<Numbers<NotZero, 2, true>>,
    rotate: Option<Number<Any>>,
    offset: Option<Numbers<Any, 2, true>>,
    /// The rows of an affine map, which comes first.
    transform: Option<[Numbers<Any, 3, false>; 2]>,
    uv_set: Option<Count<1, 2>>,
}

impl UvTransformKeys {
    fn placement(&self, default_scale: f32) -> Placement {
        let rows = self.transform.map_or([Vec3::X, Vec3::Y], |rows| rows.map(|row| row.get()));
        let first = Affine2::from_cols_array_2d(&[0, 1, 2].map(|column| rows.map(|row| row[column])));
        let afterwards = Affine2::from_scale_angle_translation(
            self.scale.map_or(Vec2::splat(default_scale), |scale| scale.get()),
            self.rotate.map_or(0.0, |degrees| degrees.get().to_radians()),
            self.offset.map_or(Vec2::ZERO, |offset| offset.get()),
        );
        Placement { transform: afterwards * first, uses_second_uv: self.uv_set.is_some_and(|set| set.0 == 2) }
    }
}

#[derive(Deserialize)]
#[serde(bound = "B: Bounds")]
struct CheckerKeys<B, const N: usize> {
    checker: Vec<Numbers<B, N, true>>,
}

#[derive(Deserialize)]
struct VertexKeys {
    vertex: Named<ChannelKey>,
}

#[derive(Deserialize)]
struct ThresholdKeys {
    threshold: Option<Number<Any>>,
}

#[derive(Deserialize)]
struct ProductKeys {
    product: Vec<Value>,
}

impl Context<'_> {
    /// Loads the texture, if it has one. 8-bit and 16-bit pictures are sRGB unless the scene says otherwise.
    pub fn albedo(&mut self, albedo: &Albedo) -> Result<Parameter, Error> {
        self.parameter_or::<Fraction, 3>(&albedo.0, 1.0, Usage::Colour)
    }

    /// Loads the texture, if it has one. Pictures are linear unless the scene says otherwise.
    pub fn alpha(&mut self, alpha: &Alpha) -> Result<Parameter, Error> {
        self.parameter_or::<Roughness, 2>(&alpha.0, 1.0, Usage::Data)
    }

    /// One number from 0 to 1, or a texture.
    pub(super) fn fraction(&mut self, key: &Option<Value>, default: f32) -> Result<Parameter> {
        self.parameter_or::<Fraction, 1>(key, default, Usage::Fraction)
    }

    pub(super) fn parameter_or<B: Bounds, const N: usize>(
        &mut self,
        key: &Option<Value>,
        default: f32,
        usage: Usage,
    ) -> Result<Parameter> {
        key.as_ref().map_or(Ok(default.into()), |value| self.parameter::<B, N>(value, usage))
    }

    /// One or `N` numbers within the bounds `B`, or a texture.
    pub(super) fn parameter<B: Bounds, const N: usize>(&mut self, value: &Value, usage: Usage) -> Result<Parameter> {
        let value = self.placed(value);
        if value.as_table().is_none() {
            Ok(value.read::<Numbers<B, N, true>>()?.widened().into())
        } else if value.get("type").is_some() {
            let types = &self.registry.textures;
            let (name, keys) = value.typed("texture", &types.keys().map(String::as_str).collect::<Vec<_>>(), None)?;
            Ok((types[name].build)(&keys, self)?.into())
        } else {
            let texture = self.built_in_texture::<B, N>(&value, usage)?;
            let Some(threshold) = value.read::<ThresholdKeys>()?.threshold else { return Ok(texture) };
            let threshold = Vec3::splat(threshold.get());
            Ok(texture.map(move |value| Vec3::select(value.cmpge(threshold), Vec3::ONE, Vec3::ZERO)))
        }
    }

    fn built_in_texture<B: Bounds, const N: usize>(&mut self, value: &Value, usage: Usage) -> Result<Parameter> {
        let has = |key| value.get(key).is_some();
        let common = field_names::<ThresholdKeys>().unwrap_or_default();
        let placing = &[field_names::<UvTransformKeys>().unwrap_or_default(), common].concat();
        if has("vertex") {
            Ok(Parameter::texture(VertexColour(value.keys_beside::<VertexKeys>(common)?.vertex.0.0)))
        } else if has("product") {
            let factors = value.keys_beside::<ProductKeys>(common)?.product;
            let factors = factors.iter().map(|factor| self.parameter::<B, N>(factor, usage));
            Ok(product(&factors.collect::<Result<Vec<_>>>()?))
        } else if has("checker") {
            let [first, second] = &value.keys_beside::<CheckerKeys<B, N>>(placing)?.checker[..] else {
                return Err(Error::new("a checker has two values", "write { checker = [0.2, 0.8] }").at(&value.place));
            };
            let checker = Checker::new([first.widened(), second.widened()], Vec2::ONE);
            Ok(Parameter::texture(checker.with_placement(value.read::<UvTransformKeys>()?.placement(8.0))))
        } else {
            let keys: PictureKeys = value.keys_beside(placing)?;
            let read = |value: &Value| value.read::<Numbers<B, N, true>>().map(|numbers| numbers.widened());
            self.picture(&keys, value.read::<UvTransformKeys>()?.placement(1.0), usage, read)
        }
    }
}

/// A lookup recurses through the product, so a long one is a balanced tree and not a chain.
fn product(factors: &[Parameter]) -> Parameter {
    const LONGEST_CHAIN: usize = 16;
    if factors.len() <= LONGEST_CHAIN {
        return factors.iter().cloned().fold(1.0.into(), Parameter::times);
    }
    let (first, second) = factors.split_at(factors.len() / 2);
    product(first).times(product(second))
}
