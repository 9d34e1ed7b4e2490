use std::sync::Arc;

use super::layers::Layers;
use super::{mix, plastic};
use crate::combine::{Combined, material_by_delegation};
use crate::range::Range;
use crate::{Glass, Material, Orders, Parameter, Slopes};

/// A clear coat over any material, with all the light that goes to and fro between the two. It is reciprocal, and over
/// white it loses nothing. Over a colour it is darker and more saturated than the base, as varnish is.
///
/// An opaque base is coated on both sides, and a solid on its outside. A sheet that lets light through is coated on its
/// front, with a film that reflects as the coat does but bends no light.
#[derive(Clone)]
pub struct Coated {
    settings: CoatSettings,
    model: Arc<dyn Material>,
}

#[derive(Clone)]
struct CoatSettings {
    base: Arc<dyn Material>,
    ior: f32,
    alpha: Parameter,
    slopes: Slopes,
    reflectance: Parameter,
    weight: Parameter,
    orders: Orders,
}

impl Coated {
    /// A smooth coat with the refractive index `ior`.
    pub fn new(base: Arc<dyn Material>, ior: f32) -> Self {
        CoatSettings {
            base,
            ior: Range::INDEX.clamp(ior),
            alpha: 0.0.into(),
            slopes: Slopes::Ggx,
            reflectance: 1.0.into(),
            weight: 1.0.into(),
            orders: Orders::ALL,
        }
        .build()
    }

    /// Makes the coat rough. A constant 0 is smooth.
    pub fn with_alpha(self, alpha: impl Into<Parameter>) -> Self {
        CoatSettings { alpha: alpha.into().within(Range::ALPHA_OR_SMOOTH), ..self.settings }.build()
    }

    /// Chooses the facets of a rough coat.
    pub fn with_slopes(self, slopes: Slopes) -> Self {
        CoatSettings { slopes, ..self.settings }.build()
    }

    /// Multiplies the coat's own reflection. The base gets no more light for it.
    pub fn with_reflectance(self, reflectance: impl Into<Parameter>) -> Self {
        CoatSettings { reflectance: reflectance.into().within(Range::GAIN), ..self.settings }.build()
    }

    /// Coats only this share of the surface.
    pub fn with_weight(self, weight: impl Into<Parameter>) -> Self {
        CoatSettings { weight: weight.into(), ..self.settings }.build()
    }

    /// Keeps only the light that has met the base this many times. The coat's own reflection counts as once.
    pub fn with_orders(self, orders: Orders) -> Self {
        CoatSettings { orders, ..self.settings }.build()
    }
}

material_by_delegation!(Coated, |this| &*this.model);

impl CoatSettings {
    fn build(self) -> Coated {
        let Self { base, ior, alpha, slopes, reflectance, weight, orders } = self.clone();
        let is_sheet = (base.transmits() || base.is_see_through()) && base.interior().is_none();
        let top: Arc<dyn Material> = match is_sheet {
            true => Arc::new(plastic::film(alpha, ior, slopes)),
            false => Arc::new(Glass::new(ior).with_alpha(alpha).with_slopes(slopes)),
        };
        let layers = Layers { top, base: base.clone(), gloss: reflectance, orders };
        Coated { settings: self, model: mix::mix(base, Arc::new(Combined(layers)), weight) }
    }
}
