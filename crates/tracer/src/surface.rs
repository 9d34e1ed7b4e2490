//! What a shape is like, beside its form.

use std::sync::Arc;

use glam::Vec3;
use microflake_material::lanes::Real;
use microflake_material::{Material, Parameter};

/// What a shape is made of, the radiance that leaves its front, and its holes and relief.
#[derive(Clone)]
pub struct Surface {
    pub(crate) material: Arc<dyn Material>,
    emission: Vec3,
    emission_texture: Parameter,
    emits_behind: bool,
    emission_clearcoat: Parameter,
    opacity: Parameter,
    opacity_dims_emission: bool,
    visibility: Visibility,
    is_single_sided: bool,
    normal_map: Option<NormalMap>,
    bump: Option<Bump>,
    mirrors_relief: bool,
}

/// Which rays meet a surface. Camera rays are those that have not scattered yet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Visibility {
    /// All of them.
    #[default]
    All,
    /// All but camera rays: the surface lights, shadows and is reflected, but is not seen directly.
    NotToCamera,
    /// Camera rays only: the surface is seen, but has no effect on the rest of the scene.
    CameraOnly,
}

#[derive(Clone)]
pub(crate) struct NormalMap {
    pub normals: Parameter,
    pub strength: f32,
}

#[derive(Clone)]
pub(crate) struct Bump {
    pub heights: Parameter,
    pub is_in_texels: bool,
}

impl Surface {
    /// A surface that emits nothing.
    pub fn new(material: Arc<dyn Material>) -> Self {
        Self {
            material,
            emission: Vec3::ZERO,
            emission_texture: 1.0.into(),
            emits_behind: false,
            emission_clearcoat: 0.0.into(),
            opacity: 1.0.into(),
            opacity_dims_emission: true,
            visibility: Visibility::All,
            is_single_sided: false,
            normal_map: None,
            bump: None,
            mirrors_relief: false,
        }
    }

    /// The same surface, made of something else.
    pub fn with_material(self, material: Arc<dyn Material>) -> Self {
        Self { material, ..self }
    }

    /// Makes the front emit this radiance, which is finite and not negative.
    pub fn with_emission(self, emission: Vec3) -> Self {
        Self { emission, ..self }
    }

    /// Multiplies the emission. Light is then sampled by the texture's brightness.
    pub fn with_emission_texture(self, emission_texture: Parameter) -> Self {
        Self { emission_texture, ..self }
    }

    /// Whether the back emits as the front does.
    pub fn with_back_emission(self, emits_behind: bool) -> Self {
        Self { emits_behind, ..self }
    }

    /// Dims the emission by what glTF's clearcoat of this strength reflects, from 4% head on to all at the horizon.
    pub fn with_emission_clearcoat(self, strength: impl Into<Parameter>) -> Self {
        Self { emission_clearcoat: strength.into(), ..self }
    }

    /// Whether the opacity multiplies the emission, as it does by default.
    pub fn with_opacity_dimming_emission(self, opacity_dims_emission: bool) -> Self {
        Self { opacity_dims_emission, ..self }
    }

    /// Lets some rays pass as if the surface were not there.
    pub fn with_visibility(self, visibility: Visibility) -> Self {
        Self { visibility, ..self }
    }

    /// Whether camera rays pass through the back, as under back-face culling. Other rays meet both sides.
    pub fn with_single_side(self, is_single_sided: bool) -> Self {
        Self { is_single_sided, ..self }
    }

    /// Whether the back has the mirror image of the front's relief, so that a hill is a hill from both sides. By
    /// default it is a hollow from behind.
    pub fn with_mirrored_relief(self, mirrors_relief: bool) -> Self {
        Self { mirrors_relief, ..self }
    }

    /// The first channel, from 0 to 1, is the share of rays that meet the surface. The rest pass straight on.
    ///
    /// A solid fades as a whole: a ray that passes its near side passes its far side too.
    pub fn with_opacity(self, opacity: impl Into<Parameter>) -> Self {
        Self { opacity: opacity.into(), ..self }
    }

    /// Normals in tangent space, stored from 0 to 1, with green along v. `strength` multiplies their slopes.
    pub fn with_normal_map(self, normals: Parameter, strength: f32) -> Self {
        Self { normal_map: Some(NormalMap { normals, strength }), ..self }
    }

    /// Tilts the normal as if the front were raised by the first channel, in the scene's unit of length.
    pub fn with_bump(self, heights: Parameter) -> Self {
        Self { bump: Some(Bump { heights, is_in_texels: false }), ..self }
    }

