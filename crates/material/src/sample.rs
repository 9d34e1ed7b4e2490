use glam::Vec3;

/// A direction that a [`Material`](crate::Material) drew.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The direction, of unit length.
    pub wo: Vec3,
    /// `f |wo.z| / pdf`.
    pub weight: Vec3,
    /// What [`Material::pdf`](crate::Material::pdf) returns for `wo`; infinite for a delta lobe.
    pub pdf: f32,
    /// The refractive index on the side of `wo` over that on the side of `wi`. Radiance changes by `1 / eta^2` on its
    /// way to the viewer, and the weight includes that factor.
    pub eta: f32,
}

impl Sample {
    /// A direction drawn from a density.
    #[inline]
    pub fn new(wo: Vec3, weight: Vec3, pdf: f32) -> Self {
        Self { wo, weight, pdf, eta: 1.0 }
    }

    /// The one direction of a delta lobe.
    #[inline]
    pub fn delta(wo: Vec3, weight: Vec3) -> Self {
        Self::new(wo, weight, f32::INFINITY)
    }

    /// Records a crossing into another medium. The weight is left as it is.
    #[inline]
    pub fn with_eta(self, eta: f32) -> Self {
        Self { eta, ..self }
    }

    /// Whether the direction belongs to a delta lobe.
    #[inline]
    pub fn is_delta(&self) -> bool {
        self.pdf == f32::INFINITY
    }
}
