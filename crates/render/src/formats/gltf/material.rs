//! Says in our own keys what each material is.

use std::collections::HashMap;

use glam::{DVec3, DVec4};

use super::json::Json;
use super::outline::Sidedness;
use super::texture::TextureTranslator;
use crate::description::{Place, Table, Value};
use crate::error::Result;
use crate::formats::io::error::Log;
use crate::formats::mesh::SurfaceDescription;

/// What an index of 1.5 reflects head on.
const PLAIN_REFLECTANCE: f64 = 0.04;
/// A specular colour above this makes a highlight strong enough to need all scattering orders.
const STRONG_SPECULAR: f64 = 2.0;
/// The texel of a normal map that tilts nothing.
const FLAT: [f64; 3] = [0.5, 0.5, 1.0];
const BRIGHTEST: f64 = 1e12;

pub struct MaterialList<'a> {
    root: Json<'a>,
    places: Vec<Place>,
    known: HashMap<MaterialVariant, TranslatedMaterial>,
    pub surfaces: Vec<SurfaceDescription>,
    /// For each surface.
    pub sidedness: Vec<Sidedness>,
}

/// A material's keys depend on the attributes of its primitive too.
#[derive(PartialEq, Eq, Hash)]
struct MaterialVariant {
    material: Option<usize>,
    attributes: Vec<String>,
}

#[derive(Clone)]
pub struct TranslatedMaterial {
    pub surface: usize,
    /// The primitive's coordinates that its textures take for the first and the second.
    pub uv_sets: Vec<usize>,
}

impl<'a> MaterialList<'a> {
    pub fn new(root: Json<'a>) -> Self {
        let places = root.get("materials").present().map_or(Vec::new(), Json::places);
        Self { root, places, known: HashMap::new(), surfaces: Vec::new(), sidedness: Vec::new() }
    }

    pub fn add(&mut self, primitive: Json, log: &mut Log) -> Result<TranslatedMaterial> {
        let index = primitive.get("material");
        let attributes = primitive.get("attributes");
        let names = attributes.value.as_object().into_iter().flat_map(|object| object.keys());
        let variant = MaterialVariant {
            material: index.present().map(Json::integer).transpose()?,
            attributes: names.filter(|name| name.starts_with("TEXCOORD") || *name == "COLOR_0").cloned().collect(),
        };
        if let Some(known) = self.known.get(&variant) {
            return Ok(known.clone());
        }
        // The default material is one whose keys are all absent.
        let material = if index.is_absent() { index } else { index.follow("materials")? };
        let mut translator =
            MaterialTranslator { material, textures: TextureTranslator { attributes, uv_sets: Vec::new(), log } };
        let place = variant.material.map_or(&self.root.document.place, |index| &self.places[index]);
        let mut keys = translator.keys()?;
        let sidedness = translator.sidedness()?;
        if sidedness != Sidedness::Double {
            keys.insert("single_sided", true);
        }
        for (_, value) in keys.iter_mut() {
            *value = value.clone().at(place);
        }
        let name = match (material.get("name").text("")?, variant.material) {
            ("", Some(index)) => format!("material{index}"),
            ("", None) => "default".to_owned(),
            (name, _) => name.to_owned(),
        };

        // The scene's own keys may ask for coordinates that the material does not.
        let used = translator.textures.uv_sets;
        let uv_sets = used.iter().copied().chain((0..2).filter(|set| !used.contains(set))).take(2).collect();
        let translated = TranslatedMaterial { surface: self.surfaces.len(), uv_sets };
        self.surfaces.push(SurfaceDescription { name, keys });
        self.sidedness.push(sidedness);
        Ok(self.known.entry(variant).or_insert(translated).clone())
    }
}

struct MaterialTranslator<'a> {
    material: Json<'a>,
    textures: TextureTranslator<'a>,
}

