//! Pictures, told apart by their content.

mod colour;
mod compact;
mod integer;
mod openexr;
mod pfm;
mod radiance;
mod raster;
mod subsampled;
mod tiff;

use std::io::{Read, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use image::ImageFormat;
use microflake_material::{Bitmap, Texels};

use super::error::{Fault, FileError, Log};
use super::source::{Source, empty, impostor};
use raster::{Raster, check_memory};

/// What a picture's integers stand for. Floating-point formats are always linear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Encoding {
    /// Colours, through the sRGB curve, or the power that a PNG states.
    Srgb,
    /// Data such as roughness, in proportion.
    Linear,
}

trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

/// A file or bytes in memory, behind one type so that each decoder is compiled once.
type Input<'a> = Source<Box<dyn Seekable + 'a>>;

enum Decoded {
    Integers(Texels),
    Floats(Raster),
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// It needs no alpha.
    Colours,
    Texture,
    /// glTF says what the integers mean, whatever power a PNG states.
    ModelTexture,
}

/// Reads a picture as linear Rec. 709 values, all finite and none negative. Alpha is ignored.
pub fn read_picture(path: &Path, encoding: Encoding, log: &mut Log) -> Result<Bitmap, FileError> {
    match decode(open(path, log)?, Purpose::Colours, path, log)? {
        Decoded::Floats(raster) => Ok(raster.into_bitmap()),
        Decoded::Integers(texels) => {
            check_memory(texels.width(), texels.height(), 12).map_err(|fault| fault.in_file(path))?;
            Ok(texels.to_bitmap(encoding == Encoding::Srgb))
        }
    }
}

/// Reads a picture for a texture: with its alpha, and in no more memory than its values need.
///
/// It has no alpha if that is 1 throughout, and no colour if every texel is grey.
pub fn read_texels(path: &Path, log: &mut Log) -> Result<Texels, FileError> {
    decode(open(path, log)?, Purpose::Texture, path, log).map(Decoded::into_texels)
}

/// As [`read_texels`], for a picture of a model, whose colours are always sRGB. Messages call it `name`.
pub fn decode_texels(bytes: &[u8], name: &Path, log: &mut Log) -> Result<Texels, FileError> {
    let head = bytes[..bytes.len().min(super::source::HEAD_BYTES as usize)].to_vec();
    let input = Input { file: Box::new(std::io::Cursor::new(bytes)), length: bytes.len() as u64, head };
    decode(input, Purpose::ModelTexture, name, log).map(Decoded::into_texels)
}

impl Decoded {
    fn into_texels(self) -> Texels {
        match self {
            Self::Integers(texels) => texels,
            Self::Floats(raster) => compact::floats(raster),
        }
    }
}

fn open(path: &Path, log: &mut Log) -> Result<Input<'static>, FileError> {
    let Source { file, length, head } = Source::open(path).map_err(|fault| fault.in_file(path))?;
    log.read.push(path.to_owned());
    Ok(Input { file: Box::new(file), length, head })
}

fn decode(input: Input, purpose: Purpose, path: &Path, log: &mut Log) -> Result<Decoded, FileError> {
    // The decoders that we depend on assert things that a damaged file can break.
    let mut decoded = catch_unwind(AssertUnwindSafe(|| choose_decoder(input, purpose)))
        .unwrap_or_else(|_| Err(Fault::damaged("its decoder gave up")))
        .map_err(|fault| fault.in_file(path))?;
    if let Decoded::Floats(raster) = &mut decoded {
        raster.finish().into_iter().for_each(|warning| log.warn(path, None, warning));
    }
    Ok(decoded)
}

fn choose_decoder(source: Input, purpose: Purpose) -> Result<Decoded, Fault> {
    let needs_alpha = purpose != Purpose::Colours;
    let format = match source.head[..] {
        [] => return Err(empty()),
        [b'#', b'?', ..] => return radiance::read(source).map(Decoded::Floats),
        [0x76, 0x2f, 0x31, 0x01, ..] => return openexr::read(source, needs_alpha).map(Decoded::Floats),
        [b'P', b'F' | b'f', space, ..] if space.is_ascii_whitespace() => return pfm::read(source).map(Decoded::Floats),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => return tiff::read(source),
        [0x89, b'P', b'N', b'G', ..] => ImageFormat::Png,
        [0xff, 0xd8, 0xff, ..] => ImageFormat::Jpeg,
        [b'B', b'M', ..] => ImageFormat::Bmp,
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => ImageFormat::WebP,
        // TGA has no signature, but few values are possible for its palette flag, kind and depth.
        [_, 0 | 1, 1..=3 | 9..=11, ..] if matches!(source.head.get(16), Some(8 | 15 | 16 | 24 | 32)) => {
            ImageFormat::Tga
        }
        _ if radiance::has_format_line(&source.head) => return radiance::read(source).map(Decoded::Floats),
        _ => return Err(impostor(&source.head).unwrap_or_else(|| unknown_format(&source.head))),
    };
    integer::read(source, format, purpose != Purpose::ModelTexture).map(Decoded::Integers)
}

fn unknown_format(head: &[u8]) -> Fault {
    let problem = match image::guess_format(head).ok().and_then(|format| format.extensions_str().first()) {
        Some(name) => format!("{} pictures are not supported", name.to_uppercase()),
        None => "this is not a picture in a known format".to_owned(),
    };
    Fault::new(problem, "convert it to OpenEXR, Radiance HDR, PFM, PNG, JPEG, TIFF, WebP, TGA or BMP")
}
