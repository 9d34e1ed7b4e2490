//! Keys that take a constant or a texture.

use std::path::Path;
use std::sync::Arc;

use glam::{Vec2, Vec3};
use microflake_material::{Bitmap, Checker, Parameter, Picture, Point, Texture};
use serde::Deserialize;

use super::Context;
use super::values::{Any, Bounds, Fraction, Named, NotZero, Numbers, Roughness};
use crate::description::Value;
use crate::error::{Error, Result};
use crate::formats::{self, Encoding, Log};

/// A colour from 0 to 1, or a texture. It is white by default, and [`Context::albedo`] loads it.
#[derive(Clone, Default, Deserialize)]
#[serde(transparent)]
pub struct Albedo(Option<Value>);

/// A roughness, a pair of them, or a texture. It is 1 by default, and [`Context::alpha`] loads it.
#[derive(Clone, Default, Deserialize)]
#[serde(transparent)]
pub struct Alpha(Option<Value>);

#[derive(Deserialize)]
#[serde(bound = "B: Bounds")]
struct PictureKeys<B, const N: usize> {
    file: Value,
    encoding: Option<Named<Encoding>>,
    /// Multiplies the picture.
    gain: Option<Numbers<B, N, true>>,
    offset: Option<Numbers<Any, 2, true>>,
    scale: Option<Numbers<NotZero, 2, true>>,
    wrap: Option<Named<Wrap>>,
    #[serde(default)]
    squared: bool,
    /// Stands in, with a warning, if the file cannot be read.
    fallback: Option<Numbers<B, N, true>>,
}

#[derive(Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum Wrap {
    Repeat,
    Clamp,
}

#[derive(Deserialize)]
#[serde(bound = "B: Bounds")]
struct CheckerKeys<B, const N: usize> {
    checker: Vec<Numbers<B, N, true>>,
    scale: Option<Numbers<NotZero, 2, true>>,
}

impl Context<'_> {
    /// Loads the texture, if it has one. 8-bit and 16-bit pictures are sRGB unless the scene says otherwise.
    pub fn albedo(&mut self, albedo: &Albedo) -> Result<Parameter, Error> {
        albedo.0.as_ref().map_or(Ok(1.0.into()), |value| self.parameter::<Fraction, 3>(value, Encoding::Srgb))
    }

    /// Loads the texture, if it has one. Pictures are linear unless the scene says otherwise.
    pub fn alpha(&mut self, alpha: &Alpha) -> Result<Parameter, Error> {
        alpha.0.as_ref().map_or(Ok(1.0.into()), |value| self.parameter::<Roughness, 2>(value, Encoding::Linear))
    }

    /// One or `N` numbers within the bounds `B`, or a texture whose pictures have this encoding by default.
    pub(super) fn parameter<B: Bounds, const N: usize>(
        &mut self,
        value: &Value,
        encoding: Encoding,
    ) -> Result<Parameter> {
        let value = self.placed(value);
        if value.as_table().is_none() {
            return Ok(value.read::<Numbers<B, N, true>>()?.widened().into());
        } else if value.get("type").is_some() {
            let types = &self.registry.textures;
            let (name, keys) = value.typed("texture", &types.keys().map(String::as_str).collect::<Vec<_>>(), None)?;
            return Ok((types[name].build)(&keys, self)?.into());
        } else if value.get("checker").is_none() {
            return self.picture(value.keys::<PictureKeys<B, N>>()?, encoding);
        }
        let keys: CheckerKeys<B, N> = value.keys()?;
        let [first, second] = &keys.checker[..] else {
            return Err(Error::new("a checker has two values", "write { checker = [0.2, 0.8] }").at(&value.place));
        };
        let squares = keys.scale.map_or(Vec2::splat(8.0), |scale| scale.get());
        Ok(Parameter::texture(Checker::new([first.widened(), second.widened()], squares)))
    }

    fn picture<B, const N: usize>(&mut self, keys: PictureKeys<B, N>, encoding: Encoding) -> Result<Parameter> {
        let path = formats::find(&keys.file)?;
        let bitmap = match (self.bitmap(&path, keys.encoding.map_or(encoding, |named| named.0)), keys.fallback) {
            (Err(error), Some(fallback)) => {
                self.warn(error);
                return Ok(fallback.widened().into());
            }
            (bitmap, _) => bitmap.map_err(|error| error.at(&keys.file.place))?,
        };
        let picture = Picture::new(bitmap)
            .placed(keys.scale.map_or(Vec2::ONE, |scale| scale.get()), keys.offset.map_or(Vec2::ZERO, |by| by.get()))
            .clamped(keys.wrap.is_some_and(|wrap| wrap.0 == Wrap::Clamp))
            .with_gain(keys.gain.map_or(Vec3::ONE, |gain| gain.widened()));
        Ok(if keys.squared { Parameter::texture(Squared(picture)) } else { Parameter::texture(picture) })
    }

    /// A picture with values from 0 to 1.
    fn bitmap(&mut self, path: &Path, encoding: Encoding) -> Result<Arc<Bitmap>> {
        self.reads.add_picture(path);
        if !self.is_needed {
            return Ok(Arc::new(Bitmap::new(1, 1, vec![Vec3::ONE])));
        } else if let Some(bitmap) = self.pictures.get(&(path.to_owned(), encoding)) {
            return Ok(bitmap.clone());
        }
        let mut log = Log::default();
        let mut bitmap = formats::read_picture(path, encoding, &mut log)?;
        self.absorb(&log);
        if bitmap.pixels().iter().any(|texel| texel.max_element() > 1.001) {
            self.warn(format!("{}: a texture's values above 1 count as 1", path.display()));
        }
        bitmap.pixels_mut().iter_mut().for_each(|texel| *texel = texel.min(Vec3::ONE));
        Ok(self.pictures.entry((path.to_owned(), encoding)).or_insert(Arc::new(bitmap)).clone())
    }
}

struct Squared(Picture);

impl Texture for Squared {
    fn at(&self, at: &Point) -> Vec3 {
        Vec3::splat(self.0.at(at).y.powi(2))
    }
}
