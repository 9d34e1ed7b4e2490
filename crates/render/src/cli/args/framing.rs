//! The flags that shape the picture.

use crate::cli::values::place;
use crate::description::{Description, Value};
use crate::error::Result;

#[derive(clap::Args)]
#[group(skip)]
pub(super) struct Framing {
    /// The picture's size in pixels, such as 1280x720
    #[arg(long, value_name = "WxH", value_parser = |text: &str| numbers::<2>(text, "WIDTHxHEIGHT, such as 1280x720"))]
    size: Option<[u32; 2]>,
    /// Render only these pixels, counted from the top left
    #[arg(long, value_name = "X,Y,W,H", value_parser = |text: &str| numbers::<4>(text, "X,Y,WIDTH,HEIGHT, such as 100,50,64,64"))]
    crop: Option<[u32; 4]>,
    /// Give the PNG an alpha channel, with the environment left out
    #[arg(long)]
    transparent: bool,
}

fn numbers<const N: usize>(text: &str, form: &str) -> Result<[u32; N], String> {
    let numbers: Option<Vec<u32>> = text.split([',', 'x', 'X', '×']).map(|word| word.trim().parse().ok()).collect();
    numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| format!("write {form}"))
}

impl Framing {
    pub fn edit(&self, description: &mut Description) -> Result<()> {
        let from = |flag: &str, value: Value| value.at(&place(flag));
        if let Some([width, height]) = self.size {
            // A Mitsuba film's window is a part of its view. Our own `image.crop` is promised to be in pixels.
            let extension = description.files.first().and_then(|file| file.extension());
            let is_mitsuba = extension.is_some_and(|extension| extension.eq_ignore_ascii_case("xml"));
            // In place, since `set` would also give a crop to a former view that has none.
            if is_mitsuba
                && let Some(image) = description.root.get_mut("image")
                && let Some(scaled) = crate::build::scaled_crop(image, [width, height])
                && let Some(crop) = image.as_table_mut().and_then(|image| image.get_mut("crop"))
            {
                *crop = from("--size", scaled.into());
            }
            description.set("image.width", from("--size", width.into()))?;
            description.set("image.height", from("--size", height.into()))?;
        }
        if let Some(crop) = self.crop {
            description.set("image.crop", from("--crop", crop.into()))?;
        }
        if self.transparent {
            description.set("image.transparent", true)?;
        }
        Ok(())
    }
}