impl MaterialTranslator<'_> {
    fn keys(&mut self) -> Result<Table> {
        let material = self.material;
        let is_unlit = !material.extension("KHR_materials_unlit").is_absent();
        // It comes first, since tangents follow the first coordinates.
        let normal_map = if is_unlit { None } else { self.textures.picture(material.get("normalTexture"))? };

        let (factor, texture) = base_colour(material)?;
        let colour = self.textures.colour(texture, factor.truncate())?;
        let colour = self.times_vertex_colour(colour, "colour");
        let keys = Table::default().with_some("opacity", self.opacity(texture, factor.w)?);
        if is_unlit {
            let black = Table::of_type("lambertian").with("albedo", 0);
            return Ok(keys.with("material", black).with("emission", colour).with("emits_behind", true));
        }

        let mut principled = Table::of_type("principled").with("albedo", colour);
        match material.extension("KHR_materials_pbrSpecularGlossiness").present() {
            Some(glossy) => self.specular_glossiness(glossy, &mut principled)?,
            None => self.metallic_roughness(material.get("pbrMetallicRoughness"), &mut principled)?,
        }
        self.transmission(&mut principled)?;
        self.layers(&mut principled)?;
        self.anisotropy(&mut principled)?;
        let mut keys = keys.with("material", principled);
        if let Some(map) = normal_map {
            keys.insert("normal_map", map.with("fallback", FLAT));
            keys.insert("normal_strength", material.get("normalTexture").get("scale").number(1.0)?);
        }
        self.emission(&mut keys)?;
        Ok(keys)
    }

    /// Whether it bounds a solid. The thickness is for rasterisers: a ray finds its own.
    fn has_volume(&self) -> Result<bool> {
        let transmissions = ["KHR_materials_transmission", "KHR_materials_diffuse_transmission"];
        let transmits = transmissions.iter().any(|name| !self.material.extension(name).is_absent());
        Ok(transmits && self.material.extension("KHR_materials_volume").get("thicknessFactor").number(0.0)? > 0.0)
    }

    fn sidedness(&self) -> Result<Sidedness> {
        // Rays must meet a solid's faces from inside too, whatever the file says.
        if self.material.get("doubleSided").flag(false)? || self.has_volume()? {
            return Ok(Sidedness::Double);
        }
        let (factor, texture) = base_colour(self.material)?;
        let is_plain_unlit = !self.material.extension("KHR_materials_unlit").is_absent() && texture.is_absent();
        let is_flat_colour = is_plain_unlit || factor.truncate().max_element() < 0.05;
        Ok(if is_flat_colour { Sidedness::SingleFlatColour } else { Sidedness::Single })
    }

    /// Times a channel of the vertex colours, if there are any.
    fn times_vertex_colour(&self, value: Value, channel: &str) -> Value {
        if self.textures.attributes.get("COLOR_0").is_absent() {
            return value;
        }
        Table::default().with("product", [value, Table::default().with("vertex", channel).into()]).into()
    }

    fn opacity(&mut self, texture: Json, factor: f64) -> Result<Option<Value>> {
        let mode = self.material.get("alphaMode");
        let cutoff = match mode.text("OPAQUE")? {
            "OPAQUE" => return Ok(None),
            "BLEND" => None,
            "MASK" => Some(self.material.get("alphaCutoff").number(0.5)?),
            _ => return Err(mode.unknown()),
        };
        let alpha = self.textures.channel_value(texture, "alpha", factor)?;
        let mut alpha = self.times_vertex_colour(alpha, "alpha");
        match (cutoff, alpha.as_table_mut()) {
            (Some(cutoff), Some(texture)) => texture.insert("threshold", cutoff),
            (Some(cutoff), None) => alpha = i32::from(factor >= cutoff).into(),
            (None, _) => {}
        }
        Ok(Some(alpha))
    }

    /// From `owner`'s keys `NAMEFactor` and `NAMETexture`.
    fn channel_value(&mut self, owner: Json, name: &str, channel: &str, default: f64) -> Result<Value> {
        let factor = fraction(owner.get(&format!("{name}Factor")), default)?;
        self.textures.channel_value(owner.get(&format!("{name}Texture")), channel, factor)
    }

    fn metallic_roughness(&mut self, core: Json, keys: &mut Table) -> Result<()> {
        let texture = core.get("metallicRoughnessTexture");
        keys.insert(
            "metallic",
            self.textures.channel_value(texture, "blue", fraction(core.get("metallicFactor"), 1.0)?)?,
        );
        keys.insert(
            "roughness",
            self.textures.channel_value(texture, "green", fraction(core.get("roughnessFactor"), 1.0)?)?,
        );
        let mut gain = 1.0;
        if let Some(ior) = self.material.extension("KHR_materials_ior").get("ior").present() {
            let ior = ior.number(0.0)?;
            keys.insert("ior", if ior == 0.0 { 100.0 } else { ior.clamp(1.0, 100.0) });
            // Zero stands for infinity, which reflects all. The specular colour makes up what an index of 100 lacks.
            if ior == 0.0 {
                gain = (101.0f64 / 99.0).powi(2);
                keys.insert("specular_colour", gain);
                keys.insert("all_orders", true);
            }
        }
        if let Some(specular) = self.material.extension("KHR_materials_specular").present() {
            let tint = colour(specular.get("specularColorFactor"), 1.0, 96.0)? * gain;
            keys.insert("specular", self.channel_value(specular, "specular", "alpha", 1.0)?);
            keys.insert("specular_colour", self.textures.colour(specular.get("specularColorTexture"), tint)?);
            if tint.max_element() > STRONG_SPECULAR {
                keys.insert("all_orders", true);
            }
        }
        Ok(())
    }

    /// A dielectric whose highlight has the specular colour head on.
    fn specular_glossiness(&mut self, glossy: Json, keys: &mut Table) -> Result<()> {
        let texture = glossy.get("specularGlossinessTexture");
        let tint = colour(glossy.get("specularFactor"), 1.0, 1.0)? / PLAIN_REFLECTANCE;
        keys.insert("specular_colour", self.textures.colour(texture, tint)?);
        keys.insert("all_orders", tint.max_element() > STRONG_SPECULAR);
        let smoothest = 1.0 - fraction(glossy.get("glossinessFactor"), 1.0)?;
        let inverted = |picture: Table| {
            picture.with("channel", "alpha").with("range", [1.0, smoothest]).with("fallback", smoothest)
        };
        keys.insert("roughness", self.textures.picture(texture)?.map(inverted).map_or(smoothest.into(), Value::from));
        Ok(())
    }

    fn transmission(&mut self, keys: &mut Table) -> Result<()> {
        let glossy = self.material.extension("KHR_materials_transmission").present();
        let diffuse = self.material.extension("KHR_materials_diffuse_transmission").present();
        if let Some(glossy) = glossy {
            keys.insert("transmission", self.channel_value(glossy, "transmission", "red", 0.0)?);
        }
        if let Some(diffuse) = diffuse {
            let tint = colour(diffuse.get("diffuseTransmissionColorFactor"), 1.0, 1.0)?;
            let tint = self.textures.colour(diffuse.get("diffuseTransmissionColorTexture"), tint)?;
            keys.insert("diffuse_transmission", self.channel_value(diffuse, "diffuseTransmission", "alpha", 0.0)?);
            keys.insert("diffuse_transmission_colour", tint);
        }
        if glossy.or(diffuse).is_none() {
            return Ok(());
        }
        let volume = self.material.extension("KHR_materials_volume");
        let is_thin = !self.has_volume()?;
        keys.insert("thin", is_thin);
        let distance = volume.get("attenuationDistance").number(0.0)?;
        if !is_thin && distance > 0.0 {
            let transmittance = colour(volume.get("attenuationColor"), 1.0, 1.0)?;
            keys.insert(
                "absorption",
                transmittance.map(|transmittance| (transmittance.max(1e-30).recip().ln() / distance).min(BRIGHTEST)),
            );
        }
        Ok(())
    }

    fn layers(&mut self, keys: &mut Table) -> Result<()> {
        if let Some(sheen) = self.material.extension("KHR_materials_sheen").present() {
            let tint = colour(sheen.get("sheenColorFactor"), 0.0, 1.0)?;
            keys.insert("sheen", self.textures.colour(sheen.get("sheenColorTexture"), tint)?);
            keys.insert("sheen_roughness", self.channel_value(sheen, "sheenRoughness", "alpha", 0.0)?);
        }
        if let Some(coat) = self.material.extension("KHR_materials_clearcoat").present() {
            keys.insert("clearcoat", self.channel_value(coat, "clearcoat", "red", 0.0)?);
            keys.insert("clearcoat_roughness", self.channel_value(coat, "clearcoatRoughness", "green", 0.0)?);
            // Without normals of its own, a coat has those of the mesh, and not those of the base's map.
            let normals = coat.get("clearcoatNormalTexture");
            if normals.value != self.material.get("normalTexture").value {
                let map = self.textures.picture(normals)?.map(|map| map.with("fallback", FLAT));
                keys.insert("clearcoat_normal_map", map.map_or(FLAT.into(), Value::from));
                keys.insert("clearcoat_normal_strength", normals.get("scale").number(1.0)?);
            }
        }
        Ok(())
    }

    fn anisotropy(&mut self, keys: &mut Table) -> Result<()> {
        let Some(anisotropy) = self.material.extension("KHR_materials_anisotropy").present() else { return Ok(()) };
        let texture = anisotropy.get("anisotropyTexture");
        let strength = fraction(anisotropy.get("anisotropyStrength"), 0.0)?;
        keys.insert("anisotropy", self.textures.channel_value(texture, "blue", strength)?);
        keys.insert("anisotropy_rotation", anisotropy.get("anisotropyRotation").number(0.0)?.to_degrees());
        if let Some(picture) = self.textures.picture(texture)? {
            keys.insert("anisotropy_direction", picture.with("fallback", [1.0, 0.5]));
        }
        Ok(())
    }

    fn emission(&mut self, keys: &mut Table) -> Result<()> {
        let strength =
            self.material.extension("KHR_materials_emissive_strength").get("emissiveStrength").number(1.0)?;
        let radiance = colour(self.material.get("emissiveFactor"), 0.0, BRIGHTEST)? * strength.max(0.0);
        if radiance != DVec3::ZERO {
            let mut emission = self.textures.colour(self.material.get("emissiveTexture"), radiance)?;
            // Most of an emissive map is black, so the factor alone would be far too bright.
            if let Some(picture) = emission.as_table_mut() {
                picture.insert("fallback", 0);
            }
            keys.insert("emission", emission);
            keys.insert("emits_behind", true);
            if let Some(coat) = self.material.extension("KHR_materials_clearcoat").present() {
                keys.insert("emission_clearcoat", self.channel_value(coat, "clearcoat", "red", 0.0)?);
            }
        }
        Ok(())
    }
}

/// The factor, with its alpha, and the texture.
fn base_colour(material: Json) -> Result<(DVec4, Json)> {
    let core = material.get("pbrMetallicRoughness");
    let (factor, texture) = match material.extension("KHR_materials_pbrSpecularGlossiness").present() {
        Some(glossy) => (glossy.get("diffuseFactor"), glossy.get("diffuseTexture")),
        None => (core.get("baseColorFactor"), core.get("baseColorTexture")),
    };
    Ok((DVec4::from(factor.numbers([1.0; 4])?).saturate(), texture))
}

fn fraction(number: Json, default: f64) -> Result<f64> {
    Ok(number.number(default)?.clamp(0.0, 1.0))
}

pub fn colour(numbers: Json, default: f64, most: f64) -> Result<DVec3> {
    Ok(DVec3::from(numbers.numbers([default; 3])?).clamp(DVec3::ZERO, DVec3::splat(most)))
}
