//! Textures from files, each read once.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::Vec3;
use microflake_material::{Channel, Interpolation, Parameter, Picture, Placement, Texels, Tiles, Wrap};
use rayon::prelude::*;
use serde::Deserialize;

use super::Context;
use super::parameters::{ChannelKey, Usage};
use super::values::Named;
use crate::description::{Data, Value};
use crate::error::{Error, Result};
use crate::formats::{self, Encoding, Log};

#[derive(Deserialize)]
pub(super) struct PictureKeys {
    file: Value,
    encoding: Option<Named<Encoding>>,
    channel: Option<Named<ChannelKey>>,
    filter: Option<Named<FilterName>>,
    /// One name, or one for u and one for v.
    wrap: Option<Value>,
    gain: Option<Value>,
    /// What black and white stand for.
    range: Option<[Value; 2]>,
    /// Stands in, with a warning, if the file cannot be read.
    fallback: Option<Value>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum FilterName {
    Bilinear,
    Nearest,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum WrapName {
    Repeat,
    Clamp,
    Mirror,
}

impl PictureKeys {
    fn wrap(&self) -> Result<[Wrap; 2]> {
        let names: [Named<WrapName>; 2] = match &self.wrap {
            None => return Ok([Wrap::Repeat; 2]),
            Some(one) if one.as_text().is_some() => [one.read()?; 2],
            Some(pair) => pair.read()?,
        };
        Ok(names.map(|name| match name.0 {
            WrapName::Repeat => Wrap::Repeat,
            WrapName::Clamp => Wrap::Clamp,
            WrapName::Mirror => Wrap::Mirror,
        }))
    }

    fn picture(&self, texels: Arc<Texels>, usage: Usage) -> Picture {
        let channel = match usage {
            Usage::Opacity if texels.has_alpha() => Channel::Alpha,
            Usage::Opacity | Usage::Share | Usage::Height => Channel::Luminance,
            Usage::Colour | Usage::Light | Usage::Data | Usage::Unbounded => Channel::Colour,
        };
        let is_colour = matches!(usage, Usage::Colour | Usage::Light);
        let picture = Picture::from_texels(texels)
            .with_channel(self.channel.map_or(channel, |key| key.0.0))
            .linear(self.encoding.map_or(!is_colour, |encoding| encoding.0 == Encoding::Linear))
            .with_interpolation(match self.filter {
                Some(Named(FilterName::Nearest)) => Interpolation::Nearest,
                Some(Named(FilterName::Bilinear)) | None => Interpolation::Bilinear,
            });
        if is_bounded(usage) { picture.saturated() } else { picture }
    }
}

fn is_bounded(usage: Usage) -> bool {
    !matches!(usage, Usage::Light | Usage::Unbounded | Usage::Height)
}

/// A picture in memory, and whether any of its values is above 1.
#[derive(Clone)]
pub(super) struct Loaded {
    texels: Arc<Texels>,
    exceeds_one: bool,
}

fn load(path: &Path) -> Result<(Loaded, Log)> {
    let mut log = Log::default();
    let texels = formats::read_texels(path, &mut log)?;
    Ok((Loaded { exceeds_one: texels.bound() > 1.001, texels: Arc::new(texels) }, log))
}

impl Context<'_> {
    /// `read` takes a constant of the key that the texture is for.
    pub(super) fn picture(
        &mut self,
        keys: &PictureKeys,
        placement: Placement,
        usage: Usage,
        read: impl Fn(&Value) -> Result<Vec3>,
    ) -> Result<Parameter> {
        let gain = keys.gain.as_ref().map_or(Ok(Vec3::ONE), &read)?;
        let (wrap, fallback) = (keys.wrap()?, keys.fallback.as_ref().map(&read).transpose()?);
        let range =
            keys.range.as_ref().map(|[black, white]| Ok::<_, Error>([read(black)?, read(white)?])).transpose()?;
        let path = formats::find(&keys.file)?;
        let tiles = formats::list_tiles(&path);
        let files = if tiles.is_empty() { BTreeMap::from([(0, path.clone())]) } else { tiles.clone() };
        self.reads.add_picture(&path, files.values().cloned().collect());
        if !self.is_needed {
            // Any texture will do, so long as it is no constant.
            return Ok(Parameter::texture(microflake_material::VertexColour::default()));
        }

        let mut pictures = Vec::new();
        for (number, path) in files {
            match (self.texels(&path, usage), fallback) {
                (Ok(texels), _) => pictures.push((number, keys.picture(texels, usage).with_gain(gain))),
                (Err(error), None) => return Err(error.at(&keys.file.place)),
                (Err(error), Some(fallback)) => {
                    self.warn(error);
                    return Ok(fallback.into());
                }
            }
        }
        let texture = match tiles.is_empty() {
            true => Parameter::texture(pictures.remove(0).1.with_wrap(wrap).with_placement(placement)),
            false => Parameter::texture(Tiles::new(pictures).with_placement(placement)),
        };
        Ok(match range {
            Some([black, white]) => texture.map(move |value| black + (white - black) * value),
            None => texture,
        })
    }

    fn texels(&mut self, path: &Path, usage: Usage) -> Result<Arc<Texels>> {
        if !self.pictures.contains_key(path) {
            let (loaded, log) = load(path)?;
            self.absorb(&log);
            self.pictures.insert(path.to_owned(), loaded);
        }
        let Loaded { texels, exceeds_one } = self.pictures[path].clone();
        if exceeds_one && is_bounded(usage) {
            self.warn(format!("{}: a texture's values above 1 count as 1", path.display()));
        }
        Ok(texels)
    }

    /// Reads in parallel the pictures that these keys lead to. Whatever fails is reported when it is needed.
    pub(super) fn preload<'v>(&mut self, keys: impl Iterator<Item = &'v Value>) {
        let (mut waiting, mut names, mut paths) = (Vec::from_iter(keys), BTreeSet::new(), BTreeSet::<PathBuf>::new());
        let mut named: Vec<&Value> = Vec::new();
        while let Some(value) = waiting.pop().or_else(|| named.pop()) {
            match &value.data {
                Data::Text(name) if names.insert(name) => named.extend(self.definitions.get(name)),
                Data::List(list) => waiting.extend(list),
                Data::Table(table) => {
                    paths.extend(table.get("file").and_then(|file| formats::find(file).ok()));
                    waiting.extend(table.iter().filter(|(key, _)| *key != "type").map(|(_, value)| value));
                }
                _ => {}
            }
        }
        let tiles: Vec<_> = paths.iter().flat_map(|path| formats::list_tiles(path).into_values()).collect();
        let wanted: Vec<_> = paths.into_iter().chain(tiles).filter(|path| !self.pictures.contains_key(path)).collect();
        let loaded: Vec<_> = wanted.into_par_iter().filter_map(|path| Some((load(&path).ok()?, path))).collect();
        for ((picture, log), path) in loaded {
            self.absorb(&log);
            self.pictures.insert(path, picture);
        }
    }
}
