//! OpenEXR: chooses the colour channels and decodes their blocks straight into the display window.

mod error;
mod subsampled;

use std::collections::HashMap;
use std::io::{BufReader, Read, Seek};

use exr::block::UncompressedBlock;
use exr::block::chunk::Chunk;
use exr::io::PeekRead;
use exr::meta::MetaData;
use exr::meta::attribute::SampleType;
use exr::meta::header::Header;
use exr::prelude::{Vec2, f16};
use glam::{Vec3, dvec2};
use rayon::prelude::*;

use super::colour::{REC_709, luminance_weights, to_rec709};
use super::decoded::{Decoded, Pixels};
use super::input::PictureInput;
use super::raster::{Raster, check_size};
use super::space::ColourSpace;
use crate::formats::io::error::{FileError, quoted};
use error::CONVERT;
use subsampled::SubsampledPlanes;

const MAX_BLOCK_BYTES: usize = 1 << 30;
/// How much is decompressed in parallel before it is copied into place.
const BATCH_BYTES: usize = 32 << 20;

pub fn read(input: PictureInput, needs_alpha: bool) -> Result<Decoded, FileError> {
    let mut reader = BufReader::with_capacity(1 << 16, input.file);
    let meta_data = read_meta_data(&mut reader)?;
    let (layer, warning) = choose_layer(&meta_data.headers)?;
    let header = &meta_data.headers[layer.part];
    check_header(header)?;
    let display = header.shared_attributes.display_window.size;
    let mut raster = Raster::black(display.width(), display.height())?;
    raster.warnings.extend(warning);
    let mut space = header.shared_attributes.chromaticities.map_or(REC_709, |space| {
        [space.red, space.green, space.blue, space.white].map(|xy| dvec2(xy.0.into(), xy.1.into()))
    });
    let mut to_rec709 = to_rec709(space);
    if to_rec709.take_if(|matrix| !matrix.is_finite()).is_some() {
        raster.warnings.push("its chromaticities describe no colour space, so it is read as Rec. 709".to_owned());
        space = REC_709;
    }

    // Alpha is decoded as a grey picture of its own.
    let mut alpha = match layer.alpha {
        Some(channel) if needs_alpha => Some(([channel; 3], Raster::black(raster.width, raster.height)?)),
        _ => None,
    };
    let mut targets = vec![(layer.channels, &mut raster)];
    targets.extend(alpha.as_mut().map(|(channels, raster)| (*channels, raster)));

    let offsets = block_offsets(&mut reader, &meta_data, layer.part)?;
    let mut read_chunk = |&offset: &u64| {
        let position = reader.stream_position()?;
        reader.seek_relative(offset.wrapping_sub(position) as i64).map_err(FileError::damaged)?;
        let chunk = Chunk::read(&mut reader, &meta_data)?;
        if chunk.layer_index == layer.part {
            Ok(chunk)
        } else {
            Err(FileError::damaged("a block is in the wrong part"))
        }
    };
    if header.channels.list.iter().any(|channel| channel.sampling != Vec2(1, 1)) {
        for (channels, raster) in targets {
            let mut planes = SubsampledPlanes::new(header, channels);
            offsets.iter().try_for_each(|offset| planes.add(read_chunk(offset)?))?;
            planes.copy_to(raster);
        }
    } else {
        let decompress = |chunk| UncompressedBlock::decompress_chunk(chunk, &meta_data, false);
        for batch in offsets.chunks((BATCH_BYTES / block_bytes(header)).clamp(2, 1024)) {
            let chunks = batch.iter().map(&mut read_chunk).collect::<Result<Vec<_>, _>>()?;
            for block in chunks.into_par_iter().map(decompress).collect::<Vec<_>>() {
                let block = block?;
                for (channels, raster) in targets.iter_mut() {
                    copy_block(&block, header, *channels, raster);
                }
            }
        }
    }
    raster.alpha.extend(alpha.iter().flat_map(|(_, alpha)| &alpha.texels).map(|texel| texel[0]));
    if layer.is_luminance_chroma {
        let weights = luminance_weights(space);
        raster.texels.par_iter_mut().for_each(|texel| *texel = from_luminance_chroma(*texel, weights));
    }
    let space = ColourSpace { to_rec709, ..ColourSpace::default() };
    Ok(Decoded { space, is_premultiplied: true, ..Pixels::Floats(raster).into() })
}

/// The crate's own validation refuses all subsampling, so it is shown the headers without any.
fn read_meta_data(reader: &mut impl Read) -> Result<MetaData, FileError> {
    let meta_data = MetaData::read_from_buffered(reader, false)?;
    let mut headers = meta_data.headers.clone();
    for header in &mut headers {
        let window = header.data_window();
        for channel in &mut header.channels.list {
            let Vec2(x, y) = std::mem::replace(&mut channel.sampling, Vec2(1, 1));
            let divides = |step: usize, start: i32, count: usize| {
                step > 0 && count.is_multiple_of(step) && (start.unsigned_abs() as usize).is_multiple_of(step)
            };
            if !divides(x, window.position.0, window.size.0) || !divides(y, window.position.1, window.size.1) {
                return Err(FileError::damaged("a channel's subsampling does not fit the data window"));
            }
        }
    }
    MetaData::validate(&headers, false)?;
    Ok(meta_data)
}

