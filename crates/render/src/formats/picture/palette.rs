//! TIFFs with a palette. The `tiff` crate refuses them, so it is shown their indices as greys.

use super::decoded::Pixels;
use super::interleaved::Interleaved;
use super::raster::check_memory;
use crate::formats::io::bytes::{big_endian, little_endian};
use crate::formats::io::error::FileError;

pub const PHOTOMETRIC_PALETTE: u16 = 3;
const PHOTOMETRIC_GREY: u8 = 1;
const PHOTOMETRIC_TAG: usize = 262;

/// Makes a file's first directory say that it is grey. `None` if the directory is damaged.
pub fn relabel_as_grey(file: &mut [u8]) -> Option<()> {
    let is_big_endian = file.starts_with(b"MM");
    let number = |offset: usize, size: usize| {
        let bytes = file.get(offset..)?.get(..size)?;
        Some(if is_big_endian { big_endian(bytes) } else { little_endian(bytes) } as usize)
    };
    let is_big_tiff = number(2, 2)? == 43;
    let offset_bytes = if is_big_tiff { 8 } else { 4 };
    let count_bytes = if is_big_tiff { 8 } else { 2 };
    let directory = number(offset_bytes, offset_bytes)?;
    // An entry has a tag, a type, a count and a value.
    let mut entries =
        (0..number(directory, count_bytes)?).map(|i| directory + count_bytes + i * (4 + 2 * offset_bytes));
    let entry = entries.find(|&entry| number(entry, 2).is_none_or(|tag| tag == PHOTOMETRIC_TAG))?;
    let value = file.get_mut(entry + 4 + offset_bytes..)?.get_mut(..offset_bytes)?;
    *value.iter_mut().find(|byte| u16::from(**byte) == PHOTOMETRIC_PALETTE)? = PHOTOMETRIC_GREY;
    Some(())
}

/// Looks up indices, which may each have an alpha up to `opaque`. The `map` lists all reds, then greens, then blues.
pub fn look_up<T: Copy + Into<u16>>(indices: Interleaved<T>, opaque: u16, map: &[u16]) -> Result<Pixels, FileError> {
    let Interleaved { width, height, channels, samples } = indices;
    let count = map.len() / 3;
    if channels > 2 || samples.iter().step_by(channels).any(|&index| usize::from(index.into()) >= count) {
        return Err(FileError::damaged("a texel is not in its palette"));
    }
    check_memory(width, height, 2 * (channels + 2))?;
    // Early writers stored 8-bit colours unscaled, and others shift them and leave the low byte empty.
    let scale = if map.iter().all(|&level| level < 256) { 257 } else { 1 };
    let is_shallow = opaque == 255 && map.iter().all(|&level| level * scale % 257 == 0 || level % 256 == 0);
    let colours = samples.chunks_exact(channels).flat_map(|texel| {
        let colour = [0, 1, 2].map(|channel| map[channel * count + usize::from(texel[0].into())] * scale);
        colour.into_iter().chain(texel.get(1).map(|&alpha| alpha.into() * (u16::MAX / opaque)))
    });
    let channels = channels + 2;
    Ok(if is_shallow {
        Pixels::Bytes(Interleaved {
            width,
            height,
            channels,
            samples: colours.map(|level| (level >> 8) as u8).collect(),
        })
    } else {
        Pixels::Words(Interleaved { width, height, channels, samples: colours.collect() })
    })
}
