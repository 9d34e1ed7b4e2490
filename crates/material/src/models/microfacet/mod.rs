mod depth;
mod multiple;
mod single;

use std::sync::Arc;

use single::SingleScattering;

use crate::combine::material_by_delegation;
use crate::range::Range;
use crate::{Conductor, Material, Orders, Parameter, Shadowing, Slopes};

/// A rough mirror or metal on Smith's microsurface, with GGX's slopes or Beckmann's.
///
/// It has every scattering order, by the walk that [`GgxMultiple`](crate::GgxMultiple) describes. With the first order
/// alone it is the usual model, and has no noise.
#[derive(Clone)]
pub struct Microfacet {
    settings: SingleScattering,
    model: Arc<dyn Material>,
}

impl Microfacet {
    /// `albedo` is the reflectance of one collision, and `alpha` the roughness.
    pub fn new(albedo: impl Into<Parameter>, alpha: impl Into<Parameter>) -> Self {
        SingleScattering {
            albedo: albedo.into().within(Range::ALBEDO),
            alpha: alpha.into().within(Range::ALPHA),
            metal: None,
            whitens: false,
            slopes: Slopes::Ggx,
            shadowing: Shadowing::Correlated,
            orders: Orders::ALL,
        }
        .build()
    }

    /// Multiplies each collision by this metal's Fresnel reflectance.
    pub fn with_metal(self, metal: Conductor) -> Self {
        SingleScattering { metal: Some(metal), ..self.settings }.build()
    }

    /// Chooses the facets.
    pub fn with_slopes(self, slopes: Slopes) -> Self {
        SingleScattering { slopes, ..self.settings }.build()
    }

    /// Keeps only these scattering orders.
    pub fn with_orders(self, orders: Orders) -> Self {
        SingleScattering { orders, ..self.settings }.build()
    }

    /// Only takes effect if the first order alone is kept.
    pub fn with_shadowing(self, shadowing: Shadowing) -> Self {
        SingleScattering { shadowing, ..self.settings }.build()
    }

    /// Takes `albedo` as the reflectance head on, from which Schlick's curve rises to white.
    pub(super) fn whitening(self) -> Self {
        SingleScattering { whitens: true, ..self.settings }.build()
    }
}

material_by_delegation!(Microfacet, |this| &*this.model);

impl SingleScattering {
    fn build(self) -> Microfacet {
        let model: Arc<dyn Material> = match self.orders {
            Orders::FIRST => Arc::new(self.clone()),
            _ => Arc::new(multiple::MultipleScattering(Self { shadowing: Shadowing::Correlated, ..self.clone() })),
        };
        Microfacet { settings: self, model }
    }
}
