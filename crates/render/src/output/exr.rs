//! The EXR of a render: an ordinary picture, with the render's record in one attribute.

use std::io;
use std::path::Path;

use exr::block::writer::ChunksWriter;
use exr::block::{BlockIndex, UncompressedBlock, enumerate_ordered_header_block_indices};
use exr::meta::BlockDescription;
use exr::meta::attribute::{AttributeValue, ChannelDescription, LineOrder, SampleType, Text};
use exr::meta::header::{Header, LayerAttributes};
use exr::prelude::Compression;
use microflake_tracer::{Film, Layer};
use rayon::prelude::*;

use super::planes::{Plane, checksum, planes};
use super::{Record, write_atomically};
use crate::error::Result;

pub(super) const ATTRIBUTE: &str = "microflake";
const COMPRESSION: Compression = Compression::ZIP16;
/// How much is compressed in parallel, unless one block is more.
const BATCH_BYTES: u64 = 16 << 20;

pub(super) fn block_bytes(record: &Record) -> u64 {
    let [width, height] = record.size;
    width as u64 * (height.min(COMPRESSION.scan_lines_per_block()) * record.channels() * size_of::<f32>()) as u64
}

pub(super) fn blocks_at_once(record: &Record) -> usize {
    ((BATCH_BYTES / block_bytes(record)) as usize).clamp(1, 4 * rayon::current_num_threads())
}

/// Encodes straight from the films, a few blocks of rows at a time.
pub(super) fn write(path: &Path, record: &Record, films: &[Film], denoised: Option<&[Film]>) -> Result<()> {
    let mut sources: Vec<_> = planes(record).into_iter().map(|plane| (plane, films)).collect();
    for (channel, name) in ["denoised.R", "denoised.G", "denoised.B"].into_iter().enumerate() {
        sources.extend(denoised.map(|films| (Plane { name, layer: Layer::Radiance, channel }, films)));
    }
    sources.sort_by_key(|(plane, _)| plane.name);
    let planes: Vec<_> = sources.iter().map(|(plane, _)| *plane).collect();
    let header = header(record, &planes, &record.to_text(checksum(record, films, Film::read_row)));
    let block = |index: BlockIndex| {
        let mut values = Vec::with_capacity(index.pixel_size.area() * planes.len());
        for y in (index.pixel_position.y()..).take(index.pixel_size.height()) {
            for (plane, films) in &sources {
                values.extend(plane.row(record, films, Film::read_row, y).into_iter().map(f32::to_ne_bytes));
            }
        }
        UncompressedBlock { index, data: values.into_flattened() }
    };
    write_atomically(path, |file| {
        let written = exr::block::write(file, vec![header].into(), true, |meta, writer| {
            let mut indices = enumerate_ordered_header_block_indices(&meta.headers).peekable();
            while indices.peek().is_some() {
                let batch: Vec<_> = indices.by_ref().take(blocks_at_once(record)).collect();
                let chunks = batch.par_iter().map(|(_, index)| block(*index).compress_to_chunk(&meta.headers));
                for ((number, _), chunk) in batch.iter().zip(chunks.collect::<Vec<_>>()) {
                    writer.write_chunk(*number, chunk?)?;
                }
            }
            Ok(())
        });
        written.map_err(|error| match error {
            exr::error::Error::Io(error) => error,
            other => io::Error::other(other),
        })
    })
}

fn header(record: &Record, planes: &[Plane], text: &str) -> Header {
    let software = concat!("Microflake ", env!("CARGO_PKG_VERSION"));
    let mut attributes = LayerAttributes { software_name: Some(software.into()), ..LayerAttributes::default() };
    attributes.other.insert(ATTRIBUTE.into(), AttributeValue::Text(Text::from_slice_unchecked(text.as_bytes())));
    let channels = planes.iter().map(|plane| ChannelDescription::named(plane.name, SampleType::F32));
    Header::new(Text::default(), (record.size[0], record.size[1]), channels.collect())
        .with_encoding(COMPRESSION, BlockDescription::ScanLines, LineOrder::Increasing)
        .with_attributes(attributes)
}
