//! Pictures, told apart by their content.

mod colour;
mod integer;
mod openexr;
mod pfm;
mod radiance;
mod raster;
mod subsampled;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use image::ImageFormat;
use microflake_material::Bitmap;

use super::error::{Fault, FileError, Log};
use super::source::{Source, empty, impostor};
use raster::Raster;

/// What the integers of a PNG, JPEG, TGA or BMP stand for. Floating-point formats are always linear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Encoding {
    /// Colours, through the sRGB curve, or the power that a PNG states.
    Srgb,
    /// Data such as roughness, in proportion.
    Linear,
}

/// Reads a picture as linear Rec. 709 values, all finite and none negative. Alpha is ignored.
pub fn read_picture(path: &Path, encoding: Encoding, log: &mut Log) -> Result<Bitmap, FileError> {
    let source = Source::open(path).map_err(|fault| fault.in_file(path))?;
    log.read.push(path.to_owned());
    // The decoders that we depend on assert things that a damaged file can break.
    let raster = catch_unwind(AssertUnwindSafe(|| decode(source, encoding)))
        .unwrap_or_else(|_| Err(Fault::damaged("its decoder gave up")))
        .map_err(|fault| fault.in_file(path))?;
    let (bitmap, warnings) = raster.finish();
    for warning in warnings {
        log.warn(path, None, warning);
    }
    Ok(bitmap)
}

fn decode(source: Source, encoding: Encoding) -> Result<Raster, Fault> {
    match source.head[..] {
        [] => Err(empty()),
        [b'#', b'?', ..] => radiance::read(source),
        [0x76, 0x2f, 0x31, 0x01, ..] => openexr::read(source),
        [b'P', b'F' | b'f', space, ..] if space.is_ascii_whitespace() => pfm::read(source),
        [0x89, b'P', b'N', b'G', ..] => integer::read(source, ImageFormat::Png, encoding),
        [0xff, 0xd8, 0xff, ..] => integer::read(source, ImageFormat::Jpeg, encoding),
        [b'B', b'M', ..] => integer::read(source, ImageFormat::Bmp, encoding),
        // TGA has no signature, but few values are possible for its palette flag, kind and depth.
        [_, 0 | 1, 1..=3 | 9..=11, ..] if matches!(source.head.get(16), Some(8 | 15 | 16 | 24 | 32)) => {
            integer::read(source, ImageFormat::Tga, encoding)
        }
        _ if radiance::has_format_line(&source.head) => radiance::read(source),
        _ => Err(impostor(&source.head).unwrap_or_else(|| unknown_format(&source.head))),
    }
}

fn unknown_format(head: &[u8]) -> Fault {
    let problem = match image::guess_format(head).ok().and_then(|format| format.extensions_str().first()) {
        Some(name) => format!("{} pictures are not supported", name.to_uppercase()),
        None => "this is not a picture in a known format".to_owned(),
    };
    Fault::new(problem, "convert it to OpenEXR, Radiance HDR, PFM, PNG, JPEG, TGA or BMP")
}
