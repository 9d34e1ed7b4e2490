use glam::Vec3;

use crate::fresnel::collision;
use crate::range::Range;
use crate::{Conductor, Material, Parameter, Point, Random, Sample};

/// A perfectly smooth reflector.
#[derive(Clone)]
pub struct Mirror {
    albedo: Parameter,
    metal: Option<Conductor>,
}

impl Mirror {
    /// `albedo` is the share of light that it reflects, from 0 to 1. [`Parameter`] says what becomes of other values.
    pub fn new(albedo: impl Into<Parameter>) -> Self {
        Self { albedo: albedo.into().within(Range::GAIN), metal: None }
    }

    /// Multiplies the reflection by this metal's Fresnel reflectance.
    pub fn with_metal(self, metal: Conductor) -> Self {
        Self { metal: Some(metal), ..self }
    }
}

impl Material for Mirror {
    fn eval(&self, _: &Point, _: Vec3, _: Vec3, _: &mut Random) -> Vec3 {
        Vec3::ZERO
    }

    fn sample(&self, at: &Point, wi: Vec3, _: &mut Random) -> Option<Sample> {
        let weight = collision(self.albedo.at(at).into(), &self.metal, wi.z);
        Some(Sample::delta(Vec3::new(-wi.x, -wi.y, wi.z), weight.into()))
    }

    fn pdf(&self, _: &Point, _: Vec3, _: Vec3) -> f32 {
        0.0
    }

    fn is_specular(&self) -> bool {
        true
    }

    fn is_textured(&self) -> bool {
        self.albedo.varies()
    }
}
