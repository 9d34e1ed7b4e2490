//! OpenEXR: chooses the colour channels and decodes their blocks straight into the display window.

use std::collections::HashMap;
use std::io::{BufReader, ErrorKind};

use exr::block::UncompressedBlock;
use exr::block::reader::ChunksReader;
use exr::error::Error;
use exr::meta::attribute::SampleType;
use exr::meta::header::Header;
use exr::prelude::f16;
use glam::dvec2;
use rayon::prelude::*;

use super::colour::to_rec709;
use super::raster::{Raster, check_size};
use crate::files::error::{Fault, quoted};
use crate::files::source::Source;

const MAX_BLOCK_BYTES: usize = 1 << 30;
/// How much is decompressed in parallel before it is copied into place.
const BATCH_BYTES: usize = 32 << 20;
const CONVERT: &str = "save it again as RGB with ZIP compression: `oiiotool in.exr --compression zip -o out.exr`";

pub fn read(source: Source) -> Result<Raster, Fault> {
    let reader = exr::block::read(BufReader::with_capacity(1 << 16, source.file), false)?;
    let (layer, warning) = choose_layer(reader.headers())?;
    let header = reader.headers()[layer.part].clone();
    check_header(&header)?;
    let display = header.shared_attributes.display_window.size;
    let mut raster = Raster::black(display.width(), display.height())?;
    raster.warnings.extend(warning);
    raster.to_rec709 = header.shared_attributes.chromaticities.and_then(|space| {
        to_rec709([space.red, space.green, space.blue, space.white].map(|xy| dvec2(xy.0.into(), xy.1.into())))
    });
    if raster.to_rec709.take_if(|matrix| !matrix.is_finite()).is_some() {
        raster.warnings.push("its chromaticities describe no colour space, so it is read as Rec. 709".to_owned());
    }

    let mut chunks = reader
        .filter_chunks(false, |_, tile, block| block.layer == layer.part && tile.is_largest_resolution_level())?;
    let meta_data = chunks.meta_data().clone();
    let batch_size = (BATCH_BYTES / block_bytes(&header)).clamp(2, 1024);
    while chunks.len() > 0 {
        let batch = chunks.by_ref().take(batch_size).collect::<Result<Vec<_>, _>>()?;
        if batch.iter().any(|chunk| chunk.layer_index != layer.part) {
            return Err(Fault::damaged("a block is in the wrong part"));
        }
        let blocks = batch.into_par_iter().map(|chunk| UncompressedBlock::decompress_chunk(chunk, &meta_data, false));
        for block in blocks.collect::<Vec<_>>() {
            copy_block(&block?, &header, layer.channels, &mut raster);
        }
    }
    Ok(raster)
}

fn block_bytes(header: &Header) -> usize {
    let (block, layer) = (header.max_block_pixel_size(), header.layer_size);
    (block.0.min(layer.0) * block.1.min(layer.1)).saturating_mul(header.channels.bytes_per_pixel).max(1)
}

fn check_header(header: &Header) -> Result<(), Fault> {
    let (data, display) = (header.layer_size, header.shared_attributes.display_window.size);
    check_size(data.width(), data.height())?;
    check_size(display.width(), display.height())?;
    if block_bytes(header) > MAX_BLOCK_BYTES {
        return Err(Fault::new("one of its blocks holds more than 1 GiB", CONVERT));
    }
    if display.area() > (1 << 24) && display.area() / 64 > data.area() {
        let problem = format!("its display window of {} x {} is almost empty", display.width(), display.height());
        return Err(Fault::new(problem, "fit the window to the data: `oiiotool in.exr --fullpixels -o out.exr`"));
    }
    Ok(())
}

/// Three channels of one part that make a picture.
struct Layer {
    part: usize,
    name: String,
    channels: [usize; 3],
}

