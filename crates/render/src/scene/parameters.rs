//! Material keys that take a constant or a texture.

use std::fmt;
use std::marker::PhantomData;

use glam::{Vec2, Vec3};
use microflake_material::{Checker, Parameter, Picture};
use serde::Deserialize;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use toml::Spanned;

use super::Context;
use super::values::{Any, Bounds, Fraction, Named, NotZero, Numbers, Roughness};
use crate::error::{Error, Result};
use crate::formats::Encoding;

/// A colour from 0 to 1, or a texture. It is white by default, and [`Context::albedo`] loads it.
#[derive(Clone, Default, Deserialize)]
#[serde(transparent)]
pub struct Albedo(Source<Fraction, 3>);

/// A roughness, a pair of them, or a texture. It is 1 by default, and [`Context::alpha`] loads it.
#[derive(Clone, Default, Deserialize)]
#[serde(transparent)]
pub struct Alpha(Source<Roughness, 2>);

#[derive(Clone)]
enum Source<B, const N: usize> {
    Constant(Numbers<B, N, true>),
    Texture(Box<Texture<B, N>>),
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields, bound = "B: Bounds")]
struct Texture<B, const N: usize> {
    file: Option<Spanned<String>>,
    encoding: Option<Named<Encoding>>,
    /// Multiplies the picture.
    gain: Option<Numbers<B, N, true>>,
    offset: Option<Numbers<Any, 2, true>>,
    checker: Option<Vec<Numbers<B, N, true>>>,
    scale: Option<Numbers<NotZero, 2, true>>,
}

impl<B, const N: usize> Default for Source<B, N> {
    fn default() -> Self {
        Self::Constant(Numbers::all(1.0))
    }
}

impl<'de, B: Bounds, const N: usize> Deserialize<'de> for Source<B, N> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(SourceVisitor(PhantomData))
    }
}

struct SourceVisitor<B, const N: usize>(PhantomData<B>);

impl<'de, B: Bounds, const N: usize> Visitor<'de> for SourceVisitor<B, N> {
    type Value = Source<B, N>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a number {}, a list of {N}, or a texture such as {{ file = \"wood.png\" }}", B::WORDS)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Self::Value, E> {
        Numbers::all(0.0).visit_f64(number).map(Source::Constant)
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Self::Value, E> {
        self.visit_f64(number as f64)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Self::Value, A::Error> {
        Numbers::all(0.0).visit_seq(list).map(Source::Constant)
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<Self::Value, A::Error> {
        match Texture::deserialize(MapAccessDeserializer::new(table))? {
            texture @ Texture { file: Some(_), checker: None, .. } => Ok(Source::Texture(Box::new(texture))),
            texture @ Texture { file: None, encoding: None, gain: None, offset: None, .. }
                if texture.checker.as_ref().is_some_and(|values| values.len() == 2) =>
            {
                Ok(Source::Texture(Box::new(texture)))
            }
            _ => Err(de::Error::custom(
                "this is no texture, expected { file = \"wood.png\" } or { checker = [0.2, 0.8], scale = 8 }",
            )),
        }
    }
}

fn vector<B, const N: usize>(numbers: &Numbers<B, N, true>) -> Vec3 {
    Vec3::new(numbers.0[0], numbers.0[1], numbers.0[N - 1])
}

impl Context<'_> {
    /// Loads the texture, if it has one. 8-bit and 16-bit pictures are sRGB unless the scene says otherwise.
    pub fn albedo(&mut self, albedo: &Albedo) -> Result<Parameter, Error> {
        self.parameter(&albedo.0, Encoding::Srgb)
    }

    /// Loads the texture, if it has one. Pictures are linear unless the scene says otherwise.
    pub fn alpha(&mut self, alpha: &Alpha) -> Result<Parameter, Error> {
        self.parameter(&alpha.0, Encoding::Linear)
    }

    fn parameter<B, const N: usize>(&mut self, source: &Source<B, N>, encoding: Encoding) -> Result<Parameter> {
        let texture = match source {
            Source::Constant(numbers) => return Ok(vector(numbers).into()),
            Source::Texture(texture) => texture,
        };
        let scale = |default: f32| texture.scale.map_or(Vec2::splat(default), |scale| scale.0.into());
        let Some(file) = &texture.file else {
            let values = texture.checker.as_deref().unwrap_or_default();
            return Ok(Parameter::texture(Checker::new([0, 1].map(|i| vector(&values[i])), scale(8.0))));
        };
        let (path, encoding) = (self.find(file)?, texture.encoding.map_or(encoding, |named| named.0));
        let bitmap = self.texture(&path, encoding, &file.span()).map_err(|error| error.at(file.span()))?;
        let picture =
            Picture::new(bitmap).placed(scale(1.0), texture.offset.map_or(Vec2::ZERO, |offset| offset.0.into()));
        Ok(Parameter::texture(picture.with_gain(texture.gain.as_ref().map_or(Vec3::ONE, vector))))
    }
}
