//! What a shape is like, beside its form.

use std::sync::Arc;

use glam::Vec3;
use microflake_material::{Material, Parameter};

/// What a shape is made of, the radiance that leaves its front, and its holes and relief.
#[derive(Clone)]
pub struct Surface {
    pub(crate) material: Arc<dyn Material>,
    emission: Vec3,
    emission_texture: Parameter,
    emits_behind: bool,
    opacity: Parameter,
    normal_map: Option<NormalMap>,
    bump: Option<Bump>,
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
            opacity: 1.0.into(),
            normal_map: None,
            bump: None,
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

    /// The first channel, from 0 to 1, is the share of rays that meet the surface. The rest pass straight on.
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
    pub opacity: Parameter,
    pub normal_map: Option<NormalMap>,
    pub bump: Option<Bump>,
    pub is_textured: bool,
    pub is_specular: bool,
    /// Whether its material's pair of numbers decides a direction and nothing else.
    pub is_guided: bool,
    pub transmits: bool,
    pub is_see_through: bool,
    /// Whether any light passes straight on, through its holes or its material.
    pub is_veil: bool,
    /// Which of the scene's media it bounds.
    pub medium: Option<u16>,
}

impl Shader {
    pub fn new(surface: Surface, medium: Option<u16>) -> Self {
        let Surface { material, emission, emission_texture, emits_behind, opacity, normal_map, bump } = surface;
        let opacity = opacity.map(|share| Vec3::splat(if share.x > 0.0 { share.x.min(1.0) } else { 0.0 }));
        let radiance = match emission.max_element() > 0.0 && emission_texture.constant() != Some(Vec3::ZERO) {
            true => emission_texture.times(emission).times(opacity.clone()),
            false => 0.0.into(),
        };
        let varies = radiance.constant().is_none() || opacity.constant().is_none();
        Self {
            emits: radiance.constant().is_none_or(|radiance| radiance.max_element() > 0.0),
            is_textured: material.is_textured() || varies || normal_map.is_some() || bump.is_some(),
            is_specular: material.is_specular(),
            is_guided: !material.is_specular() && !material.is_stochastic(),
            transmits: material.transmits(),
            is_see_through: material.is_see_through(),
            is_veil: material.is_see_through() || opacity.constant() != Some(Vec3::ONE),
            material,
            radiance,
            emits_behind,
            opacity,
            normal_map,
            bump,
            medium,
        }
    }

    pub fn has_relief(&self) -> bool {
        self.normal_map.is_some() || self.bump.is_some()
    }

    /// Black if it has a texture.
    pub fn uniform_radiance(&self) -> Vec3 {
        self.radiance.constant().unwrap_or(Vec3::ZERO)
    }
}
