//! The `[image]` and `[render]` tables.

use microflake_tracer::{Filter, Layer, Settings, Window};
use serde::Deserialize;

use super::ToneMap;
use super::values::{Count, Named, Number, Ratio, Stops};
use crate::description::Value;
use crate::error::{Error, Result};

const MAX_SIDE: u32 = 65_536;
/// The most pixels in a picture or a whole sheet.
const MAX_PIXELS: usize = 1 << 28;

pub(super) struct ImageSettings {
    /// Of the crop, if there is one.
    pub width: usize,
    pub height: usize,
    pub window: Option<Window>,
    pub transparent: bool,
    pub filter: Filter,
    pub filter_scale: f32,
    pub layers: Vec<Layer>,
    pub exposure: Exposure,
    pub tone_map: ToneMap,
}

pub(super) enum Exposure {
    Stops(f32),
    /// Just dark enough that the objects do not clip.
    Auto,
}

#[derive(Deserialize)]
struct ImageKeys {
    width: Option<Count<1, MAX_SIDE>>,
    height: Option<Count<1, MAX_SIDE>>,
    crop: Option<[Count<0, MAX_SIDE>; 4]>,
    #[serde(default)]
    transparent: bool,
    filter: Option<Value>,
    #[serde(default)]
    layers: Vec<Named<LayerName>>,
    exposure: Option<Value>,
    tone_map: Option<Named<ToneMap>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum FilterName {
    Box,
    Tent,
    Gaussian,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum LayerName {
    Albedo,
    Normal,
    Depth,
    Alpha,
    Variance,
}

pub(super) fn image(table: &Value) -> Result<ImageSettings> {
    let keys: ImageKeys = table.keys()?;
    let whole = [keys.width, keys.height].map(|side| side.map_or(512, |count| count.0 as usize));
    check_size(whole[0], whole[1]).map_err(|error| table.blame(error.at_key("width")))?;
    let [x, y, width, height] = keys.crop.map_or([0, 0, whole[0], whole[1]], |crop| crop.map(|count| count.0 as usize));
    if width * height == 0 || x + width > whole[0] || y + height > whole[1] {
        let problem = format!("the crop is empty, or reaches beyond the {} x {} pixels", whole[0], whole[1]);
        return Err(table.blame(Error::new(problem, "give its left, top, width and height within them").at_key("crop")));
    }
    let window = ([width, height] != whole).then_some(Window { whole, corner: [x, y] });
    let (filter, filter_scale) = keys.filter.as_ref().map_or(Ok((Filter::default(), 1.0)), filter)?;
    let layers = keys.layers.iter().map(|name| match name.0 {
        LayerName::Albedo => Layer::Albedo,
        LayerName::Normal => Layer::Normal,
        LayerName::Depth => Layer::Depth,
        LayerName::Alpha => Layer::Alpha,
        LayerName::Variance => Layer::Variance,
    });
    let exposure = match keys.exposure {
        Some(word) if word.as_text().is_some_and(|word| word.eq_ignore_ascii_case("auto")) => Exposure::Auto,
        Some(stops) => Exposure::Stops(stops.read::<Number<Stops>>()?.get()),
        None => Exposure::Stops(0.0),
    };
    let tone_map = keys.tone_map.map(|name| name.0).unwrap_or_default();
    let transparent = keys.transparent;
    let mut layers: Vec<_> = layers.collect();
    if transparent {
        layers.push(Layer::Alpha);
    }
    Ok(ImageSettings { width, height, window, transparent, filter, filter_scale, layers, exposure, tone_map })
}

/// The crop that covers the same part of the view at another size. `None` unless `[image]` has a valid crop.
pub(crate) fn scaled_crop(table: &Value, size: [u32; 2]) -> Option<[u64; 4]> {
    table.get("crop")?;
    let image = image(table).ok()?;
    let extent = [image.width, image.height];
    let Window { whole, corner } = image.window.unwrap_or(Window { whole: extent, corner: [0, 0] });
    let mut crop = [0; 4];
    for axis in 0..2 {
        let scaled = |pixels: usize| pixels as u64 * u64::from(size[axis]);
        let start = scaled(corner[axis]) / whole[axis] as u64;
        let end = scaled(corner[axis] + extent[axis]).div_ceil(whole[axis] as u64);
        crop[axis] = start;
        crop[axis + 2] = end - start;
    }
    Some(crop)
}

/// A name, or a table that also gives the size.
fn filter(key: &Value) -> Result<(Filter, f32)> {
    let (name, size) = match key.as_table() {
        None => (key.read::<Named<FilterName>>()?.0, None),
        Some(_) => {
            let (name, keys) = key.typed("filter", &["box", "tent", "gaussian"], None)?;
            let size = if name == "gaussian" { "deviation" } else { "radius" };
            keys.expect_table()?.allow_only(&[size])?;
            let size = keys.get(size).map(Value::read::<Number<Ratio>>).transpose()?;
            (Value::from(name).read()?, size.map(|pixels| pixels.get()))
        }
    };
    Ok(match name {
        FilterName::Box => (Filter::Box, size.map_or(1.0, |radius| radius / 0.5)),
        FilterName::Tent => (Filter::Tent, size.unwrap_or(1.0)),
        FilterName::Gaussian => (Filter::Gaussian, size.map_or(1.0, |deviation| deviation / 0.4)),
    })
}

pub(super) fn check_size(width: usize, height: usize) -> Result<()> {
    if width.saturating_mul(height) > MAX_PIXELS {
        return Err(Error::new(
            format!("{width} x {height} pixels are too many"),
            "keep to 2^28, such as 16384 x 16384",
        ));
    }
    Ok(())
}

pub(super) struct RenderSettings {
    pub samples: u32,
    pub settings: Settings,
}

#[derive(Deserialize)]
struct RenderKeys {
    samples: Option<Count<1, { 1 << 30 }>>,
    max_bounces: Option<Count<0, 1_000_000>>,
    seed: Option<u64>,
}

pub(super) fn render(table: &Value) -> Result<RenderSettings> {
    let keys: RenderKeys = table.keys()?;
    let mut settings = Settings::default();
    settings.max_bounces = keys.max_bounces.map_or(settings.max_bounces, |count| count.0);
    settings.seed = keys.seed.unwrap_or(0);
    Ok(RenderSettings { samples: keys.samples.map_or(64, |count| count.0), settings })
}
