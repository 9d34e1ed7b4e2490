//! Reads a render back from its EXR.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, BufReader, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use exr::block::UncompressedBlock;
use exr::meta::MetaData;
use exr::meta::attribute::{AttributeValue, ChannelList, SampleType};
use microflake_tracer::{Film, FilmDraft, Layer};
use rayon::prelude::*;

use super::exr::{ATTRIBUTE, blocks_at_once};
use super::planes::{CHANNELS, checksum, planes};
use super::record::{Record, damaged};
use crate::error::{Error, Result};

const MAX_PIXELS: usize = 1 << 28;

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
        let mut drafts = self.record.reserve(FilmDraft::try_new)?;
        decode(self.path, || {
            (&self.file).rewind()?;
            let reader = exr::block::read(BufReader::new(&self.file), false)?;
            let meta = reader.meta_data().clone();
            let mut chunks =
                reader.filter_chunks(false, |_, tile, block| block.layer == 0 && tile.is_largest_resolution_level())?;
            while chunks.len() > 0 {
                let batch = chunks.by_ref().take(blocks_at_once(&self.record)).collect::<Result<Vec<_>, _>>()?;
                let blocks =
                    batch.into_par_iter().map(|chunk| UncompressedBlock::decompress_chunk(chunk, &meta, false));
                for block in blocks.collect::<Vec<_>>() {
                    self.copy_block(&block?, &meta.headers[0].channels, &mut drafts);
                }
            }
            Ok(())
        })?;
        if checksum(&self.record, &drafts, FilmDraft::read_row) != self.checksum {
            return Err(altered(self.path));
        }
        Ok(drafts.into_iter().map(|draft| draft.finish(self.record.samples.count())).collect())
    }

    fn copy_block(&self, block: &UncompressedBlock, channels: &ChannelList, drafts: &mut [FilmDraft]) {
        let planes = planes(&self.record);
        let [width, height] = self.record.cell_size();
        for line in block.lines(channels) {
            let name = &channels.list[line.location.channel].name;
            let Some(plane) = planes.iter().find(|plane| name.eq(plane.name)) else { continue };
            let values: Vec<_> = line.value.as_chunks().0.iter().map(|&bytes| f32::from_ne_bytes(bytes)).collect();
            let (start, y) = line.location.position.into();
            let mut x = start;
            while x < start + values.len() {
                let draft = &mut drafts[y / height * self.record.sheet.columns + x / width];
                draft.write_row(plane.layer, plane.channel, [x % width, y % height], &values[x - start..]);
                x += width - x % width;
            }
        }
    }
}

/// The decoder asserts things that a damaged file can break.
fn decode<T>(path: &Path, read: impl FnOnce() -> exr::error::Result<T>) -> Result<T> {
    let result = catch_unwind(AssertUnwindSafe(read)).map_err(|_| damaged(path, "its decoder gave up"))?;
    result.map_err(|error| damaged(path, error))
}

fn altered(path: &Path) -> Error {
    let problem = format!("{}: its pixels have changed since it was rendered", path.display());
    Error::new(problem, "use the file as `render` wrote it, or remove it and render it afresh")
}
