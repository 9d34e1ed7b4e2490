//! The EXR of a render: an ordinary picture, with the render's record in one attribute.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use exr::meta::MetaData;
use exr::meta::attribute::SampleType;
use exr::prelude::{
    AnyChannel, AnyChannels, AttributeValue, Encoding, FlatSamples, Image, ReadChannels, ReadLayers, Text,
    WritableImage,
};
use microflake_tracer::{Film, Layer};

use super::{Record, write_atomically};
use crate::error::{Error, Result};

const ATTRIBUTE: &str = "microflake";
const MAX_PIXELS: usize = 1 << 28;

/// Stored files depend on these names, and their checksums on this order.
const CHANNELS: [(Layer, &[&str]); 6] = [
    (Layer::Radiance, &["R", "G", "B"]),
    (Layer::Albedo, &["albedo.R", "albedo.G", "albedo.B"]),
    (Layer::Normal, &["normal.X", "normal.Y", "normal.Z"]),
    (Layer::Depth, &["Z"]),
    (Layer::Alpha, &["A"]),
    (Layer::Variance, &["variance.R", "variance.G", "variance.B"]),
];

fn channels(record: &Record) -> impl Iterator<Item = (Layer, &'static [&'static str])> {
    CHANNELS.into_iter().filter(|(layer, _)| record.layers.contains(layer))
}

/// Where each pixel of a cell lies in the whole sheet.
fn places(record: &Record, cell: usize) -> impl Iterator<Item = usize> + use<> {
    let (stride, columns) = (record.size[0], record.sheet.columns);
    let (width, height) = (stride / columns, record.size[1] / record.sheet.rows);
    let corner = cell / columns * height * stride + cell % columns * width;
    (0..height).flat_map(move |y| corner + y * stride..corner + y * stride + width)
}

/// Other tools keep the header when they denoise or grade a picture, which then must not pass for samples.
fn checksum<'a>(planes: impl IntoIterator<Item = &'a [f32]>) -> String {
    let (mut hasher, mut bytes) = (blake3::Hasher::new(), Vec::new());
    for values in planes.into_iter().flat_map(|plane| plane.chunks(1 << 14)) {
        bytes.clear();
        bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
        hasher.update(&bytes);
    }
    hasher.finalize().to_hex()[..32].to_owned()
}

pub(super) fn write(path: &Path, record: &Record, films: &[Film]) -> Result<()> {
    let [width, height] = record.size;
    let mut planes: Vec<(&str, Vec<f32>)> = Vec::new();
    for (layer, names) in channels(record) {
        let first = planes.len();
        planes.extend(names.iter().map(|&name| (name, vec![0.0; width * height])));
        for (cell, film) in films.iter().enumerate() {
            let values = film.layer(layer).expect("the record lists the films' layers");
            for (channel, (_, plane)) in planes[first..].iter_mut().enumerate() {
                places(record, cell)
                    .enumerate()
                    .for_each(|(i, place)| plane[place] = values[i * names.len() + channel]);
            }
        }
    }
    let text = record.to_text(checksum(planes.iter().map(|(_, plane)| &plane[..])));
    let list = planes.into_iter().map(|(name, plane)| AnyChannel::new(name, FlatSamples::F32(plane)));
    let mut image =
        Image::from_encoded_channels((width, height), Encoding::SMALL_LOSSLESS, AnyChannels::sort(list.collect()));
    let attributes = &mut image.layer_data.attributes;
    attributes.software_name = Some(concat!("Microflake ", env!("CARGO_PKG_VERSION")).into());
    attributes.other.insert(ATTRIBUTE.into(), AttributeValue::Text(Text::from_slice_unchecked(text.as_bytes())));
    write_atomically(path, |file| {
        image.write().to_buffered(file).map_err(|error| match error {
            exr::error::Error::Io(error) => error,
            other => io::Error::other(other),
        })
    })
}

/// A render's EXR, of which only the header has been read.
pub(crate) struct Stored<'a> {
    pub path: &'a Path,
    pub record: Record,
    checksum: String,
    /// Stays open, so that the pixels belong to the header even if a running render replaces the file.
    file: File,
}