    /// The same in widths of a texel, so that the slopes do not depend on the shape's size.
    pub fn with_bump_in_texels(self, heights: Parameter) -> Self {
        Self { bump: Some(Bump { heights, is_in_texels: true }), ..self }
    }
}

/// A [`Surface`] with the answers to all that the stages ask of it.
pub(crate) struct Shader {
    pub material: Arc<dyn Material>,
    /// With the opacity in it.
    pub radiance: Parameter,
    pub emits: bool,
    pub emits_behind: bool,
    pub emission_clearcoat: Option<Parameter>,
    pub opacity: Parameter,
    pub visibility: Visibility,
    pub is_single_sided: bool,
    pub normal_map: Option<NormalMap>,
    pub bump: Option<Bump>,
    pub mirrors_relief: bool,
    pub is_textured: bool,
    pub is_specular: bool,
    /// Whether its material's pair of numbers decides a direction and nothing else.
    pub is_guided: bool,
    pub transmits: bool,
    /// Whether rays go on through it, so that their directions must not be bent to suit a shading normal.
    pub is_clear: bool,
    pub is_see_through: bool,
    /// Whether any light passes straight on, through its holes or its material. Camera rays may pass other surfaces too.
    pub is_transparent: bool,
    /// Which of the scene's media it bounds.
    pub medium: Option<u16>,
}

impl Shader {
    pub fn new(surface: Surface, medium: Option<u16>) -> Self {
        let Surface { material, emission, emission_texture, opacity, visibility, normal_map, bump, .. } = surface;
        let emission_clearcoat = Some(surface.emission_clearcoat).filter(|coat| coat.constant() != Some(Vec3::ZERO));
        let opacity = opacity.map(|share| Vec3::splat(if share.x > 0.0 { share.x.min(1.0) } else { 0.0 }));
        let radiance = match emission.max_element() > 0.0 && emission_texture.constant() != Some(Vec3::ZERO) {
            true if surface.opacity_dims_emission => emission_texture.times(emission).times(opacity.clone()),
            true => emission_texture.times(emission),
            false => 0.0.into(),
        };
        let varies = radiance.constant().is_none() || opacity.constant().is_none() || emission_clearcoat.is_some();
        Self {
            emits: radiance.constant().is_none_or(|radiance| radiance.max_element() > 0.0),
            is_textured: material.is_textured() || varies || normal_map.is_some() || bump.is_some(),
            is_specular: material.is_specular(),
            is_guided: !material.is_specular() && !material.is_stochastic(),
            transmits: material.transmits(),
            is_see_through: material.is_see_through(),
            is_clear: material.is_see_through() || material.has_glossy_transmission(),
            is_transparent: material.is_see_through()
                || opacity.constant() != Some(Vec3::ONE)
                || visibility == Visibility::CameraOnly,
            material,
            radiance,
            emits_behind: surface.emits_behind,
            emission_clearcoat,
            opacity,
            visibility,
            is_single_sided: surface.is_single_sided,
            mirrors_relief: surface.mirrors_relief,
            normal_map,
            bump,
            medium,
        }
    }

    pub fn has_relief(&self) -> bool {
        self.normal_map.is_some() || self.bump.is_some()
    }

    /// Whether a ray meets this side of the surface at all.
    pub fn is_visible(&self, is_camera_ray: bool, is_front: bool) -> bool {
        match is_camera_ray {
            true => self.visibility != Visibility::NotToCamera && (is_front || !self.is_single_sided),
            false => self.visibility != Visibility::CameraOnly,
        }
    }

    /// Whether it is a light whose radiance varies with place or direction.
    pub fn is_textured_light(&self) -> bool {
        let varies = self.radiance.constant().is_none() || self.emission_clearcoat.is_some();
        self.emits && varies && self.visibility != Visibility::CameraOnly
    }

    /// What it gives to the scene. Black if it is a textured light.
    pub fn uniform_radiance(&self) -> Vec3 {
        let is_uniform = !self.is_textured_light() && self.visibility != Visibility::CameraOnly;
        self.radiance.constant().filter(|_| is_uniform).unwrap_or(Vec3::ZERO)
    }
}

/// The share of the emission that gets through a clearcoat of this strength, by Schlick's formula for an index of 1.5.
#[inline(always)]
pub(crate) fn through_clearcoat<R: Real>(strength: R, cosine: R) -> R {
    let slant = cosine.abs().complement().at_least(0.0);
    let reflected = slant.square().square() * slant * 0.96 + 0.04;
    (reflected * strength.at_least(0.0).at_most(1.0)).complement()
}
