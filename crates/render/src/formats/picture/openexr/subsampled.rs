//! OpenEXR parts with subsampled channels, which the `exr` crate can decompress but not lay out.

use exr::block::chunk::{Chunk, CompressedBlock};
use exr::compression::Compression;
use exr::meta::attribute::{ChannelDescription, ChannelList, IntegerBounds, SampleType};
use exr::meta::header::Header;
use exr::prelude::{Vec2, f16};

use super::error::CONVERT;
use crate::formats::io::error::FileError;
use crate::formats::picture::raster::Raster;

/// The samples of three channels, each at its own resolution.
pub struct SubsampledPlanes<'a> {
    header: &'a Header,
    channels: [usize; 3],
    samples: [Vec<f32>; 3],
}

impl<'a> SubsampledPlanes<'a> {
    pub fn new(header: &'a Header, channels: [usize; 3]) -> Self {
        let plane = |channel: usize| vec![0.0; header.channels.list[channel].subsampled_pixels(header.layer_size)];
        Self { header, channels, samples: channels.map(plane) }
    }

    pub fn add(&mut self, chunk: Chunk) -> Result<(), FileError> {
        let header = self.header;
        let block = header.get_block_data_indices(&chunk.compressed_block)?;
        let bounds = header.get_absolute_block_pixel_coordinates(block)?;
        let CompressedBlock::ScanLine(block) = chunk.compressed_block else {
            return Err(FileError::damaged("only scan lines can be subsampled"));
        };
        let lines = lines(header, bounds);
        let bytes = decompress(header, block.compressed_pixels_le, bounds, &lines)?;
        let mut rest = &bytes[..];
        for line in lines {
            let bytes = rest.split_off(..line.bytes).ok_or_else(short_block)?;
            let sample_type = header.channels.list[line.channel].sample_type;
            let values = bytes.chunks_exact(sample_type.bytes_per_sample()).map(|bytes| value(bytes, sample_type));
            for plane in (0..3).filter(|&plane| self.channels[plane] == line.channel) {
                let row = &mut self.samples[plane][line.row * values.len()..];
                for (sample, value) in row.iter_mut().zip(values.clone()) {
                    *sample = value;
                }
            }
        }
        Ok(())
    }

    /// Fills the part of the display window that has data.
    pub fn copy_to(&self, raster: &mut Raster) {
        let data = self.header.data_window();
        let display = self.header.shared_attributes.display_window.position;
        let place = |index: usize, data: i32, display: i32, count: usize| {
            usize::try_from(index as i64 + i64::from(data) - i64::from(display)).ok().filter(|&place| place < count)
        };
        for y in 0..data.size.height() {
            let Some(row) = place(y, data.position.y(), display.y(), raster.height) else { continue };
            for x in 0..data.size.width() {
                let Some(column) = place(x, data.position.x(), display.x(), raster.width) else { continue };
                raster.row_mut(row)[column] = [0, 1, 2].map(|plane| self.interpolate(plane, x, y));
            }
        }
    }

    /// A sample lies on the first of the texels that it stands for.
    fn interpolate(&self, plane: usize, x: usize, y: usize) -> f32 {
        fn along(index: usize, step: usize, count: usize, sample: impl Fn(usize) -> f32) -> f32 {
            let share = (index % step) as f32 / step as f32;
            let first = sample(index / step);
            if share == 0.0 { first } else { first + share * (sample((index / step + 1).min(count - 1)) - first) }
        }
        let channel = &self.header.channels.list[self.channels[plane]];
        let Vec2(width, height) = channel.subsampled_resolution(self.header.layer_size);
        let in_row = |row| along(x, channel.sampling.x(), width, |column| self.samples[plane][row * width + column]);
        along(y, channel.sampling.y(), height, in_row)
    }
}

/// One row of one channel's samples.
struct ChannelRow {
    channel: usize,
    row: usize,
    bytes: usize,
}

/// The lines of a block, in the order in which they are stored.
fn lines(header: &Header, bounds: IntegerBounds) -> Vec<ChannelRow> {
    let mut lines = Vec::new();
    for y in (bounds.position.y() as usize..).take(bounds.size.height()) {
        for (channel, ChannelDescription { sampling, sample_type, .. }) in header.channels.list.iter().enumerate() {
            let bytes = bounds.size.width() / sampling.x() * sample_type.bytes_per_sample();
            if y % sampling.y() == 0 {
                lines.push(ChannelRow { channel, row: y / sampling.y(), bytes });
            }
        }
    }
    lines
}

fn decompress(
    header: &Header,
    bytes: Vec<u8>,
    bounds: IntegerBounds,
    lines: &[ChannelRow],
) -> Result<Vec<u8>, FileError> {
    let length: usize = lines.iter().map(|line| line.bytes).sum();
    if bytes.len() == length {
        return Ok(bytes);
    }
    if matches!(header.compression, Compression::B44 | Compression::B44A) {
        return decompress_b44(header, &bytes, bounds, lines);
    }
    // The crate takes a block's length from this figure.
    let mut header = header.clone();
    header.channels.bytes_per_pixel = length / bounds.size.area();
    if !length.is_multiple_of(bounds.size.area()) {
        return Err(FileError::new("its channels are subsampled in an unusual way", CONVERT));
    }
    Ok(header.compression.decompress_image_section_from_le(&header, bytes, bounds, false)?)
}

/// B44 stores one channel after another, so each is decompressed as a picture of its own.
fn decompress_b44(
    header: &Header,
    mut bytes: &[u8],
    bounds: IntegerBounds,
    lines: &[ChannelRow],
) -> Result<Vec<u8>, FileError> {
    let mut planes = Vec::new();
    for channel in &header.channels.list {
        let size = channel.subsampled_resolution(bounds.size);
        let raw_length = size.area() * channel.sample_type.bytes_per_sample();
        if channel.sample_type != SampleType::F16 {
            planes.push(bytes.split_off(..raw_length).ok_or_else(short_block)?.to_vec().into_iter());
            continue;
        }
        // A square of 4 x 4 takes 14 bytes, or 3 if its third byte marks it as flat.
        let mut length = 0;
        for _ in 0..size.width().div_ceil(4) * size.height().div_ceil(4) {
            length += if *bytes.get(length + 2).ok_or_else(short_block)? >= 13 << 2 { 3 } else { 14 };
        }
        let mut compressed = bytes.split_off(..length).ok_or_else(short_block)?.to_vec();
        // Data of just the raw length would be taken for raw.
        if length == raw_length {
            compressed.push(0);
        }
        let mut alone = header.clone();
        alone.channels = ChannelList::new([ChannelDescription { sampling: Vec2(1, 1), ..channel.clone() }][..].into());
        let bounds = IntegerBounds::from_dimensions(size);
        planes
            .push(header.compression.decompress_image_section_from_le(&alone, compressed, bounds, false)?.into_iter());
    }
    let mut block = Vec::new();
    for line in lines {
        block.extend(planes[line.channel].by_ref().take(line.bytes));
    }
    Ok(block)
}

fn value(bytes: &[u8], sample_type: SampleType) -> f32 {
    match sample_type {
        SampleType::F16 => f16::from_ne_bytes(bytes.as_chunks().0[0]).to_f32_const(),
        SampleType::F32 => f32::from_ne_bytes(bytes.as_chunks().0[0]),
        SampleType::U32 => u32::from_ne_bytes(bytes.as_chunks().0[0]) as f32,
    }
}

fn short_block() -> FileError {
    FileError::damaged("a block is too short")
}
