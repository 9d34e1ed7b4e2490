//! What every kind of glass is made from.

use glam::Vec3;

use crate::lanes::Lanes;
use crate::model::View;
use crate::{Orders, Parameter, Shadowing, Slopes};

#[derive(Clone)]
pub(super) struct GlassSettings {
    pub ior: f32,
    pub outer_ior: Option<f32>,
    pub tint: Parameter,
    pub reflectance: Parameter,
    /// Whether `reflectance` is glTF's specular colour, and `specular` its strength.
    pub has_specular: bool,
    pub specular: Parameter,
    pub alpha: Parameter,
    pub slopes: Slopes,
    pub shadowing: Shadowing,
    pub orders: Orders,
    pub thin: bool,
    pub absorption: Vec3,
}

impl GlassSettings {
    /// Whether the tracer must know when a path is inside.
    pub fn is_tracked(&self) -> bool {
        !self.thin && (self.outer_ior.is_none() || self.absorption != Vec3::ZERO)
    }

    /// The index beyond a solid's surface over that on the viewer's side.
    #[inline(always)]
    pub fn eta<R: Lanes>(&self, view: View<R>) -> R {
        let inner = view.outer_ior.lit(self.ior);
        let outer = self.outer(view.outer_ior);
        R::select(view.front, inner, outer) / R::select(view.front, outer, inner)
    }

    #[inline(always)]
    pub fn outer<R: Lanes>(&self, surrounding: R) -> R {
        if let Some(fixed) = self.outer_ior { surrounding.lit(fixed) } else { surrounding }
    }
}
