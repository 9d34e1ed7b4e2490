use crate::fresnel::collision;
use crate::lanes::{Lanes, V3};
use crate::model::{Bounce, Model, View, material_from_model, mirrored};
use crate::random::Stream;
use crate::range::Range;
use crate::{Conductor, Parameter};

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

impl Model<1> for Mirror {
    type Local<R: Lanes> = V3<R>;
    const SPECULAR: bool = true;

    #[inline(always)]
    fn parameters(&self) -> [&Parameter; 1] {
        [&self.albedo]
    }

    #[inline(always)]
    fn local<R: Lanes>(&self, [albedo]: [V3<R>; 1], _: View<R>) -> V3<R> {
        albedo
    }

    #[inline(always)]
    fn bounce<R: Lanes>(&self, albedo: &V3<R>, wi: V3<R>, _: &mut Stream<R>) -> Bounce<R> {
        Bounce::delta(mirrored(wi), collision(*albedo, &self.metal, wi.z))
    }
}

material_from_model!(Mirror);