/// Prefers colour to grey, then the main picture to a render's other passes. Warns if that leaves a guess.
fn choose_layer(headers: &[Header]) -> Result<(Layer, Option<String>), Fault> {
    let is_main = |layer: &Layer| {
        let last = layer.name.rsplit('.').next().unwrap_or_default().to_lowercase();
        ["", "combined", "beauty", "rgba", "rgb", "image", "color"].contains(&last.as_str())
    };
    let mut layers: Vec<Layer> = headers.iter().enumerate().flat_map(|(part, header)| layers(part, header)).collect();
    layers.sort_by_key(|layer| (layer.channels[0] == layer.channels[1], !layer.name.is_empty(), !is_main(layer)));
    let count = layers.len();
    let Some(layer) = layers.into_iter().next() else {
        let names: Vec<String> =
            headers.iter().flat_map(|header| &header.channels.list).map(|channel| channel.name.to_string()).collect();
        let problem = format!("it has neither R, G and B channels nor a lone Y, only {}", quoted(&names.join(", ")));
        return Err(Fault::new(problem, CONVERT));
    };
    let warning =
        (count > 1 && !is_main(&layer)).then(|| format!("of {count} layers, {} is read", quoted(&layer.name)));
    Ok((layer, warning))
}

fn layers(part: usize, header: &Header) -> Vec<Layer> {
    let mut groups: HashMap<String, HashMap<String, usize>> = HashMap::new();
    for (index, channel) in header.channels.list.iter().enumerate() {
        let name = channel.name.to_string();
        let (prefix, suffix) = name.rsplit_once('.').unwrap_or(("", &name));
        groups.entry(prefix.to_owned()).or_default().insert(suffix.to_lowercase(), index);
    }
    let part_name = header.own_attributes.layer_name.as_ref().map(ToString::to_string).unwrap_or_default();
    let layer = |(prefix, mut group): (String, HashMap<String, usize>)| {
        group.retain(|suffix, _| !["a", "alpha", "z", "depth"].contains(&suffix.as_str()));
        let find = |[r, g, b]: [&str; 3]| Some([*group.get(r)?, *group.get(g)?, *group.get(b)?]);
        let grey = || ["y", "l", "luminance", "r"].into_iter().find_map(|name| find([name; 3]));
        let channels = find(["r", "g", "b"])
            .or_else(|| find(["red", "green", "blue"]))
            .or_else(|| grey().filter(|_| group.len() == 1))?;
        Some(Layer { part, name: if prefix.is_empty() { part_name.clone() } else { prefix }, channels })
    };
    let mut layers: Vec<Layer> = groups.into_iter().filter_map(layer).collect();
    layers.sort_by_key(|layer| layer.channels);
    layers
}

fn copy_block(block: &UncompressedBlock, header: &Header, channels: [usize; 3], raster: &mut Raster) {
    let (data, display) = (header.own_attributes.layer_position, header.shared_attributes.display_window.position);
    for line in block.lines(&header.channels) {
        let x = line.location.position.x() as i64 + i64::from(data.x()) - i64::from(display.x());
        let y = line.location.position.y() as i64 + i64::from(data.y()) - i64::from(display.y());
        if !(0..raster.height as i64).contains(&y) || x >= raster.width as i64 {
            continue;
        }
        let row = &mut raster.row_mut(y as usize)[x.max(0) as usize..];
        let sample_type = header.channels.list[line.location.channel].sample_type;
        let bytes = line.value.get((-x).max(0) as usize * sample_type.bytes_per_sample()..).unwrap_or_default();
        for channel in (0..3).filter(|&channel| channels[channel] == line.location.channel) {
            match sample_type {
                SampleType::F16 => copy_line(bytes, row, channel, |bytes| f16::from_ne_bytes(bytes).to_f32_const()),
                SampleType::F32 => copy_line(bytes, row, channel, f32::from_ne_bytes),
                SampleType::U32 => copy_line(bytes, row, channel, |bytes| u32::from_ne_bytes(bytes) as f32),
            }
        }
    }
}

fn copy_line<const N: usize>(bytes: &[u8], row: &mut [[f32; 3]], channel: usize, value: impl Fn([u8; N]) -> f32) {
    for (texel, &sample) in row.iter_mut().zip(bytes.as_chunks().0) {
        texel[channel] = value(sample);
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        match error {
            Error::NotSupported(what) => Self::new(format!("this kind of OpenEXR cannot be decoded: {what}"), CONVERT),
            Error::Invalid(what) if what.contains("missing bytes") => Self::cut_short(),
            Error::Io(error) if error.kind() == ErrorKind::UnexpectedEof => Self::cut_short(),
            _ => Self::damaged(error),
        }
    }
}
