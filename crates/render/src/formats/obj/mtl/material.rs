//! The statements of one material.

use std::path::Path;

use glam::Vec3;

use super::exporter::Exporter;
use super::map::TextureMap;
use crate::formats::io::error::FileError;
use crate::formats::io::text::decode;
use crate::formats::obj::statements::{Statement, number};

/// What an MTL file says of a material. Every value is finite.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mtl {
    /// Empty for the default material.
    pub name: String,
    /// The program that wrote it.
    pub exporter: Exporter,
    /// `Ka`
    pub ambient: Option<Vec3>,
    /// `Kd`
    pub diffuse: Option<Vec3>,
    /// `Ks`
    pub specular: Option<Vec3>,
    /// `Ke`
    pub emission: Option<Vec3>,
    /// `Ns`
    pub shininess: Option<f32>,
    /// `Ni`
    pub ior: Option<f32>,
    /// `d`, or else 1 - `Tr`
    pub opacity: Option<f32>,
    /// `Tf` or `Kt`
    pub transmission: Option<Vec3>,
    /// `illum`
    pub illum: Option<u8>,
    /// `Pr`
    pub roughness: Option<f32>,
    /// `Pm`
    pub metallic: Option<f32>,
    /// `Ps`
    pub sheen: Option<Vec3>,
    /// `Pc`
    pub clearcoat: Option<f32>,
    /// `Pcr`
    pub clearcoat_roughness: Option<f32>,
    /// `aniso`
    pub anisotropy: Option<f32>,
    /// `anisor`, in turns
    pub anisotropy_rotation: Option<f32>,
    /// `map_Kd`
    pub diffuse_map: Option<TextureMap>,
    /// `map_Ks`
    pub specular_map: Option<TextureMap>,
    /// `map_Ke`
    pub emission_map: Option<TextureMap>,
    /// `map_Ns`
    pub shininess_map: Option<TextureMap>,
    /// `map_d`, `map_opacity` or `map_Tr`
    pub opacity_map: Option<TextureMap>,
    /// `map_Pr`
    pub roughness_map: Option<TextureMap>,
    /// `map_Pm`, or Blender's `map_refl` or `refl`
    pub metallic_map: Option<TextureMap>,
    /// `map_Ps`
    pub sheen_map: Option<TextureMap>,
    /// `bump` or `map_bump`, which may hold heights or normals
    pub bump_map: Option<TextureMap>,
    /// `norm`, `map_norm`, `map_normal` or `map_Kn`
    pub normal_map: Option<TextureMap>,
    /// Whether `map_Kd` names a file that is missing.
    pub lacks_diffuse_map: bool,
    /// Whether `map_Ke` does.
    pub lacks_emission_map: bool,
}

impl Mtl {
    pub(super) fn set(&mut self, statement: &Statement, folders: &[&Path]) -> Result<(), FileError> {
        let scalar = || colour(statement).map(|values| values.x);
        let map = || TextureMap::parse(&statement.name(), folders);
        match statement.keyword {
            b"ka" => self.ambient = colour(statement).ok(),
            b"kd" => self.diffuse = Some(colour(statement)?),
            b"ks" => self.specular = Some(colour(statement)?),
            b"ke" => self.emission = Some(colour(statement)?),
            b"tf" | b"kt" => self.transmission = Some(colour(statement)?),
            b"ns" => self.shininess = Some(scalar()?),
            b"ni" => self.ior = Some(scalar()?),
            b"d" => self.opacity = Some(scalar()?),
            // Exporters disagree on which way `Tr` runs, so `d` wins, and `Tr 1` is MeshLab's and Metashape's opaque.
            b"tr" => self.opacity = self.opacity.or(Some(1.0 - scalar()?).filter(|&opacity| opacity > 0.0)),
            b"illum" => self.illum = Some(scalar()? as u8),
            b"pr" => self.roughness = Some(scalar()?),
            b"pm" => self.metallic = Some(scalar()?),
            b"ps" => self.sheen = Some(colour(statement)?),
            b"pc" => self.clearcoat = Some(scalar()?),
            b"pcr" => self.clearcoat_roughness = Some(scalar()?),
            b"aniso" => self.anisotropy = Some(scalar()?),
            b"anisor" => self.anisotropy_rotation = Some(scalar()?),
            b"map_kd" => self.diffuse_map = map().inspect_err(|_| self.lacks_diffuse_map = true)?,
            b"map_ks" => self.specular_map = map()?,
            b"map_ke" => self.emission_map = map().inspect_err(|_| self.lacks_emission_map = true)?,
            b"map_ns" => self.shininess_map = map()?,
            b"map_d" | b"map_opacity" => self.opacity_map = map()?,
            b"map_tr" if self.opacity_map.is_none() => self.opacity_map = map()?,
            b"map_pr" => self.roughness_map = map()?,
            b"map_pm" => self.metallic_map = map()?,
            b"map_refl" | b"refl" if matches!(self.exporter, Exporter::Blender { .. }) => self.metallic_map = map()?,
            b"map_ps" => self.sheen_map = map()?,
            b"bump" | b"map_bump" => self.bump_map = map()?,
            b"norm" | b"map_norm" | b"map_normal" | b"map_kn" => self.normal_map = map()?,
            _ => {}
        }
        Ok(())
    }
}

/// Three numbers, or one for all three.
fn colour(statement: &Statement) -> Result<Vec3, FileError> {
    let values: Vec<f32> =
        statement.words().filter(|&word| word != b"-halo").take(3).map(number).collect::<Result<_, _>>()?;
    match values[..] {
        [grey] => Some(Vec3::splat(grey)),
        [red, green, blue] => Some(Vec3::new(red, green, blue)),
        _ => None,
    }
    .filter(|colour| colour.is_finite())
    .ok_or_else(|| {
        FileError::new(format!("`{}` needs one finite number or three", decode(statement.keyword)), "correct the line")
    })
}
