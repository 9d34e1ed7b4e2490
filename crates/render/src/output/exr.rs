use std::path::Path;

use exr::prelude::*;
use microflake_material::Bitmap;

use super::write_atomically;

pub(crate) fn write_exr(path: &Path, picture: &Bitmap) -> crate::error::Result<()> {
    let channels = SpecificChannels::rgb(|Vec2(x, y)| <(f32, f32, f32)>::from(picture.get(x, y)));
    let image = Image::from_encoded_channels((picture.width(), picture.height()), Encoding::SMALL_LOSSLESS, channels);
    write_atomically(path, |file| image.write().to_buffered(file).map_err(std::io::Error::other))
}
