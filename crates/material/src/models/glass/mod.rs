mod rough;
mod settings;
mod smooth;
mod specular;
mod thin;
mod tints;
mod walk;

use std::sync::Arc;

use glam::Vec3;

pub(super) use rough::Interface;
use settings::GlassSettings;

use crate::combine::{Combined, material_by_delegation};
use crate::range::Range;
use crate::{Material, Orders, Parameter, Shadowing, Slopes};

/// The boundary of a clear solid, which lies behind the surface's front, or else a thin pane. It is smooth until it is
/// given a roughness, and then has every scattering order on Smith's microsurface, as in Heitz et al. (2016).
#[derive(Clone)]
pub struct Glass {
    settings: GlassSettings,
    model: Arc<dyn Material>,
}

impl Glass {
    /// `ior` is the refractive index inside, from 0.01 to 100. That outside is
    /// [`Point::outer_ior`](crate::Point::outer_ior).
    pub fn new(ior: f32) -> Self {
        GlassSettings {
            ior: Range::INDEX.clamp(ior),
            outer_ior: None,
            tint: 1.0.into(),
            reflectance: 1.0.into(),
            has_specular: false,
            specular: 1.0.into(),
            alpha: 0.0.into(),
            slopes: Slopes::Ggx,
            shadowing: Shadowing::Correlated,
            orders: Orders::ALL,
            thin: false,
            absorption: Vec3::ZERO,
        }
        .build()
    }

    /// Fixes the index outside, whatever the glass lies in. Its front is then always the way in.
    pub fn with_outer_ior(self, ior: f32) -> Self {
        GlassSettings { outer_ior: Some(Range::INDEX.clamp(ior)), ..self.settings }.build()
    }

    /// Multiplies the light at each crossing of the surface. Reflections keep their colour.
    pub fn with_tint(self, tint: impl Into<Parameter>) -> Self {
        GlassSettings { tint: tint.into().within(Range::GAIN), ..self.settings }.build()
    }

    /// Multiplies the light that is reflected, on either side.
    pub fn with_reflectance(self, reflectance: impl Into<Parameter>) -> Self {
        GlassSettings { reflectance: reflectance.into().within(Range::GAIN), ..self.settings }.build()
    }

    /// Changes Fresnel's reflectance as glTF does: `strength` multiplies all of it, and `colour` that head on.
    pub(super) fn with_specular(self, strength: Parameter, colour: Parameter) -> Self {
        let specular = strength.within(Range::ALBEDO);
        GlassSettings { has_specular: true, specular, reflectance: colour.within(Range::GAIN), ..self.settings }.build()
    }

    /// Makes the surface rough. A constant 0 is smooth.
    pub fn with_alpha(self, alpha: impl Into<Parameter>) -> Self {
        GlassSettings { alpha: alpha.into().within(Range::ALPHA_OR_SMOOTH), ..self.settings }.build()
    }

    /// Chooses the facets of a rough surface.
    pub fn with_slopes(self, slopes: Slopes) -> Self {
        GlassSettings { slopes, ..self.settings }.build()
    }

    /// Keeps only these scattering orders of a rough surface.
    pub fn with_orders(self, orders: Orders) -> Self {
        GlassSettings { orders, ..self.settings }.build()
    }

    /// Only takes effect if the first order alone is kept.
    pub fn with_shadowing(self, shadowing: Shadowing) -> Self {
        GlassSettings { shadowing, ..self.settings }.build()
    }

    /// Sets Beer's coefficient inside the solid, per unit of length.
    pub fn with_absorption(self, absorption: Vec3) -> Self {
        GlassSettings { absorption: Range::GAIN.clamp_each(absorption), ..self.settings }.build()
    }

    /// Whether it is a pane with two faces and no inside, which does not bend light. A smooth one is see-through.
    pub fn thin(self, thin: bool) -> Self {
        GlassSettings { thin, ..self.settings }.build()
    }
}

material_by_delegation!(
    Glass,
    |this| &*this.model,
    interior = this.settings.is_tracked().then(|| Interior::new(this.settings.ior, this.settings.absorption))
);

impl GlassSettings {
    fn build(self) -> Glass {
        let settings = self.clone();
        let model: Arc<dyn Material> = match (self.thin, self.alpha.is_smooth()) {
            (true, true) => Arc::new(thin::Pane(settings)),
            (true, false) => Arc::new(Combined(thin::Frosted::new(settings))),
            (false, true) => Arc::new(smooth::SmoothGlass(settings)),
            (false, false) if self.orders == Orders::FIRST => Arc::new(rough::SingleScatteringGlass(settings)),
            (false, false) => Arc::new(walk::MultipleScatteringGlass(settings)),
        };
        Glass { settings: self, model }
    }
}
