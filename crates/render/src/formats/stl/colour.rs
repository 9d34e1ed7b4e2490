//! Facet colours, which STL leaves to conventions. All are taken as sRGB.

use glam::{Vec3, Vec4};
use microflake_material::Texels;

/// For a facet without a colour beside some that have one: the albedo of the default material.
pub const UNSTATED: Vec4 = Vec4::new(0.8, 0.8, 0.8, 1.0);
/// The top bit of a facet's attribute. The other 15 hold three channels.
const FLAG: u16 = 1 << 15;
const MESHLAB_HEADER: &[u8] = b"COLOR=\x7f\x7f\x7f MATERIAL=";

/// The colours of a binary file's corners, from each facet's attribute. Empty if it has none.
///
/// | Convention | Header | A facet has a colour if the flag is | Lowest bits |
/// |---|---|---|---|
/// | VisCAM, SolidView | Any other | Set | Blue |
/// | Materialise Magics | The model's colour, after `COLOR=` | Clear | Red |
/// | MeshLab's form of Magics | A placeholder for that | Set | Red |
pub fn of_corners(header: &[u8], attributes: impl Iterator<Item = u16> + Clone) -> Vec<Vec4> {
    let model_colour = colour_after(header, b"COLOR=").or_else(|| colour_after(header, b"MATERIAL="));
    let magics_colour = if header.starts_with(MESHLAB_HEADER) { None } else { model_colour };
    if magics_colour.is_none() && attributes.clone().all(|attribute| attribute & FLAG == 0) {
        return Vec::new();
    }
    // Programs that give only the model's colour leave every attribute at zero, which is not meant as black.
    let is_unused = attributes.clone().all(|attribute| attribute == 0);
    let facet_colour = |attribute: u16| {
        let channels = [0, 5, 10].map(|shift| f32::from(attribute >> shift & 31) / 31.0);
        let [low, middle, high] = channels;
        match (magics_colour, attribute & FLAG != 0) {
            (Some(colour), is_flagged) if is_flagged || is_unused => colour,
            (None, false) => UNSTATED,
            _ if model_colour.is_some() => linear(channels),
            _ => linear([high, middle, low]),
        }
    };
    attributes.flat_map(|attribute| [facet_colour(attribute); 3]).collect()
}

/// The three numbers of a `color` line, from 0 to 1 or to 255.
pub fn from_text(line: &[u8]) -> Option<Vec4> {
    let mut numbers = str::from_utf8(line).ok()?.split_whitespace().map_while(|word| word.parse().ok());
    let colour = Vec3::new(numbers.next()?, numbers.next()?, numbers.next()?);
    let white = if colour.max_element() > 1.0 { 255.0 } else { 1.0 };
    Some(linear((colour / white).to_array()))
}

fn colour_after(header: &[u8], keyword: &[u8]) -> Option<Vec4> {
    let start = memchr::memmem::find(header, keyword)? + keyword.len();
    Some(linear(header[start..].first_chunk()?.map(|byte| f32::from(byte) / 255.0)))
}

fn linear(srgb: [f32; 3]) -> Vec4 {
    Vec3::from(srgb.map(|value| Texels::srgb_to_linear(value.into()) as f32)).extend(1.0)
}
