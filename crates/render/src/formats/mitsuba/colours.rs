//! Constant colours in all their spellings.

use glam::DVec3;
use microflake_material::Texels;

use super::node::Node;
use crate::description::Value;
use crate::error::Result;
use crate::formats::io::error::quoted;
use crate::formats::io::find::find;
use crate::formats::io::text::read_text;
use crate::formats::translate::keys::colour_value;
use crate::formats::translate::spectrum;

const MAX_SPECTRUM_BYTES: u64 = 1 << 20;

/// What a value is for, which decides its range and how a spectrum becomes a colour.
#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    Reflectance,
    Light,
    /// A colour without an upper limit, such as an index.
    Coefficient,
    /// One number from 0 to 1.
    Fraction,
    Roughness,
    Height,
}

impl Quantity {
    pub fn is_scalar(self) -> bool {
        matches!(self, Self::Fraction | Self::Roughness | Self::Height)
    }

    /// As a key has it. A value out of range is brought within, with a warning.
    pub fn constant(self, colour: DVec3, node: Node) -> Value {
        let is_grey = colour == DVec3::splat(colour.x);
        let luminance = colour.dot(DVec3::new(0.212671, 0.715160, 0.072169));
        let colour = if self.is_scalar() && !is_grey { DVec3::splat(luminance) } else { colour };
        let [least, most] = match self {
            Self::Reflectance | Self::Fraction => [0.0, 1.0],
            Self::Light | Self::Coefficient => [0.0, 1e12],
            Self::Roughness => [0.001, 100.0],
            Self::Height => [-1e12, 1e12],
        };
        let kept = colour.clamp(DVec3::splat(least), DVec3::splat(most));
        if !kept.abs_diff_eq(colour, 0.002) {
            node.warn(format!("values outside {least} to {most} are brought within that range"));
        }
        node.placed(colour_value(kept))
    }
}

impl Node<'_> {
    /// A property that cannot be a texture.
    pub fn colour(self, name: &str, quantity: Quantity) -> Result<Option<DVec3>> {
        let Some(property) = self.get(name) else { return Ok(None) };
        let colour = constant(property, quantity)?;
        if colour.is_none() {
            property.warn(format!("`{name}` cannot be a texture here, so it has its default"));
            property.ignore_rest();
        }
        Ok(colour)
    }
}

/// `None` for a texture that varies.
pub fn constant(node: Node, quantity: Quantity) -> Result<Option<DVec3>> {
    Ok(Some(match node.tag() {
        "float" | "integer" => DVec3::splat(node.scalar("value")?),
        "rgb" | "color" => triple_or_hex(node)?,
        "srgb" => triple_or_hex(node)?.map(Texels::srgb_to_linear),
        "blackbody" => {
            let kelvin = node.parse(node.required("temperature")?.trim().trim_end_matches(['K', 'k']))?;
            blackbody(kelvin) * node.attribute("scale").map_or(Ok(1.0), |scale| node.parse(scale))?
        }
        "spectrum" if node.attribute("type").is_none() => written_spectrum(node, quantity)?,
        "spectrum" | "texture" | "volume" => return plugin(node, quantity),
        other => return Err(node.error(format!("<{other}> is no colour"), "use <rgb>, <spectrum> or <texture>")),
    }))
}

fn triple_or_hex(node: Node) -> Result<DVec3> {
    let Some(digits) = node.required("value")?.trim().strip_prefix('#') else { return node.triple("value") };
    let packed = if digits.len() == 6 { u32::from_str_radix(digits, 16).ok() } else { None };
    let [_, channels @ ..] =
        packed.ok_or_else(|| node.error("this is no colour", "write it as #e8a060"))?.to_be_bytes();
    Ok(DVec3::from(channels.map(f64::from)) / 255.0)
}

fn blackbody(kelvin: f64) -> DVec3 {
    spectrum::of_light(&|wavelength| spectrum::blackbody(kelvin, wavelength))
}

fn uniform(value: f64, quantity: Quantity) -> DVec3 {
    if quantity == Quantity::Light { spectrum::of_light(&|_| value) } else { DVec3::splat(value) }
}

fn written_spectrum(node: Node, quantity: Quantity) -> Result<DVec3> {
    let pair = |text: &str, separators: &[char]| {
        let mut words = text.split(separators).filter(|word| !word.is_empty());
        let wrong = || node.error(format!("{} is no wavelength and value", quoted(text)), "write \"400:0.1, 700:0.5\"");
        let (Some(wavelength), Some(value), None) = (words.next(), words.next(), words.next()) else {
            return Err(wrong());
        };
        Ok([node.parse(wavelength)?, node.parse(value)?])
    };
    let samples: Result<Vec<_>> = if let Some(name) = node.attribute("filename") {
        let path = find(&node.placed(name))?;
        let text = read_text(&path, MAX_SPECTRUM_BYTES).map_err(|error| node.error(&error, &error.remedy))?;
        let lines = text.lines().filter_map(|line| line.split('#').next()).filter(|line| !line.trim().is_empty());
        lines.map(|line| pair(line, &[' ', '\t', ','])).collect()
    } else if node.required("value")?.contains(':') {
        let text = node.required("value")?.split(':').map(str::trim).collect::<Vec<_>>().join(":");
        text.split([',', ' ']).filter(|word| !word.is_empty()).map(|word| pair(word, &[':'])).collect()
    } else {
        return if let [value] = node.numbers("value")?[..] {
            Ok(uniform(value, quantity))
        } else {
            node.triple("value")
        };
    };
    sampled(&samples?, node, quantity)
}

fn sampled(samples: &[[f64; 2]], node: Node, quantity: Quantity) -> Result<DVec3> {
    if samples.len() < 2 || !samples.is_sorted_by_key(|sample| sample[0]) {
        return Err(node.error("the spectrum needs two wavelengths or more, in rising order", "correct the list"));
    }
    let integrate = if quantity == Quantity::Light { spectrum::of_light } else { spectrum::of_surface };
    Ok(integrate(&|wavelength| spectrum::interpolate(samples, wavelength)))
}

fn plugin(node: Node, quantity: Quantity) -> Result<Option<DVec3>> {
    let numbers = |name: &str| node.needed(name)?.numbers("value");
    let number = |name: &str| node.needed(name)?.scalar("value");
    let colour = match node.enter()? {
        "uniform" => uniform(number("value")?, quantity),
        "rgb" | "srgb" | "constvolume" | "d65" => {
            node.ignore(&["unbounded"]);
            node.colour("color", quantity)?.or(node.colour("value", quantity)?).unwrap_or(DVec3::ONE)
        }
        "blackbody" => blackbody(number("temperature")?),
        "regular" => {
            let values = numbers("values")?;
            let first = number("wavelength_min").or_else(|_| number("lambda_min"))?;
            let last = number("wavelength_max").or_else(|_| number("lambda_max"))?;
            let step = (last - first) / (values.len() as f64 - 1.0);
            let samples = values.iter().zip(0..).map(|(&value, index)| [first + step * f64::from(index), value]);
            sampled(&samples.collect::<Vec<_>>(), node, quantity)?
        }
        "irregular" => {
            let samples = numbers("wavelengths")?.into_iter().zip(numbers("values")?).map(<[f64; 2]>::from);
            sampled(&samples.collect::<Vec<_>>(), node, quantity)?
        }
        _ => return Ok(None),
    };
    Ok(Some(colour * node.number("scale")?.unwrap_or(1.0)))
}
