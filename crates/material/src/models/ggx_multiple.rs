use crate::combine::material_by_delegation;
use crate::{Conductor, Microfacet, Orders, Parameter};

/// GGX with every scattering order, by an unbiased estimate with no limit on the number of collisions.
///
/// The walk draws directions only. Depth is integrated out by the paper's escape recursion, so single scattering is
/// exact. The second order is sampled from both ends, which spares it the rare bright values that it has in
/// [`RandomWalk`](crate::RandomWalk) on a smooth surface.
#[derive(Clone)]
pub struct GgxMultiple(Microfacet);

impl GgxMultiple {
    /// `albedo` is the reflectance of one collision, from 0 to 1, and `alpha` the roughness, from 0.001 to 100.
    /// [`Parameter`] says what becomes of other values.
    pub fn new(albedo: impl Into<Parameter>, alpha: impl Into<Parameter>) -> Self {
        Self(Microfacet::new(albedo, alpha))
    }

    /// Multiplies each collision by this metal's Fresnel reflectance.
    pub fn with_metal(self, metal: Conductor) -> Self {
        Self(self.0.with_metal(metal))
    }

    /// Keeps only these scattering orders.
    pub fn with_orders(self, orders: Orders) -> Self {
        Self(self.0.with_orders(orders))
    }
}

material_by_delegation!(GgxMultiple, |this| &this.0);
