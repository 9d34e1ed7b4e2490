use glam::Vec3;

use crate::range::Range;
use crate::{Interior, Material, Parameter, Point, Random, Sample, fresnel};

/// The smooth boundary of a clear solid, which lies behind the surface's front.
#[derive(Clone)]
pub struct Glass {
    ior: f32,
    tint: Parameter,
}

impl Glass {
    /// `ior` is the refractive index inside. That outside is [`Point::outer_ior`]. It is clamped to between 0.01 and 100.
    pub fn new(ior: f32) -> Self {
        Self { ior: Range(0.01, 100.0).clamp(ior), tint: 1.0.into() }
    }

    /// Multiplies the light at each crossing of the surface, by 0 to 1. Reflections keep their colour.
    pub fn with_tint(self, tint: impl Into<Parameter>) -> Self {
        Self { tint: tint.into().within(Range::GAIN), ..self }
    }
}

impl Material for Glass {
    fn eval(&self, _: &Point, _: Vec3, _: Vec3, _: &mut Random) -> Vec3 {
        Vec3::ZERO
    }

    fn sample(&self, at: &Point, wi: Vec3, random: &mut Random) -> Option<Sample> {
        let eta = if at.front { self.ior / at.outer_ior } else { at.outer_ior / self.ior };
        if eta == 1.0 {
            return Some(Sample::delta(-wi, self.tint.at(at)));
        }
        let (reflectance, cos_t) = fresnel::dielectric(wi.z, eta);
        Some(if random.pair().x < reflectance {
            Sample::delta(Vec3::new(-wi.x, -wi.y, wi.z), Vec3::ONE)
        } else {
            Sample::delta(Vec3::new(-wi.x / eta, -wi.y / eta, -cos_t), self.tint.at(at) / (eta * eta)).with_eta(eta)
        })
    }

    fn pdf(&self, _: &Point, _: Vec3, _: Vec3) -> f32 {
        0.0
    }

    fn transmits(&self) -> bool {
        true
    }

    fn is_specular(&self) -> bool {
        true
    }

    fn is_textured(&self) -> bool {
        self.tint.varies()
    }

    fn interior(&self) -> Option<Interior> {
        Some(Interior::new(self.ior, Vec3::ZERO))
    }
}
