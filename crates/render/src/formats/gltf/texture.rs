//! A material's factors and textures, in our own keys.

use glam::{DAffine2, DVec3};

use super::json::Json;
use crate::description::{Table, Value};
use crate::error::Result;
use crate::formats::io::error::Log;
use crate::formats::io::paths::path_text;
use crate::formats::translate::keys::{FLIP_V, uv_rows};

/// Writes the textures of one material, for one kind of primitive.
pub struct TextureTranslator<'a> {
    pub attributes: Json<'a>,
    /// The texture coordinates in use, of which a mesh holds two.
    pub uv_sets: Vec<usize>,
    pub log: &'a mut Log,
}

impl TextureTranslator<'_> {
    /// `factor` times the colour of the texture that `info` names, if it names one.
    pub fn colour(&mut self, info: Json, factor: DVec3) -> Result<Value> {
        self.scaled(if factor == DVec3::ZERO { None } else { info.present() }, "colour", factor.into())
    }

    /// The same, for one channel.
    pub fn channel_value(&mut self, info: Json, channel: &str, factor: f64) -> Result<Value> {
        self.scaled(if factor == 0.0 { None } else { info.present() }, channel, factor.into())
    }

    fn scaled(&mut self, info: Option<Json>, channel: &str, factor: Value) -> Result<Value> {
        Ok(match info.map_or(Ok(None), |info| self.picture(info))? {
            Some(picture) => {
                picture.with("channel", channel).with("gain", factor.clone()).with("fallback", factor).into()
            }
            None => factor,
        })
    }

    /// `None` if there is no texture, or none that can be shown.
    pub fn picture(&mut self, info: Json) -> Result<Option<Table>> {
        let Some(info) = info.present() else { return Ok(None) };
        let texture = info.require("index")?.follow("textures")?;
        // Basis Universal comes last, since its fallback has lost less to compression.
        let holders = [
            texture.extension("EXT_texture_webp"),
            texture,
            texture.extension("KHR_texture_basisu"),
            texture.extension("MSFT_texture_dds"),
        ];
        let Some(image) = holders.into_iter().find_map(|holder| holder.get("source").present()) else {
            texture.warn("it has no PNG, JPEG, WebP, KTX2 or DDS image, so its material is shown without it", self.log);
            return Ok(None);
        };
        image.follow("images")?;
        let transform = info.extension("KHR_texture_transform");
        let Some(uv_set) = self.uv_set(info, transform.get("texCoord").present().unwrap_or(info.get("texCoord")))?
        else {
            return Ok(None);
        };
        // Relative to the model's folder, as the table gets a place in the model.
        let name = path_text(info.document.path.file_name().unwrap_or_default().as_ref())?;
        let mut picture = Table::default()
            .with("file", name)
            .with("image", image.integer()?)
            .with_some("uv_set", (uv_set == 2).then_some(uv_set))
            .with_some("transform", transform.present().map(uv_transform).transpose()?);
        if let Some(index) = texture.get("sampler").present() {
            const NEAREST: usize = 9728;
            let sampler = index.follow("samplers")?;
            picture = picture
                .with("wrap", [wrap(sampler.get("wrapS"))?, wrap(sampler.get("wrapT"))?])
                .with_some("filter", (sampler.get("magFilter").integer()? == NEAREST).then_some("nearest"));
        }
        Ok(Some(picture))
    }

    /// Our number for the coordinates `set`.
    fn uv_set(&mut self, info: Json, set: Json) -> Result<Option<usize>> {
        let set = set.integer()?;
        if self.attributes.get(&format!("TEXCOORD_{set}")).is_absent() {
            info.warn("a primitive lacks the texture's coordinates, so it is shown without it", self.log);
            return Ok(None);
        }
        if !self.uv_sets.contains(&set) && self.uv_sets.len() < 2 {
            self.uv_sets.push(set);
        }
        let position = self.uv_sets.iter().position(|used| *used == set);
        if position.is_none() {
            info.warn("a material can use two sets of coordinates, so a texture on a third is left out", self.log);
        }
        Ok(position.map(|position| position + 1))
    }
}

fn wrap(code: Json) -> Result<&'static str> {
    match code.integer()? {
        0 | 10497 => Ok("repeat"),
        33071 => Ok("clamp"),
        33648 => Ok("mirror"),
        _ => Err(code.unknown()),
    }
}

/// `KHR_texture_transform`, for coordinates whose v runs up.
fn uv_transform(transform: Json) -> Result<Value> {
    let downward = DAffine2::from_scale_angle_translation(
        transform.get("scale").numbers([1.0; 2])?.into(),
        -transform.get("rotation").number(0.0)?,
        transform.get("offset").numbers([0.0; 2])?.into(),
    );
    Ok(uv_rows(FLIP_V * downward * FLIP_V))
}
