mod rough;
mod smooth;
mod specular;
mod thin;
mod walk;

use std::sync::Arc;

use glam::Vec3;

pub(super) use rough::Interface;
use specular::Specular;

use crate::combine::{Combined, material_by_delegation};
use crate::fresnel::dielectric;
use crate::lanes::{Lanes, V3};
use crate::model::View;
use crate::range::Range;
use crate::{Material, Orders, Parameter, Shadowing, Slopes};

/// The boundary of a clear solid, which lies behind the surface's front, or else a thin pane. It is smooth until it is
/// given a roughness, and then has every scattering order on Smith's microsurface, as in Heitz et al. (2016).
#[derive(Clone)]
pub struct Glass {
    keys: Keys,
    model: Arc<dyn Material>,
}

#[derive(Clone)]
struct Keys {
    ior: f32,
    outer_ior: Option<f32>,
    tint: Parameter,
    reflectance: Parameter,
    /// Whether `reflectance` is glTF's specular colour, and `specular` its strength.
    has_specular: bool,
    specular: Parameter,
    alpha: Parameter,
    slopes: Slopes,
    shadowing: Shadowing,
    orders: Orders,
    thin: bool,
    absorption: Vec3,
}

impl Glass {
    /// `ior` is the refractive index inside, from 0.01 to 100. That outside is
    /// [`Point::outer_ior`](crate::Point::outer_ior).
    pub fn new(ior: f32) -> Self {
        Keys {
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
        Keys { outer_ior: Some(Range::INDEX.clamp(ior)), ..self.keys }.build()
    }

    /// Multiplies the light at each crossing of the surface. Reflections keep their colour.
    pub fn with_tint(self, tint: impl Into<Parameter>) -> Self {
        Keys { tint: tint.into().within(Range::GAIN), ..self.keys }.build()
    }

    /// Multiplies the light that is reflected, on either side.
    pub fn with_reflectance(self, reflectance: impl Into<Parameter>) -> Self {
        Keys { reflectance: reflectance.into().within(Range::GAIN), ..self.keys }.build()
    }

    /// Changes Fresnel's reflectance as glTF does: `strength` multiplies all of it, and `colour` that head on.
    pub(super) fn with_specular(self, strength: Parameter, colour: Parameter) -> Self {
        let specular = strength.within(Range::ALBEDO);
        Keys { has_specular: true, specular, reflectance: colour.within(Range::GAIN), ..self.keys }.build()
    }

    /// Makes the surface rough. A constant 0 is smooth.
    pub fn with_alpha(self, alpha: impl Into<Parameter>) -> Self {
        Keys { alpha: alpha.into().within(Range::ALPHA_OR_SMOOTH), ..self.keys }.build()
    }

    /// Chooses the facets of a rough surface.
    pub fn with_slopes(self, slopes: Slopes) -> Self {
        Keys { slopes, ..self.keys }.build()
    }

    /// Keeps only these scattering orders of a rough surface.
    pub fn with_orders(self, orders: Orders) -> Self {
        Keys { orders, ..self.keys }.build()
    }

    /// Only takes effect if the first order alone is kept.
    pub fn with_shadowing(self, shadowing: Shadowing) -> Self {
        Keys { shadowing, ..self.keys }.build()
    }

    /// Sets Beer's coefficient inside the solid, per unit of length.
    pub fn with_absorption(self, absorption: Vec3) -> Self {
        Keys { absorption: Range::GAIN.clamp_each(absorption), ..self.keys }.build()
    }

    /// Whether it is a pane with two faces and no inside, which does not bend light. A smooth one is see-through.
    pub fn thin(self, thin: bool) -> Self {
        Keys { thin, ..self.keys }.build()
    }
}

material_by_delegation!(
    Glass,
    |this| &*this.model,
    interior = this.keys.is_tracked().then(|| Interior::new(this.keys.ior, this.keys.absorption))
);

impl Keys {
    /// Whether the tracer must know when a path is inside.
    fn is_tracked(&self) -> bool {
        !self.thin && (self.outer_ior.is_none() || self.absorption != Vec3::ZERO)
    }

    fn build(self) -> Glass {
        let keys = self.clone();
        let model: Arc<dyn Material> = match (self.thin, self.alpha.is_smooth()) {
            (true, true) => Arc::new(thin::Pane(keys)),
            (true, false) => Arc::new(Combined(thin::Frosted::new(keys))),
            (false, true) => Arc::new(smooth::Smooth(keys)),
            (false, false) if self.orders == Orders::FIRST => Arc::new(rough::Single(keys)),
            (false, false) => Arc::new(walk::Multiple(keys)),
        };
        Glass { keys: self, model }
    }

    /// The index beyond a solid's surface over that on the viewer's side.
    #[inline(always)]
    fn eta<R: Lanes>(&self, view: View<R>) -> R {
        let (inner, outer) = (view.outer_ior.lit(self.ior), self.outer(view.outer_ior));
        R::select(view.front, inner, outer) / R::select(view.front, outer, inner)
    }

    #[inline(always)]
    fn outer<R: Lanes>(&self, surrounding: R) -> R {
        if let Some(fixed) = self.outer_ior { surrounding.lit(fixed) } else { surrounding }
    }
}

/// What multiplies the flux that stays on the viewer's side, and that which crosses over.
struct Tints<R> {
    reflected: V3<R>,
    transmitted: V3<R>,
    eta: R,
    specular: Option<Specular<R>>,
}

impl<R: Lanes> Tints<R> {
    /// Radiance that crosses the surface changes by `1 / eta^2`.
    #[inline(always)]
    fn new(keys: &Keys, [tint, reflectance, strength]: [V3<R>; 3], eta: R) -> Self {
        let transmitted = tint * eta.square().recip();
        if keys.has_specular {
            let specular = Some(Specular::new(eta, reflectance, strength.x));
            return Self { reflected: V3::splat(eta.lit(1.0)), transmitted, eta, specular };
        }
        Self { reflected: reflectance, transmitted, eta, specular: None }
    }

    /// The share that a facet reflects, where Fresnel's formula gives `exact`.
    #[inline(always)]
    fn reflected_share(&self, exact: R) -> R {
        if let Some(specular) = &self.specular { specular.reflectance(exact).max_element() } else { exact }
    }

    #[inline(always)]
    fn towards(&self, wi: V3<R>, wo: V3<R>) -> V3<R> {
        let mut reflected = self.reflected;
        if let Some(specular) = &self.specular {
            // The brightest channel is in the share already.
            let colour = specular.reflectance(dielectric((wi + wo).length_squared().sqrt() * 0.5, self.eta).0);
            let brightest = colour.max_element();
            reflected = V3::select(brightest.above(1e-12), colour * brightest.recip(), reflected);
        }
        V3::select(wo.z.below(0.0), self.transmitted, reflected)
    }
}