impl<'a> Stored<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let refuse = |problem: &dyn Display, remedy| Error::new(format!("{}: {problem}", path.display()), remedy);
        // Asked before opening, since opening a pipe waits for its writer.
        if path.metadata().is_ok_and(|metadata| !metadata.is_file()) {
            return Err(refuse(&"this is not a plain file", "name an EXR that `render` wrote"));
        }
        let file = File::open(path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => refuse(&"there is no such file", "check the path, or render it first"),
            _ => refuse(&error, "check the path and its permissions"),
        })?;
        let meta = decode(path, || MetaData::read_from_buffered(BufReader::new(&file), false))?;
        let found = meta.headers.first().map(|header| (header, header.own_attributes.other.get(ATTRIBUTE.as_bytes())));
        let Some((header, Some(AttributeValue::Text(text)))) = found else {
            let problem = "it holds no record of a render, so another program wrote it";
            return Err(refuse(&problem, "name an EXR that `render` wrote, or a new file"));
        };
        let is_float = |name: &&str| {
            header.channels.list.iter().any(|channel| channel.name.eq(name) && channel.sample_type == SampleType::F32)
        };
        let layers = CHANNELS.iter().filter(|(_, names)| names.iter().all(is_float)).map(|(layer, _)| *layer);
        let size = [header.layer_size.width(), header.layer_size.height()];
        let (record, checksum) =
            Record::from_text(path, &String::from_utf8_lossy(text.bytes()), size, layers.collect())?;
        if record.layers.first() != Some(&Layer::Radiance)
            || !(1..=MAX_PIXELS).contains(&size[0].saturating_mul(size[1]))
        {
            return Err(altered(path));
        }
        Ok(Self { path, record, checksum, file })
    }

    /// One for each cell.
    pub fn films(&self) -> Result<Vec<Film>> {
        let (record, reader) = (&self.record, exr::prelude::read().no_deep_data().largest_resolution_level());
        let image = decode(self.path, || {
            (&self.file).rewind()?;
            reader.all_channels().first_valid_layer().all_attributes().from_buffered(BufReader::new(&self.file))
        })?;
        let plane = |name: &&str| {
            image.layer_data.channel_data.list.iter().find_map(|channel| match &channel.sample_data {
                FlatSamples::F32(plane) if channel.name.eq(name) => Some(&plane[..]),
                _ => None,
            })
        };
        let [width, height] = record.size;
        let whole = |name| plane(name).filter(|plane| plane.len() == width * height);
        let layers: Vec<(Layer, Vec<&[f32]>)> = channels(record)
            .map(|(layer, names)| Some((layer, names.iter().map(whole).collect::<Option<_>>()?)))
            .collect::<Option<_>>()
            .ok_or_else(|| altered(self.path))?;
        if checksum(layers.iter().flat_map(|(_, planes)| planes.iter().copied())) != self.checksum {
            return Err(altered(self.path));
        }
        let (columns, rows) = (record.sheet.columns, record.sheet.rows);
        let film = |cell| {
            let cut = |planes: &[&[f32]]| {
                places(record, cell).flat_map(|place| planes.iter().map(move |plane| plane[place])).collect()
            };
            let values: Vec<_> = layers.iter().map(|(layer, planes)| (*layer, cut(planes))).collect();
            Film::from_layers(width / columns, height / rows, record.samples.count(), &values)
        };
        (0..columns * rows).map(film).collect::<Option<_>>().ok_or_else(|| altered(self.path))
    }
}

/// The decoder asserts things that a damaged file can break.
fn decode<T>(path: &Path, read: impl FnOnce() -> exr::error::Result<T>) -> Result<T> {
    let result = catch_unwind(AssertUnwindSafe(read)).map_err(|_| damaged(path, "its decoder gave up"))?;
    result.map_err(|error| damaged(path, error))
}

pub(super) fn damaged(path: &Path, detail: impl Display) -> Error {
    let problem = format!("{}: the file is damaged, or not an EXR: {detail}", path.display());
    Error::new(problem, "copy it again, or remove it and render it afresh")
}

fn altered(path: &Path) -> Error {
    let problem = format!("{}: its pixels have changed since it was rendered", path.display());
    Error::new(problem, "use the file as `render` wrote it, or remove it and render it afresh")
}
