mod mapped_coat;
mod sheen;
mod turned;

use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::layers::Layers;
use super::mix::mix;
use super::plastic;
use crate::combine::{Combined, material_by_delegation};
use crate::range::Range;
use crate::{Glass, Interior, Material, Microfacet, Orders, Parameter};

/// A dielectric that reflects less than this head on loses too little to single scattering to need more orders.
const WEAK_HIGHLIGHT: f32 = 0.08;

/// glTF's metallic-roughness material, with its extensions for the index, specular, transmission, diffuse transmission,
/// volume, anisotropy, sheen and clearcoat. Its metal and its glass have every scattering order, and when white it
/// loses nothing.
///
/// It is put together from only those parts whose weight is not zero. Numbers run from 0 to 1 unless said
/// otherwise, and of a texture they are the first channel.
#[derive(Clone)]
pub struct Principled {
    settings: PrincipledSettings,
    model: Arc<dyn Material>,
}

#[derive(Clone)]
struct PrincipledSettings {
    albedo: Parameter,
    metallic: Parameter,
    roughness: Parameter,
    ior: f32,
    specular: Parameter,
    specular_colour: Parameter,
    has_all_orders: bool,
    transmission: Parameter,
    diffuse_transmission: Parameter,
    diffuse_transmission_colour: Parameter,
    /// Set for a solid.
    absorption: Option<Vec3>,
    anisotropy: Parameter,
    anisotropy_direction: Parameter,
    sheen: Parameter,
    sheen_roughness: Parameter,
    clearcoat: Parameter,
    clearcoat_roughness: Parameter,
    /// With their strength.
    clearcoat_normals: Option<(Parameter, f32)>,
}

impl Principled {
    /// `alpha` is the square of `roughness`.
    pub fn new(albedo: impl Into<Parameter>, metallic: impl Into<Parameter>, roughness: impl Into<Parameter>) -> Self {
        PrincipledSettings {
            albedo: albedo.into().within(Range::ALBEDO),
            metallic: metallic.into(),
            roughness: roughness.into().within(Range::ALBEDO),
            ior: 1.5,
            specular: 1.0.into(),
            specular_colour: 1.0.into(),
            has_all_orders: false,
            transmission: 0.0.into(),
            diffuse_transmission: 0.0.into(),
            diffuse_transmission_colour: 1.0.into(),
            absorption: None,
            anisotropy: 0.0.into(),
            anisotropy_direction: Vec2::X.into(),
            sheen: 0.0.into(),
            sheen_roughness: 0.0.into(),
            clearcoat: 0.0.into(),
            clearcoat_roughness: 0.0.into(),
            clearcoat_normals: None,
        }
        .build()
    }

    /// Sets the refractive index of what is not metal, which is 1.5 otherwise.
    pub fn with_ior(self, ior: f32) -> Self {
        PrincipledSettings { ior: Range::INDEX.clamp(ior), ..self.settings }.build()
    }

    /// `strength` multiplies what the dielectric reflects, glass too, and `colour`, which may exceed 1, that head on.
    pub fn with_specular(self, strength: impl Into<Parameter>, colour: impl Into<Parameter>) -> Self {
        PrincipledSettings { specular: strength.into(), specular_colour: colour.into(), ..self.settings }.build()
    }

    /// Whether a strong highlight over a dark base has every scattering order, as a metal's has. That suits a metal
    /// which is given by its specular colour, and is slower.
    pub fn with_all_orders(self, has_all_orders: bool) -> Self {
        PrincipledSettings { has_all_orders, ..self.settings }.build()
    }

    /// Makes this share of the diffuse light come out on the far side, as through a leaf, with a colour of its own.
    pub fn with_diffuse_transmission(self, share: impl Into<Parameter>, colour: impl Into<Parameter>) -> Self {
        let diffuse_transmission_colour = colour.into().within(Range::ALBEDO);
        PrincipledSettings { diffuse_transmission: share.into(), diffuse_transmission_colour, ..self.settings }.build()
    }

    /// Makes this share of the dielectric glass, tinted by the albedo. It is a thin pane unless it has a volume.
    pub fn with_transmission(self, transmission: impl Into<Parameter>) -> Self {
        PrincipledSettings { transmission: transmission.into(), ..self.settings }.build()
    }

    /// Makes the glass the boundary of a solid, with Beer's coefficient `absorption` inside.
    pub fn with_volume(self, absorption: Vec3) -> Self {
        PrincipledSettings { absorption: Some(absorption), ..self.settings }.build()
    }

    /// Moves `alpha` towards 1 by the square of `strength`, in one direction. That is given along u and v, at any
    /// length.
    pub fn with_anisotropy(self, strength: impl Into<Parameter>, direction: impl Into<Parameter>) -> Self {
        PrincipledSettings { anisotropy: strength.into(), anisotropy_direction: direction.into(), ..self.settings }
            .build()
    }

    /// Adds a layer of fibres, as on velvet. A `roughness` below 1/11 is raised to that.
    pub fn with_sheen(self, colour: impl Into<Parameter>, roughness: impl Into<Parameter>) -> Self {
        PrincipledSettings { sheen: colour.into(), sheen_roughness: roughness.into(), ..self.settings }.build()
    }

    /// Adds a glossy layer on top, which unlike [`Coated`](crate::Coated) bends no light and so hardly darkens.
    pub fn with_clearcoat(self, strength: impl Into<Parameter>, roughness: impl Into<Parameter>) -> Self {
        PrincipledSettings { clearcoat: strength.into(), clearcoat_roughness: roughness.into(), ..self.settings }
            .build()
    }