/// Where a part's blocks of full resolution start, in the order of the file.
fn block_offsets(reader: &mut impl Read, meta_data: &MetaData, part: usize) -> Result<Vec<u64>, FileError> {
    let tables = MetaData::read_offset_tables(&mut PeekRead::new(reader), &meta_data.headers)?;
    let blocks = meta_data.headers[part].blocks_increasing_y_order().zip(&tables[part]);
    let mut offsets: Vec<u64> =
        blocks.filter(|(block, _)| block.location.is_largest_resolution_level()).map(|(_, &offset)| offset).collect();
    offsets.sort_unstable();
    Ok(offsets)
}

/// The chroma channels hold (R - Y) / Y and (B - Y) / Y.
fn from_luminance_chroma([red_chroma, luminance, blue_chroma]: [f32; 3], weights: Vec3) -> [f32; 3] {
    let red = (red_chroma + 1.0) * luminance;
    let blue = (blue_chroma + 1.0) * luminance;
    let green = (luminance - weights.x * red - weights.z * blue) / weights.y;
    // Filtered chroma overshoots beside saturated colours, which is no fault of the file.
    [red, green, blue].map(|value| if value < 0.0 && luminance > 0.0 { 0.0 } else { value })
}

fn block_bytes(header: &Header) -> usize {
    let block = header.max_block_pixel_size();
    let layer = header.layer_size;
    (block.0.min(layer.0) * block.1.min(layer.1)).saturating_mul(header.channels.bytes_per_pixel).max(1)
}

fn check_header(header: &Header) -> Result<(), FileError> {
    let data = header.layer_size;
    let display = header.shared_attributes.display_window.size;
    check_size(data.width(), data.height())?;
    check_size(display.width(), display.height())?;
    if block_bytes(header) > MAX_BLOCK_BYTES {
        return Err(FileError::new("one of its blocks holds more than 1 GiB", CONVERT));
    }
    if display.area() > (1 << 24) && display.area() / 64 > data.area() {
        let problem = format!("its display window of {} x {} is almost empty", display.width(), display.height());
        return Err(FileError::new(problem, "fit the window to the data: `oiiotool in.exr --fullpixels -o out.exr`"));
    }
    Ok(())
}

/// Three channels of one part that make a picture.
struct ExrLayer {
    part: usize,
    name: String,
    channels: [usize; 3],
    alpha: Option<usize>,
    /// Whether the channels are RY, Y and BY.
    is_luminance_chroma: bool,
}

/// Prefers colour to grey, then the main picture to a render's other passes. Warns if that leaves a guess.
fn choose_layer(headers: &[Header]) -> Result<(ExrLayer, Option<String>), FileError> {
    let is_main = |layer: &ExrLayer| {
        let last = layer.name.rsplit('.').next().unwrap_or_default().to_lowercase();
        ["", "combined", "beauty", "rgba", "rgb", "image", "color"].contains(&last.as_str())
    };
    let mut layers: Vec<ExrLayer> =
        headers.iter().enumerate().flat_map(|(part, header)| layers(part, header)).collect();
    layers.sort_by_key(|layer| (layer.channels[0] == layer.channels[1], !layer.name.is_empty(), !is_main(layer)));
    let count = layers.len();
    let Some(layer) = layers.into_iter().next() else {
        let names: Vec<String> =
            headers.iter().flat_map(|header| &header.channels.list).map(|channel| channel.name.to_string()).collect();
        let problem =
            format!("it has no R, G and B channels, nor Y alone or with RY and BY, only {}", quoted(&names.join(", ")));
        return Err(FileError::new(problem, CONVERT));
    };
    let warning =
        (count > 1 && !is_main(&layer)).then(|| format!("of {count} layers, {} is read", quoted(&layer.name)));
    Ok((layer, warning))
}

fn layers(part: usize, header: &Header) -> Vec<ExrLayer> {
    let mut groups: HashMap<String, HashMap<String, usize>> = HashMap::new();
    for (index, channel) in header.channels.list.iter().enumerate() {
        let name = channel.name.to_string();
        let (prefix, suffix) = name.rsplit_once('.').unwrap_or(("", &name));
        groups.entry(prefix.to_owned()).or_default().insert(suffix.to_lowercase(), index);
    }
    let part_name = header.own_attributes.layer_name.as_ref().map(ToString::to_string).unwrap_or_default();
    let layer = |(prefix, mut group): (String, HashMap<String, usize>)| {
        let alpha = group.get("a").or(group.get("alpha")).copied();
        group.retain(|suffix, _| !["a", "alpha", "z", "depth"].contains(&suffix.as_str()));
        let find = |[r, g, b]: [&str; 3]| Some([*group.get(r)?, *group.get(g)?, *group.get(b)?]);
        let grey = || ["y", "l", "luminance", "r"].into_iter().find_map(|name| find([name; 3]));
        let colour = find(["r", "g", "b"]).or_else(|| find(["red", "green", "blue"]));
        let luminance_chroma = if colour.is_none() { find(["ry", "y", "by"]) } else { None };
        let channels = colour.or(luminance_chroma).or_else(|| if group.len() == 1 { grey() } else { None })?;
        let name = if prefix.is_empty() { part_name.clone() } else { prefix };
        Some(ExrLayer { part, name, channels, alpha, is_luminance_chroma: luminance_chroma.is_some() })
    };
    let mut layers: Vec<ExrLayer> = groups.into_iter().filter_map(layer).collect();
    layers.sort_by_key(|layer| layer.channels);
    layers
}

fn copy_block(block: &UncompressedBlock, header: &Header, channels: [usize; 3], raster: &mut Raster) {
    let data = header.own_attributes.layer_position;
    let display = header.shared_attributes.display_window.position;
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
