mod sheen;
mod turned;

use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::layers::Layers;
use super::mix::mix;
use super::plastic;
use crate::combine::{Combined, material_by_delegation};
use crate::range::Range;
use crate::{Glass, Material, Microfacet, Orders, Parameter};

/// glTF's metallic-roughness material, with its extensions for the index, specular, transmission, volume, anisotropy,
/// sheen and clearcoat. Its metal and its glass have every scattering order, and when white it loses nothing.
///
/// It is put together from only those parts that have a share. Numbers run from 0 to 1 unless said otherwise, and of a
/// texture they are the first channel.
#[derive(Clone)]
pub struct Principled {
    keys: Keys,
    model: Arc<dyn Material>,
}

#[derive(Clone)]
struct Keys {
    albedo: Parameter,
    metallic: Parameter,
    roughness: Parameter,
    ior: f32,
    specular: Parameter,
    specular_colour: Parameter,
    transmission: Parameter,
    /// Set for a solid.
    absorption: Option<Vec3>,
    anisotropy: Parameter,
    anisotropy_direction: Parameter,
    sheen: Parameter,
    sheen_roughness: Parameter,
    clearcoat: Parameter,
    clearcoat_roughness: Parameter,
}

impl Principled {
    /// `alpha` is the square of `roughness`.
    pub fn new(albedo: impl Into<Parameter>, metallic: impl Into<Parameter>, roughness: impl Into<Parameter>) -> Self {
        Keys {
            albedo: albedo.into().within(Range::ALBEDO),
            metallic: metallic.into(),
            roughness: roughness.into().within(Range::ALBEDO),
            ior: 1.5,
            specular: 1.0.into(),
            specular_colour: 1.0.into(),
            transmission: 0.0.into(),
            absorption: None,
            anisotropy: 0.0.into(),
            anisotropy_direction: Vec2::X.into(),
            sheen: 0.0.into(),
            sheen_roughness: 0.0.into(),
            clearcoat: 0.0.into(),
            clearcoat_roughness: 0.0.into(),
        }
        .build()
    }

    /// Sets the refractive index of what is not metal, which is 1.5 otherwise.
    pub fn with_ior(self, ior: f32) -> Self {
        Keys { ior: Range::INDEX.clamp(ior), ..self.keys }.build()
    }

    /// `strength` multiplies the highlight of the opaque dielectric, and `colour`, which may exceed 1, that head on.
    pub fn with_specular(self, strength: impl Into<Parameter>, colour: impl Into<Parameter>) -> Self {
        Keys { specular: strength.into(), specular_colour: colour.into(), ..self.keys }.build()
    }

    /// Makes this share of the dielectric glass, tinted by the albedo. It is a thin pane unless it has a volume.
    pub fn with_transmission(self, transmission: impl Into<Parameter>) -> Self {
        Keys { transmission: transmission.into(), ..self.keys }.build()
    }

    /// Makes the glass the boundary of a solid, with Beer's coefficient `absorption` inside.
    pub fn with_volume(self, absorption: Vec3) -> Self {
        Keys { absorption: Some(absorption), ..self.keys }.build()
    }

    /// Moves `alpha` towards 1 by the square of `strength`, in one direction. That is given along the tangent and
    /// across it, as seen from the front, at any length.
    pub fn with_anisotropy(self, strength: impl Into<Parameter>, direction: impl Into<Parameter>) -> Self {
        Keys { anisotropy: strength.into(), anisotropy_direction: direction.into(), ..self.keys }.build()
    }

    /// Adds a layer of fibres, as on velvet. A `roughness` below 1/11 is raised to that.
    pub fn with_sheen(self, colour: impl Into<Parameter>, roughness: impl Into<Parameter>) -> Self {
        Keys { sheen: colour.into(), sheen_roughness: roughness.into(), ..self.keys }.build()
    }

    /// Adds a glossy layer on top, which unlike [`Coated`](crate::Coated) bends no light and so hardly darkens.
    pub fn with_clearcoat(self, strength: impl Into<Parameter>, roughness: impl Into<Parameter>) -> Self {
        Keys { clearcoat: strength.into(), clearcoat_roughness: roughness.into(), ..self.keys }.build()
    }
}

material_by_delegation!(Principled, |this| &*this.model);

impl Keys {
    fn build(self) -> Principled {
        let is_zero = |parameter: &Parameter| parameter.constant() == Some(Vec3::ZERO);
        let squared = |roughness: &Parameter| roughness.clone().map(|roughness| alpha(roughness, Vec3::ZERO));
        let mut model = self.base();
        if !is_zero(&self.anisotropy) && self.anisotropy_direction.constant() != Some(Vec3::X) {
            model = Arc::new(Combined(turned::Turned { part: model, tangent: self.anisotropy_direction.clone() }));
        }
        if !is_zero(&self.sheen) {
            model = layer(sheen::Sheen { colour: self.sheen.clone(), alpha: squared(&self.sheen_roughness) }, model);
        }
        if !is_zero(&self.clearcoat) {
            model = layer(plastic::clearcoat(self.clearcoat.clone(), squared(&self.clearcoat_roughness)), model);
        }
        Principled { keys: self, model }
    }

    fn base(&self) -> Arc<dyn Material> {
        let alpha = self.roughness.combine(&self.anisotropy, alpha);
        let plain = Parameter::from(((self.ior - 1.0) / (self.ior + 1.0)).powi(2));
        let tinted = self.specular_colour.combine(&plain, |colour, plain| (colour * plain).min(Vec3::ONE));
        let head_on = tinted.combine(&self.specular, |tinted, strength| tinted * strength.x);
        let opaque = plastic::dielectric(self.albedo.clone(), alpha.clone(), head_on, self.specular.clone());

        // Light crosses a solid's surface twice, and should take the albedo once.
        let tint = if self.absorption.is_some() { self.albedo.clone().map(Vec3::sqrt) } else { self.albedo.clone() };
        let glass = Glass::new(self.ior).with_tint(tint).with_alpha(alpha.clone());
        let glass = glass.thin(self.absorption.is_none()).with_absorption(self.absorption.unwrap_or_default());
        let dielectric = mix(Arc::new(opaque), Arc::new(glass), self.transmission.clone());

        let metal = Microfacet::new(self.albedo.clone(), alpha).whitening();
        mix(dielectric, Arc::new(metal), self.metallic.clone())
    }
}

fn alpha(roughness: Vec3, anisotropy: Vec3) -> Vec3 {
    let across = roughness.x * roughness.x;
    Vec3::new(across + (1.0 - across) * anisotropy.x * anisotropy.x, across, 0.0)
}

fn layer(top: impl Material + 'static, base: Arc<dyn Material>) -> Arc<dyn Material> {
    Arc::new(Combined(Layers { top: Arc::new(top), base, gloss: 1.0.into(), orders: Orders::ALL }))
}
