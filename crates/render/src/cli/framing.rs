//! The flags that shape the picture.

use std::ffi::OsString;

use super::edits::{Setting, material_table, parse_setting};
use super::render::flag;
use crate::description::{Data, Description, Value};
use crate::error::Result;

const MOST_VALUES: usize = 64;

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
        let from = |flag: &str, value: Value| value.at(&crate::embedding::place(flag));
        if let Some([width, height]) = self.size {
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

    pub fn words(&self) -> Vec<OsString> {
        let size = self.size.map(|[width, height]| flag("size", format!("{width}x{height}")));
        let crop = self.crop.map(|numbers| flag("crop", numbers.map(|number| number.to_string()).join(",")));
        [size, crop, self.transparent.then(|| "--transparent".into())].into_iter().flatten().collect()
    }
}

/// Has the render keep what the denoiser is guided by.
pub(super) fn add_guiding_layers(description: &mut Description) -> Result<()> {
    let mut layers = match description.root.get("image").and_then(|image| image.get("layers")) {
        Some(Value { data: Data::List(layers), .. }) => layers.clone(),
        // The scene's mistake is reported as it is built.
        Some(_) => return Ok(()),
        None => Vec::new(),
    };
    layers.extend(["albedo", "normal"].map(Value::from));
    description.set("image.layers", layers).map(drop)
}

#[derive(Clone)]
pub(super) struct Sweep(pub Vec<Setting>);

/// Cuts at the commas that lie outside brackets and quotes.
pub(super) fn parse_sweep(text: &str) -> Result<Sweep, String> {
    let Setting { key, value } = parse_setting(text).map_err(|_| "write KEY=A,B,C, such as camera.fov=20,30,40")?;
    let (mut depth, mut quote, mut is_escaped) = (0, None, false);
    let is_cut = |letter: char| {
        match (quote, letter) {
            _ if std::mem::take(&mut is_escaped) => {}
            (Some('"'), '\\') => is_escaped = true,
            (Some(open), _) => quote = (letter != open).then_some(open),
            (None, '"' | '\'') => quote = Some(letter),
            (None, '[' | '{') => depth += 1,
            (None, ']' | '}') => depth -= 1,
            (None, ',') => return depth == 0,
            _ => {}
        }
        false
    };
    let settings: Vec<_> =
        value.split(is_cut).map(|own| Setting { key: key.clone(), value: own.trim().to_owned() }).collect();
    if settings.len() > MOST_VALUES { Err(format!("keep to {MOST_VALUES} values")) } else { Ok(Sweep(settings)) }
}

impl Sweep {
    /// Each value's description. The key `material` stands for `--material`.
    pub fn descriptions(&self, base: &Description) -> Result<Vec<Description>> {
        let edited = |setting: &Setting| {
            let mut own = base.clone();
            match setting.key.trim() {
                "material" => {
                    _ = own.set("override.material", material_table(&setting.value, &[Default::default()])?)?
                }
                _ => setting.apply("--sweep", &mut own)?,
            }
            Ok(own)
        };
        self.0.iter().map(edited).collect()
    }

    pub fn labels(&self) -> Vec<String> {
        let label = |Setting { key, value }: &Setting| match key.trim().rsplit('.').next().unwrap_or_default() {
            "material" | "type" => super::plot::label(value),
            name if value.is_empty() => format!("no {name}"),
            name => format!("{name} = {value}"),
        };
        self.0.iter().map(label).collect()
    }

    pub fn word(&self) -> OsString {
        let values: Vec<_> = self.0.iter().map(|setting| &*setting.value).collect();
        flag("sweep", format!("{}={}", self.0[0].key, values.join(",")))
    }
}
