//! The diffuse lobe, the sheen and the main highlight of Disney's BSDF.

use std::f32::consts::FRAC_1_PI;

use glam::Vec3;

use super::DisneyParameters;
use crate::fresnel::dielectric;
use crate::lanes::{Lanes, Real, V3};
use crate::model::{Bounce, Model, View, lifted, material_from_model};
use crate::ndf::Microsurface;
use crate::random::Stream;
use crate::{Parameter, Shadowing, Slopes, warp};

const LUMINANCE: Vec3 = Vec3::new(0.212671, 0.715160, 0.072169);
/// Faint lobes are sampled as if they reflected this much, since they are bright at grazing angles.
const LEAST_IMPORTANCE: f32 = 0.15;

/// A model has four parameters at most, so the scalars come in threes.
pub(super) struct Reflection {
    albedo: Parameter,
    /// Metallic, transmission and diffuse transmission.
    mix_weights: Parameter,
    /// Specular tint, sheen and sheen tint.
    tints: Parameter,
    /// Roughness, anisotropy and flatness.
    shape: Parameter,
    layout: Layout,
    eta: f32,
    shadowing: Shadowing,
}

/// Which lobes belong here.
#[derive(Clone, Copy)]
struct Layout {
    is_thin: bool,
    /// False where a random walk takes the metal's place.
    has_metal: bool,
}

/// What multiplies each lobe.
struct Weights<R> {
    diffuse: R,
    sheen: R,
    /// The highlight's three Fresnel terms.
    dielectric: R,
    tinted: R,
    metal: R,
}

impl Layout {
    #[inline(always)]
    fn weights<R: Real>(self, mix_weights: V3<R>, tints: V3<R>) -> Weights<R> {
        let V3 { x: metallic, y: transmission, z: diffuse_transmission } = mix_weights;
        let V3 { x: specular_tint, y: sheen, .. } = tints;
        let non_metal = metallic.complement();
        let diffuse = non_metal * transmission.complement() * diffuse_transmission.complement();
        Weights {
            diffuse,
            sheen: sheen * if self.is_thin { diffuse } else { non_metal },
            // A solid's glass reflects its own untinted highlight.
            dielectric: specular_tint.complement() * if self.is_thin { transmission } else { diffuse },
            tinted: specular_tint * if self.is_thin { transmission } else { non_metal },
            metal: if self.has_metal { metallic } else { metallic.lit(0.0) },
        }
    }
}

fn packed(first: &Parameter, second: &Parameter, third: &Parameter) -> Parameter {
    let pair = first.combine(second, |first, second| first.with_y(second.x));
    pair.combine(third, |pair, third| pair.with_z(third.x))
}

impl Reflection {
    pub fn new(parameters: &DisneyParameters) -> Self {
        Self {
            albedo: parameters.albedo.clone(),
            mix_weights: packed(&parameters.metallic, &parameters.transmission, &parameters.diffuse_transmission),
            tints: packed(&parameters.specular_tint, &parameters.sheen, &parameters.sheen_tint),
            shape: packed(&parameters.roughness, &parameters.anisotropy, &parameters.flatness),
            layout: Layout { is_thin: parameters.thin, has_metal: parameters.is_single_scattering() },
            eta: parameters.eta(),
            shadowing: parameters.shadowing(),
        }
    }

    /// Roughly what it reflects when white. It is zero only where all its lobes are.
    pub fn importance(&self) -> Parameter {
        let layout = self.layout;
        self.mix_weights.combine(&self.tints, move |mix_weights, tints| {
            let Weights { diffuse, sheen, dielectric, tinted, metal } =
                layout.weights::<f32>(mix_weights.into(), tints.into());
            Vec3::splat(diffuse + metal + LEAST_IMPORTANCE * (sheen + dielectric + tinted))
        })
    }

    /// The highlight's reflectance at this cosine to the facet.
    #[inline(always)]
    fn fresnel<R: Lanes>(&self, lobes: &LocalReflection<R>, cosine: R) -> V3<R> {
        let (exact, cos_refracted) = dielectric(cosine, cosine.lit(self.eta));
        let rise = schlick_weight(if self.eta > 1.0 { cosine } else { cos_refracted });
        let white = exact * lobes.weights.dielectric + rise * (lobes.weights.tinted + lobes.weights.metal);
        lobes.head_on.fma(rise.complement(), V3::splat(white))
    }