    /// Gives the clearcoat its own normals, in tangent space and stored from 0 to 1, whose slopes `strength` multiplies.
    /// The constant `(0.5, 0.5, 1)` keeps it flat over a normal map, which it otherwise follows.
    pub fn with_clearcoat_normal_map(self, normals: impl Into<Parameter>, strength: f32) -> Self {
        PrincipledSettings { clearcoat_normals: Some((normals.into(), strength)), ..self.settings }.build()
    }
}

material_by_delegation!(
    Principled,
    |this| &*this.model,
    interior = this.model.interior().or(this.settings.translucent_interior())
);

fn is_constant(parameter: &Parameter, value: f32) -> bool {
    parameter.constant() == Some(Vec3::splat(value))
}

impl PrincipledSettings {
    fn build(self) -> Principled {
        let is_zero = |parameter: &Parameter| is_constant(parameter, 0.0);
        let squared = |roughness: &Parameter| roughness.clone().map(|roughness| alpha(roughness, Vec3::ZERO));
        let mut model = self.base();
        if !is_zero(&self.anisotropy) && self.anisotropy_direction.constant() != Some(Vec3::X) {
            model = Arc::new(Combined(turned::Turned { child: model, tangent: self.anisotropy_direction.clone() }));
        }
        if !is_zero(&self.sheen) {
            let sheen = sheen::Sheen { colour: self.sheen.clone(), alpha: squared(&self.sheen_roughness) };
            model = layer(Arc::new(sheen), model, 1.0);
        }
        if !is_zero(&self.clearcoat) {
            let film = Arc::new(plastic::clearcoat(self.clearcoat.clone(), squared(&self.clearcoat_roughness)));
            model = match self.clearcoat_normals.clone() {
                Some((normals, strength)) => {
                    let under = layer(film.clone(), model, 0.0);
                    Arc::new(Combined(mapped_coat::MappedCoat { film, under, normals, strength }))
                }
                None => layer(film, model, 1.0),
            };
        }
        Principled { settings: self, model }
    }

    fn base(&self) -> Arc<dyn Material> {
        let alpha = self.roughness.combine(&self.anisotropy, alpha);
        let dielectric = mix(self.diffuse(&alpha), self.glass(&alpha), self.transmission.clone());
        let metal = Microfacet::new(self.albedo.clone(), alpha).whitening();
        mix(dielectric, Arc::new(metal), self.metallic.clone())
    }

    /// The highlight over the diffuse lobes of both sides.
    fn diffuse(&self, alpha: &Parameter) -> Arc<dyn Material> {
        let plain = Parameter::from(((self.ior - 1.0) / (self.ior + 1.0)).powi(2));
        let tinted = self.specular_colour.combine(&plain, |colour, plain| (colour * plain).min(Vec3::ONE));
        let head_on = tinted.combine(&self.specular, |tinted, strength| tinted * strength.x);
        let lobes = |albedo| plastic::dielectric(albedo, alpha.clone(), head_on.clone(), self.specular.clone());

        let reflecting = if self.has_all_orders {
            // The diffuse lobe gets the light that the highlight would scatter again, and a dark one absorbs it. So the
            // share of the surface that no diffuse light needs is made a metal with the same highlight.
            let metal_weight = self.albedo.combine(&head_on, |albedo, head_on| {
                let strong = (head_on.max_element() / WEAK_HIGHLIGHT - 1.0).clamp(0.0, 1.0);
                Vec3::splat((1.0 - albedo.max_element()) * strong)
            });
            // A weakened highlight does not whiten at the horizon as a metal's does.
            let metal_weight = metal_weight.combine(&self.specular, |weight, strength| weight * strength.x.floor());
            let albedo = self.albedo.combine(&metal_weight, |albedo, weight| albedo / (1.0 - weight.x).max(1e-6));
            let metal = Microfacet::new(tinted, alpha.clone()).whitening();
            mix(Arc::new(lobes(albedo)), Arc::new(metal), metal_weight)
        } else {
            Arc::new(lobes(self.albedo.clone()))
        };
        let transmitting = lobes(self.diffuse_transmission_colour.clone()).transmitting();
        mix(reflecting, Arc::new(transmitting), self.diffuse_transmission.clone())
    }

    fn glass(&self, alpha: &Parameter) -> Arc<dyn Material> {
        // Light crosses a solid's surface twice, and should take the albedo once.
        let tint = if self.absorption.is_some() { self.albedo.clone().map(Vec3::sqrt) } else { self.albedo.clone() };
        let glass = Glass::new(self.ior).with_tint(tint).with_alpha(alpha.clone());
        let glass = glass.thin(self.absorption.is_none()).with_absorption(self.absorption.unwrap_or_default());
        if is_constant(&self.specular, 1.0) && is_constant(&self.specular_colour, 1.0) {
            return Arc::new(glass);
        }
        Arc::new(glass.with_specular(self.specular.clone(), self.specular_colour.clone()))
    }

    /// Light that enters a solid diffusely is absorbed in it too.
    fn translucent_interior(&self) -> Option<Interior> {
        let absorption = Range::GAIN.clamp_each(self.absorption?);
        (absorption != Vec3::ZERO && !is_constant(&self.diffuse_transmission, 0.0))
            .then(|| Interior::new(self.ior, absorption))
    }
}

fn alpha(roughness: Vec3, anisotropy: Vec3) -> Vec3 {
    let across = roughness.x * roughness.x;
    Vec3::new(across + (1.0 - across) * anisotropy.x * anisotropy.x, across, 0.0)
}

/// `gloss` multiplies the top's own reflection.
fn layer(top: Arc<dyn Material>, base: Arc<dyn Material>, gloss: f32) -> Arc<dyn Material> {
    Arc::new(Combined(Layers { top, base, gloss: gloss.into(), orders: Orders::ALL }))
}
