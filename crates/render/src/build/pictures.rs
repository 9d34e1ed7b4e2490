//! Textures from files, each read once.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::Vec3;
use microflake_material::{Channel, Interpolation, Parameter, Picture, Placement, Texels, Tiles, Wrap};
use rayon::prelude::*;
use serde::Deserialize;

use super::Context;
use super::parameters::{ChannelKey, Usage};
use super::values::{Count, Named};
use crate::description::{Data, Value};
use crate::error::{Error, Result};
use crate::formats::gltf::{Image, ImageList};
use crate::formats::{self, Encoding, Log, Meaning, TextureFile};

#[derive(Deserialize)]
pub(super) struct PictureKeys {
    file: Value,
    /// Which picture, if the file is a glTF model.
    image: Option<Value>,
    encoding: Option<Named<Encoding>>,
    channel: Option<Named<ChannelKey>>,
    filter: Option<Named<TextureFilterName>>,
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
enum TextureFilterName {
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

    fn meaning(&self, usage: Usage) -> Meaning {
        match usage {
            Usage::Colour | Usage::Light if self.encoding.is_some() => Meaning::OverriddenColours,
            Usage::Colour | Usage::Light => Meaning::Colours,
            _ => Meaning::Data,
        }
    }

    fn states(&self, encoding: Encoding) -> bool {
        self.encoding.is_some_and(|stated| stated.0 == encoding)
    }

    fn channel(&self, texels: &Texels, usage: Usage) -> Channel {
        let usual = match usage {
            Usage::Opacity if texels.has_alpha() => Channel::Alpha,
            Usage::Opacity | Usage::Fraction | Usage::Height => Channel::Luminance,
            Usage::Colour | Usage::Light | Usage::Data | Usage::Unbounded => Channel::Colour,
        };
        self.channel.map_or(usual, |key| key.0.0)
    }

    fn picture(&self, texels: Arc<Texels>, usage: Usage) -> Picture {
        let channel = self.channel(&texels, usage);
        let picture = Picture::from_texels(texels)
            .with_channel(channel)
            .linear(self.meaning(usage) != Meaning::Colours && !self.states(Encoding::Srgb))
            .with_interpolation(match self.filter {
                Some(Named(TextureFilterName::Nearest)) => Interpolation::Nearest,
                Some(Named(TextureFilterName::Bilinear)) | None => Interpolation::Bilinear,
            });
        if is_bounded(usage) { picture.saturated() } else { picture }
    }
}

fn is_bounded(usage: Usage) -> bool {
    !matches!(usage, Usage::Light | Usage::Unbounded | Usage::Height)
}

/// What has been read of one file.
#[derive(Default)]
pub(super) struct PictureFile {
    images: Option<ImageList>,
    /// Whether the files of `images` have been entered for the fingerprint.
    is_listed: bool,
    pictures: HashMap<PictureId, LoadedPicture>,
}

/// Which picture of a file is meant.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum PictureId {
    Whole(Meaning),
    /// The whole file, read by the rules of the glTF model that links to it.
    Linked,
    Embedded(usize),
}

/// A picture in memory.
#[derive(Clone)]
struct LoadedPicture {
    texels: Arc<Texels>,
    /// Whether any of its values is above 1.
    exceeds_one: bool,
    depends_on_meaning: bool,
    has_other_curve: bool,
    /// Warnings, which only count once the picture is used with this meaning.
    log: Log,
}

/// A picture that can be read on any thread.
struct PictureRequest {
    path: PathBuf,
    image: Option<Image>,
    meaning: Meaning,
}

impl PictureRequest {
    fn whole(path: PathBuf) -> Self {
        Self { path, image: None, meaning: Meaning::Colours }
    }

    fn in_model(model: &Path, image: Image) -> Self {
        let path = if let Image::Linked(linked) = &image { linked } else { model };
        Self { path: path.to_owned(), image: Some(image), meaning: Meaning::OverriddenColours }
    }

    fn id(&self) -> PictureId {
        match self.image {
            None => PictureId::Whole(self.meaning),
            Some(Image::Linked(_)) => PictureId::Linked,
            Some(Image::Embedded { index, .. }) => PictureId::Embedded(index),
        }
    }

    fn load(&self) -> Result<LoadedPicture> {
        let mut log = Log::default();
        let TextureFile { texels, depends_on_meaning, has_other_curve } = match &self.image {
            Some(image) => {
                TextureFile { texels: image.read(&mut log)?, depends_on_meaning: false, has_other_curve: false }
            }
            None => formats::read_texture(&self.path, self.meaning, &mut log)?,
        };
        Ok(LoadedPicture {
            exceeds_one: texels.bound() > 1.001,
            texels: Arc::new(texels),
            depends_on_meaning,
            has_other_curve,
            log,
        })
    }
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
        let wrap = keys.wrap()?;
        let fallback = keys.fallback.as_ref().map(&read).transpose()?;
        let range =
            keys.range.as_ref().map(|[black, white]| Ok::<_, Error>([read(black)?, read(white)?])).transpose()?;
        let path = formats::find(&keys.file)?;
        let tiles = formats::list_tiles(&path);
        let wanted = match &keys.image {
            Some(image) => vec![(0, self.image(&path, image)?)],
            None => {
                let files = if tiles.is_empty() { BTreeMap::from([(0, path.clone())]) } else { tiles.clone() };
                self.inputs.add_picture(&path, files.values().cloned().collect());
                files.into_iter().map(|(number, path)| (number, Ok(PictureRequest::whole(path)))).collect()
            }
        };
        if !self.is_needed {
            // Any texture will do, so long as it is no constant.
            return Ok(Parameter::texture(microflake_material::VertexColour::default()));
        }

