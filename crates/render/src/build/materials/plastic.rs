//! A glossy coat over a diffuse base: the nearest physical reading of an MTL file's `Kd` with `Ks`.

use std::f32::consts::FRAC_1_PI;

use glam::Vec3;
use microflake_material::{Conductor, Ggx, Lambertian, Material, Parameter, Point, Random, Sample};
use serde::Deserialize;

use crate::build::values::{Index, Number};
use crate::{Albedo, Alpha, Registry};

#[derive(Deserialize)]
struct Keys {
    #[serde(default)]
    albedo: Albedo,
    #[serde(default)]
    alpha: Alpha,
    ior: Option<Number<Index>>,
}

pub(super) fn register(registry: &mut Registry) {
    let summary = "A GGX coat over a diffuse base; an everyday material, not an exact one";
    registry.add_material_with("plastic", summary, |keys: Keys, context| {
        Ok(Plastic::new(
            context.albedo(&keys.albedo)?,
            context.alpha(&keys.alpha)?,
            keys.ior.map_or(1.5, |ior| ior.get()),
        ))
    });
}

/// Steps in the cosine at which the coat's transmittance is tabulated.
const STEPS: usize = 64;

pub(crate) struct Plastic {
    base: Lambertian,
    coat: Ggx,
    /// The share of light that passes the coat, by cosine.
    passing: [f32; STEPS + 1],
    /// Its cosine-weighted mean.
    mean_passing: f32,
}

impl Plastic {
    pub fn new(albedo: Parameter, alpha: Parameter, ior: f32) -> Self {
        let fresnel = Conductor::new(Vec3::splat(ior), Vec3::ZERO);
        // The coat's own albedo if its roughness is constant, and else that of a smooth one.
        let uniform = Ggx::new(1.0, alpha.constant().unwrap_or(Vec3::ZERO)).with_metal(fresnel);
        let passing: [f32; STEPS + 1] = std::array::from_fn(|step| {
            let (z, draws) = (step as f32 / STEPS as f32, 2048);
            let across = (1.0 - z * z).sqrt();
            let albedo = |wi: Vec3| {
                let samples =
                    (0..draws).filter_map(|seed| uniform.sample(&Point::default(), wi, &mut Random::new(seed)));
                samples.map(|sample| sample.weight.x).sum::<f32>() / draws as f32
            };
            (1.0 - albedo(Vec3::new(across, 0.0, z)).max(albedo(Vec3::new(0.0, across, z)))).max(0.0)
        });
        let trapezoid =
            |step: usize| (passing[step] + passing[step + 1]) * (step as f32 + 0.5) / (STEPS * STEPS) as f32;
        let mean_passing = (0..STEPS).map(trapezoid).sum::<f32>().max(1e-6);
        Self { base: Lambertian::new(albedo), coat: Ggx::new(1.0, alpha).with_metal(fresnel), passing, mean_passing }
    }

    fn passing(&self, w: Vec3) -> f32 {
        let place = w.z.clamp(0.0, 1.0) * STEPS as f32;
        let step = (place as usize).min(STEPS - 1);
        self.passing[step] + (self.passing[step + 1] - self.passing[step]) * (place - step as f32)
    }

    /// How often to sample the coat: more than its share of the energy, since its lobe is the sharper.
    fn coat_chance(&self, wi: Vec3) -> f32 {
        1.0 - 0.75 * self.passing(wi)
    }
}

impl Material for Plastic {
    /// The base gets what the coat lets through on the way in and out, as in Kelemen and Szirmay-Kalos (2001).
    fn eval(&self, at: &Point, wi: Vec3, wo: Vec3, random: &mut Random) -> Vec3 {
        let coupling = self.passing(wi) * self.passing(wo) / self.mean_passing;
        self.coat.eval(at, wi, wo, random) + self.base.eval(at, wi, wo, random) * coupling
    }

    fn sample(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Sample> {
        let lobe: &dyn Material = if random.uniform() < self.coat_chance(wi) { &self.coat } else { &self.base };
        let wo = lobe.sample(at, wi, random)?.wo;
        let pdf = self.pdf(at, wi, wo);
        Some(Sample::new(wo, self.eval(at, wi, wo, random) / pdf, pdf))
    }

    fn pdf(&self, at: &Point, wi: Vec3, wo: Vec3) -> f32 {
        let chance = self.coat_chance(wi);
        chance * self.coat.pdf(at, wi, wo) + (1.0 - chance) * wo.z.max(0.0) * FRAC_1_PI
    }

    fn is_textured(&self) -> bool {
        self.base.is_textured() || self.coat.is_textured()
    }
}