    #[inline(always)]
    fn reflected<R: Lanes>(&self, lobes: &LocalReflection<R>, wi: V3<R>, wo: V3<R>) -> V3<R> {
        let cos_half = (wi + wo).length_squared().sqrt() * 0.5;
        let escape = self.shadowing.escape(lobes.lambda_i, lobes.surface.lambda(wo));
        let highlight = lobes.surface.reflection_density(lobes.lambda_i, wi, wo) * escape;

        // Burley's diffuse lobe is darker at grazing angles, but for a retroreflection that grows with the roughness.
        let grazing_i = schlick_weight(wi.z);
        let grazing_o = schlick_weight(wo.z);
        let edge = lobes.roughness * cos_half.square();
        let retro = edge * 2.0;
        let darkened = (grazing_i * 0.5).complement() * (grazing_o * 0.5).complement();
        let diffuse = darkened + retro * (grazing_i + grazing_o + grazing_i * grazing_o * (retro - 1.0));

        // His likeness of Hanrahan and Krueger's subsurface scattering.
        let boundary = (grazing_i * (edge - 1.0) + 1.0) * (grazing_o * (edge - 1.0) + 1.0);
        let flat = (boundary * ((wi.z + wo.z).recip() - 0.5) + 0.5) * 1.25;

        let matte = (flat - diffuse).fma(lobes.flatness, diffuse) * FRAC_1_PI;
        let broad = lobes.diffuse * matte + lobes.sheen * schlick_weight(cos_half);
        self.fresnel(lobes, cos_half).fma(highlight, broad * wo.z)
    }
}

/// `(1 - cosine)^5`.
#[inline(always)]
pub(super) fn schlick_weight<R: Real>(cosine: R) -> R {
    let slant = cosine.complement().at_least(0.0);
    slant.square().square() * slant
}

/// Along the tangent and across it.
#[inline(always)]
pub(super) fn alpha<R: Real>(roughness: R, anisotropy: R) -> V3<R> {
    let aspect = (anisotropy * 0.9).complement().sqrt();
    V3::new(roughness.square() / aspect, roughness.square() * aspect, roughness.lit(0.0))
}

pub(crate) struct LocalReflection<R> {
    weights: Weights<R>,
    /// These three colours include their weights.
    diffuse: V3<R>,
    sheen: V3<R>,
    head_on: V3<R>,
    roughness: R,
    flatness: R,
    surface: Microsurface<R>,
    lambda_i: R,
    /// The probability of sampling the highlight, and not the cosine.
    highlight_probability: R,
}

impl Model<4> for Reflection {
    type Local<R: Lanes> = LocalReflection<R>;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 4] {
        [&self.albedo, &self.mix_weights, &self.tints, &self.shape]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, [albedo, mix_weights, tints, shape]: [V3<R>; 4], view: View<R>) -> LocalReflection<R> {
        let V3 { x: roughness, y: anisotropy, z: flatness } = shape;
        let sheen_tint = tints.z;
        let weights = self.layout.weights(mix_weights, tints);
        let white = V3::splat(roughness.lit(1.0));
        let luminance = albedo.dot(V3::lit(roughness, LUMINANCE));
        let hue = V3::select(luminance.above(1e-20), albedo * luminance.recip(), white);
        let dielectric_head_on = ((self.eta - 1.0) / (self.eta + 1.0)).powi(2);
        let surface = Slopes::Ggx.with_alpha(alpha(roughness, anisotropy));
        let mut lobes = LocalReflection {
            diffuse: albedo * weights.diffuse,
            sheen: (hue - white).fma(sheen_tint, white) * weights.sheen,
            head_on: albedo * weights.metal + hue * (weights.tinted * dielectric_head_on),
            weights,
            roughness,
            flatness,
            lambda_i: surface.lambda(view.wi),
            surface,
            highlight_probability: roughness.lit(0.0),
        };

        let Weights { sheen, dielectric, tinted, metal, .. } = lobes.weights;
        let highlight =
            self.fresnel(&lobes, view.wi.z).max_element() + (dielectric + tinted + metal) * LEAST_IMPORTANCE;
        let broad = lobes.diffuse.max_element() + sheen * LEAST_IMPORTANCE;
        lobes.highlight_probability = highlight / (highlight + broad).at_least(1e-20);
        lobes
    }

    #[inline(always)]
    fn value<R: Lanes>(&self, lobes: &LocalReflection<R>, wi: V3<R>, wo: V3<R>, _: &mut Stream<R>) -> V3<R> {
        self.reflected(lobes, wi, wo)
    }

    #[inline(always)]
    fn density<R: Lanes>(&self, lobes: &LocalReflection<R>, wi: V3<R>, wo: V3<R>) -> R {
        let highlight = lobes.surface.reflection_density(lobes.lambda_i, wi, wo);
        highlight * lobes.highlight_probability + wo.z * FRAC_1_PI * lobes.highlight_probability.complement()
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, lobes: &LocalReflection<R>, wi: V3<R>, random: &mut Stream<R>) -> Bounce<R> {
        let (is_highlight, pair) = random.choose(lobes.highlight_probability);
        random.put_back(pair);
        let mirrored = (-wi).reflect(lobes.surface.sample_normal(-wi, random));
        let wo = V3::select(is_highlight, mirrored, warp::cosine_hemisphere(pair));
        let pdf = self.density(lobes, wi, lifted(wo));
        Bounce { wo, weight: self.reflected(lobes, wi, lifted(wo)) * pdf.at_least(1e-20).recip(), pdf: Some(pdf) }
    }
}

material_from_model!(Reflection);
