//! Pictures, told apart by their content.

mod colour;
mod dds;
mod decoded;
mod gpu;
mod icc;
mod input;
mod integer;
mod interleaved;
mod ktx2;
mod openexr;
mod palette;
mod pfm;
mod png;
mod radiance;
mod raster;
mod space;

mod tiff;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use image::ImageFormat;
use microflake_material::{Bitmap, Texels};

use crate::formats::io::error::{FileError, Log};
use crate::formats::io::input::{HEAD_BYTES, InputFile, empty, impostor};
use crate::formats::io::misnamed::{self, OpenedAs};
use crate::formats::io::signature::FileFormat;
pub use decoded::Meaning;
use decoded::{Decoded, Pixels};
use input::PictureInput;

/// What a picture's integers stand for. Floating-point formats are always linear.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Encoding {
    /// Colours, through the sRGB curve.
    Srgb,
    /// Data such as roughness, in proportion.
    Linear,
}

/// A picture as a texture: with its alpha, and in no more memory than its values need.
pub struct TextureFile {
    /// It has no alpha if that is 1 throughout, and no colour if every texel is grey.
    pub texels: Texels,
    /// Whether another [`Meaning`] would give other samples or warnings. For most files it would not.
    pub depends_on_meaning: bool,
    /// Whether the file states a curve other than sRGB's.
    pub has_other_curve: bool,
}

/// Reads a picture as linear Rec. 709 values, all finite and none negative. Alpha is ignored.
///
/// [`Encoding::Srgb`] gives way to a colour space that the file states.
pub fn read_picture(path: &Path, encoding: Encoding, log: &mut Log) -> Result<Bitmap, FileError> {
    let meaning = if encoding == Encoding::Srgb { Meaning::Colours } else { Meaning::OverriddenColours };
    let decoded = decode(open(path, log)?, false, path)?;
    convert(path, log, |warnings| decoded.into_bitmap(meaning, warnings))
}

pub fn read_texture(path: &Path, meaning: Meaning, log: &mut Log) -> Result<TextureFile, FileError> {
    let decoded = decode(open(path, log)?, true, path)?;
    let depends_on_meaning = decoded.depends_on_meaning();
    let has_other_curve = decoded.space.curves[0] != space::ToneCurve::Srgb;
    let texels = convert(path, log, |warnings| decoded.into_texels(meaning, warnings))?;
    Ok(TextureFile { texels, depends_on_meaning, has_other_curve })
}

/// As [`read_texture`], for a picture of a glTF model, whose colours are always sRGB. Messages call it `name`.
pub fn decode_texels(bytes: &[u8], name: &Path, log: &mut Log) -> Result<Texels, FileError> {
    let head = bytes[..bytes.len().min(HEAD_BYTES as usize)].to_vec();
    let input = PictureInput { file: Box::new(std::io::Cursor::new(bytes)), length: bytes.len() as u64, head };
    let decoded = decode(input, true, name)?;
    convert(name, log, |warnings| decoded.into_texels(Meaning::OverriddenColours, warnings))
}

/// Runs a last step, and puts the file's name to what it has to say.
fn convert<T>(
    path: &Path,
    log: &mut Log,
    conversion: impl FnOnce(&mut Vec<String>) -> Result<T, FileError>,
) -> Result<T, FileError> {
    let mut warnings = Vec::new();
    let picture = conversion(&mut warnings).map_err(|error| error.in_file(path))?;
    for warning in warnings {
        log.warn(path, None, warning);
    }
    Ok(picture)
}

fn open(path: &Path, log: &mut Log) -> Result<PictureInput<'static>, FileError> {
    let InputFile { file, length, head } = InputFile::open(path).map_err(|error| error.in_file(path))?;
    log.read.push(path.to_owned());
    Ok(PictureInput { file: Box::new(file), length, head })
}

fn decode(input: PictureInput, needs_alpha: bool, path: &Path) -> Result<Decoded, FileError> {
    // The decoders that we depend on assert things that a damaged file can break.
    catch_unwind(AssertUnwindSafe(|| choose_decoder(input, needs_alpha)))
        .unwrap_or_else(|_| Err(FileError::damaged("its decoder gave up")))
        .map_err(|error| misnamed::explain(path, OpenedAs::Picture).unwrap_or_else(|| error.in_file(path)))
}

fn choose_decoder(input: PictureInput, needs_alpha: bool) -> Result<Decoded, FileError> {
    let floats = |raster| Decoded::from(Pixels::Floats(raster));
    let format = match input.head[..] {
        [] => return Err(empty()),
        [b'#', b'?', ..] => return radiance::read(input).map(floats),
        [0x76, 0x2f, 0x31, 0x01, ..] => return openexr::read(input, needs_alpha),
        [b'P', b'F' | b'f', space, ..] if space.is_ascii_whitespace() => return pfm::read(input).map(floats),
        [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => return tiff::read(input),
        [b'D', b'D', b'S', b' ', ..] => return dds::read(&input.into_bytes()?),
        [0xab, b'K', b'T', b'X', b' ', b'2', ..] => return ktx2::read(&input.into_bytes()?),
        [0x89, b'P', b'N', b'G', ..] => ImageFormat::Png,
        [0xff, 0xd8, 0xff, ..] => ImageFormat::Jpeg,
        [b'B', b'M', ..] => ImageFormat::Bmp,
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => ImageFormat::WebP,
        // TGA has no signature, but few values are possible for its palette flag, kind and depth.
        [_, 0 | 1, 1..=3 | 9..=11, ..] if matches!(input.head.get(16), Some(8 | 15 | 16 | 24 | 32)) => ImageFormat::Tga,
        _ if radiance::has_format_line(&input.head) => return radiance::read(input).map(floats),
        _ => return Err(impostor(&input.head).unwrap_or_else(|| unknown_format(&input))),
    };
    integer::read(input, format)
}

fn unknown_format(input: &PictureInput) -> FileError {
    let problem = match FileFormat::by_content(&input.head, input.length) {
        Some(format) => format!("this is {}, and that format is not read", format.name),
        None => "this is not a picture in a known format".to_owned(),
    };
    FileError::new(problem, misnamed::CONVERT_PICTURE)
}