        let mut pictures = Vec::new();
        for (number, wanted) in wanted {
            match (wanted.and_then(|wanted| self.texels(wanted, keys, usage)), fallback) {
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

    /// The outer error is the scene's. The inner one is a picture that the model lacks, which a fallback covers.
    fn image(&mut self, model: &Path, key: &Value) -> Result<Result<PictureRequest>> {
        let index = key.read::<Count<0, { u32::MAX }>>()?.0 as usize;
        let images = image_list(&mut self.pictures, model).map_err(|error| error.at(&key.place))?;
        if index >= images.len() {
            let remedy = format!("it has {}, numbered from 0", images.len());
            return Err(Error::new(format!("{} has no image {index}", model.display()), remedy).at(&key.place));
        }
        let wanted = images.image(index).map(|image| PictureRequest::in_model(model, image));
        if let Some(PictureFile { images: Some(images), is_listed: is_listed @ false, .. }) =
            self.pictures.get_mut(model)
        {
            *is_listed = true;
            self.inputs.add_picture(model, images.files.clone());
        }
        if let Ok(PictureRequest { path, image: Some(Image::Linked(_)), .. }) = &wanted {
            self.inputs.add_picture(path, vec![path.clone()]);
        }
        Ok(wanted)
    }

    fn cached(&self, wanted: &PictureRequest) -> Option<LoadedPicture> {
        self.pictures.get(&wanted.path)?.pictures.get(&wanted.id()).cloned()
    }

    fn add_to_cache(&mut self, wanted: &PictureRequest, picture: LoadedPicture) -> LoadedPicture {
        self.pictures.entry(wanted.path.clone()).or_default().pictures.insert(wanted.id(), picture.clone());
        picture
    }

    fn load_once(&mut self, wanted: &PictureRequest) -> Result<LoadedPicture> {
        match self.cached(wanted) {
            Some(picture) => Ok(picture),
            None => Ok(self.add_to_cache(wanted, wanted.load()?)),
        }
    }

    /// A file is read as colours first. Only one whose colours were converted is read again, for another meaning.
    fn texels(&mut self, mut wanted: PictureRequest, keys: &PictureKeys, usage: Usage) -> Result<Arc<Texels>> {
        let mut picture = self.load_once(&wanted)?;
        let is_unfit = picture.depends_on_meaning || (picture.has_other_curve && keys.states(Encoding::Srgb));
        if is_unfit && keys.channel(&picture.texels, usage) != Channel::Alpha {
            wanted.meaning = keys.meaning(usage);
            picture = self.load_once(&wanted)?;
        }
        let LoadedPicture { texels, exceeds_one, log, .. } = picture;
        self.absorb(&log);
        if exceeds_one && is_bounded(usage) {
            self.warn(format!("{}: a texture's values above 1 count as 1", wanted.path.display()));
        }
        Ok(texels)
    }

    /// Reads in parallel the pictures that these keys lead to. Whatever fails is reported when it is needed.
    pub(super) fn preload<'v>(&mut self, keys: impl Iterator<Item = &'v Value>) {
        let mut waiting = Vec::from_iter(keys);
        let mut names = BTreeSet::new();
        let mut paths = BTreeSet::<PathBuf>::new();
        let mut named: Vec<&Value> = Vec::new();
        let mut images = Vec::new();
        while let Some(value) = waiting.pop().or_else(|| named.pop()) {
            match &value.data {
                Data::Text(name) if names.insert(name) => named.extend(self.definitions.get(name)),
                Data::List(list) => waiting.extend(list),
                Data::Table(table) => {
                    let path = table.get("file").and_then(|file| formats::find(file).ok());
                    match table.get("image") {
                        Some(image) => images.extend(path.map(|model| (model, image))),
                        None => paths.extend(path),
                    }
                    waiting.extend(table.iter().filter(|(key, _)| *key != "type").map(|(_, value)| value));
                }
                _ => {}
            }
        }
        let tiles: Vec<_> = paths.iter().flat_map(|path| formats::list_tiles(path).into_values()).collect();
        let mut wanted: Vec<_> = paths.into_iter().chain(tiles).map(PictureRequest::whole).collect();
        for (model, key) in images {
            let Ok(Count::<0, { u32::MAX }>(index)) = key.read() else { continue };
            let Ok(images) = image_list(&mut self.pictures, &model) else { break };
            if (index as usize) < images.len()
                && let Ok(image) = images.image(index as usize)
            {
                wanted.push(PictureRequest::in_model(&model, image));
            }
        }
        let mut seen = BTreeSet::new();
        wanted.retain(|wanted| self.cached(wanted).is_none() && seen.insert((wanted.path.clone(), wanted.id())));
        let loaded: Vec<_> = wanted.par_iter().filter_map(|wanted| Some((wanted, wanted.load().ok()?))).collect();
        for (wanted, picture) in loaded {
            self.add_to_cache(wanted, picture);
        }
    }
}

fn image_list<'a>(files: &'a mut HashMap<PathBuf, PictureFile>, model: &Path) -> Result<&'a ImageList> {
    match &mut files.entry(model.to_owned()).or_default().images {
        Some(images) => Ok(images),
        unread => Ok(unread.insert(ImageList::open(model)?)),
    }
}
