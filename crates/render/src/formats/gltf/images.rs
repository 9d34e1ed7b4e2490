//! The pictures of a model, for the texture key `image`.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use microflake_material::Texels;

use super::buffers::read_view;
use super::container::read_range;
use super::document::Document;
use super::json::Json;
use super::{load, uri};
use crate::description::Place;
use crate::error::{Error, Result};
use crate::formats::io::error::Log;
use crate::formats::io::input::InputFile;
use crate::formats::picture::decode_texels;

/// A model that is parsed once for all its pictures.
pub(crate) struct ImageList {
    document: Arc<Document>,
    /// Those that its pictures may lie in.
    pub files: Vec<PathBuf>,
    /// Where each picture is listed. They are found together, since a model may lack thousands.
    places: OnceLock<Vec<Place>>,
}

/// A picture that has been found, and not yet read.
pub(crate) enum Image {
    /// In a file of its own, which other models may name too.
    Linked(PathBuf),
    Embedded {
        document: Arc<Document>,
        index: usize,
    },
}

impl ImageList {
    pub fn open(path: &Path) -> Result<Self> {
        let document = load::open(path)?;
        Ok(Self { files: load::files(&document, true), document: Arc::new(document), places: OnceLock::new() })
    }

    pub fn len(&self) -> usize {
        self.document.root().get("images").value.as_array().map_or(0, Vec::len)
    }

    /// `index` is below the length.
    pub fn image(&self, index: usize) -> Result<Image> {
        match entry(&self.document, index).get("uri").present().filter(|uri| !uri::holds_data(*uri)) {
            Some(uri) => uri::find(uri).map(Image::Linked).ok_or_else(|| self.missing(index, uri)),
            None => Ok(Image::Embedded { document: self.document.clone(), index }),
        }
    }

    fn missing(&self, index: usize, uri: Json) -> Error {
        let Some(text) = uri.value.as_str() else { return uri::missing(uri) };
        let (problem, remedy) = uri::why_missing(text);
        let places = self.places.get_or_init(|| self.document.root().get("images").places());
        Error::new(format!("images[{index}].uri: {problem}"), remedy).at(&places[index])
    }
}

fn entry(document: &Document, index: usize) -> Json<'_> {
    Json { value: &document.root().get("images").value[index], document }
}

impl Image {
    pub fn read(&self, log: &mut Log) -> Result<Texels> {
        match self {
            Self::Linked(path) => {
                let bytes = InputFile::open(path).and_then(|mut input| read_range(&mut input.file, 0..input.length));
                Ok(decode_texels(&bytes.map_err(|error| error.in_file(path))?, path, log)?)
            }
            Self::Embedded { document, index } => {
                let image = entry(document, *index);
                let bytes = match image.get("uri").present() {
                    Some(uri) => uri::data(uri)?,
                    None => read_view(image.require("bufferView")?.follow("bufferViews")?)?,
                };
                let name = format!("{}: images[{index}]", document.path.display());
                Ok(decode_texels(&bytes, name.as_ref(), log)?)
            }
        }
    }
}
