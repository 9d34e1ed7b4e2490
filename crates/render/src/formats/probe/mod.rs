//! Light probes in their several layouts, all turned into lat-long maps.
//!
//! Every layout is seen from inside, with -z in the middle, +x to the right and +y up.

mod layout;
mod lookup;
mod recognise;
mod resample;

use std::path::Path;

use microflake_material::Bitmap;

use crate::formats::io::error::{FileError, Log};
use crate::formats::picture::{Encoding, read_picture};
pub use layout::Layout;
use layout::has_shape;
use lookup::{angular, cube};
use recognise::{faces_meet, has_low_range, recognise};
use resample::resample;

const LAYOUTS: &str = "\"lat-long\", \"angular\", \"vertical-cross\", \"horizontal-cross\", \"vertical-strip\" or \
                       \"horizontal-strip\"";

/// Reads a probe as a lat-long map. Without a `layout`, the picture's shape and empty corners tell it.
pub fn read_probe(path: &Path, layout: Option<Layout>, log: &mut Log) -> Result<Bitmap, FileError> {
    let picture = read_picture(path, Encoding::Srgb, log)?;
    let width = picture.width();
    let height = picture.height();
    let layout = layout.unwrap_or_else(|| guess(&picture, |doubt| log.warn(path, None, doubt)));
    let cells = layout.cells();
    if layout != Layout::LatLong && !has_shape(&picture, cells, 0.1) {
        let problem = format!("the picture is {width} x {height}, but its layout needs {}:{}", cells.x, cells.y);
        return Err(FileError::new(problem, format!("set `layout` in [environment] to {LAYOUTS}")).in_file(path));
    }
    Ok(match layout {
        Layout::LatLong => picture,
        // Half the columns would keep the disc's detail, but small ones can afford to keep their edges sharp too.
        Layout::Angular => resample((2 * width).min(4096).max(width), |direction| angular(&picture, direction)),
        _ => resample(4 * width / cells.x as usize, |direction| cube(&picture, layout, direction)),
    })
}

fn guess(picture: &Bitmap, warn: impl FnOnce(String)) -> Layout {
    let layout = recognise(picture);
    let doubt = match layout {
        None => "it is not 2:1 or 6:1, nor a disc or cross with empty corners, so it is stretched into a lat-long map",
        Some(Layout::Angular) if has_low_range(picture) => "it is read as an angular map, but may be any round picture",
        Some(strip) if Layout::STRIPS.contains(&strip) && !faces_meet(picture, strip) => {
            "it is read as a cube's right, left, up, down, front and back, but those faces do not meet at their edges"
        }
        Some(layout) => return layout,
    };
    let width = picture.width();
    let height = picture.height();
    warn(format!("at {width} x {height} {doubt}; to choose, set `layout` in [environment] to {LAYOUTS}"));
    layout.unwrap_or(Layout::LatLong)
}
