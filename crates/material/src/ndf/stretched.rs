//! Roughness for any NDF, by scaling its slopes.

use std::sync::Arc;

use glam::{Vec2, Vec3};

use super::{Distribution, Flakes, Ndf};
use crate::Random;
use crate::lanes::{Lanes, V3, inline_late};
use crate::random::Stream;
use crate::range::Range;

/// An NDF whose slopes are scaled by `alpha`, along the tangent and across it. This goes beyond the paper.
#[derive(Clone)]
pub struct Stretched {
    flakes: Flakes,
    alpha: Vec2,
}

impl Stretched {
    /// Both components of `alpha` are clamped to between 0.001 and 100, and 1 changes nothing.
    pub fn new(ndf: Arc<dyn Ndf>, alpha: Vec2) -> Self {
        Self { flakes: Flakes::new(ndf), alpha: alpha.map(|alpha| Range::ALPHA.clamp(alpha)) }
    }

    fn medium(&self) -> Medium<'_, Flakes, f32> {
        Medium { unit: &self.flakes, alpha: self.alpha.into() }
    }
}

impl Ndf for Stretched {
    fn density(&self, m: Vec3) -> f32 {
        self.medium().d(m.into())
    }

    fn sigma(&self, w: Vec3) -> f32 {
        self.medium().sigma(w.into())
    }

    fn sample_normal(&self, w: Vec3, random: &mut Random) -> Vec3 {
        self.medium().sample_normal(w.into(), random.stream()).into()
    }

    fn is_one_sided(&self) -> bool {
        self.flakes.ndf().is_one_sided()
    }

    fn is_isotropic(&self) -> bool {
        self.flakes.ndf().is_isotropic() && self.alpha.x == self.alpha.y
    }
}

/// A distribution with a roughness in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Medium<'a, D, R> {
    pub unit: &'a D,
    pub alpha: [R; 2],
}

impl<D: Distribution, R: Lanes> Medium<'_, D, R> {
    #[inline(always)]
    fn stretch(&self, w: V3<R>) -> V3<R> {
        V3::new(w.x * self.alpha[0], w.y * self.alpha[1], w.z)
    }

    /// `D` at the direction of `m`, which may have any length.
    #[inline(always)]
    pub fn d(&self, m: V3<R>) -> R {
        let Self { unit: distribution, alpha: [along, across] } = *self;
        inline_late!(m.z, {
            let unit = V3::new(m.x * across, m.y * along, m.z * along * across);
            let shrink = unit.length_squared().at_least(f32::MIN_POSITIVE).recip();
            let scale = m.length_squared() * shrink * along * across;
            distribution.d(unit * shrink.sqrt()) * scale.square() * along * across
        })
    }

    #[inline(always)]
    pub fn sigma(&self, w: V3<R>) -> R {
        let distribution = self.unit;
        let unit = self.stretch(w);
        inline_late!(w.z, {
            let length = unit.length_squared().sqrt();
            distribution.area(unit * length.recip()) * length
        })
    }

    /// The unit normal of the flake that a ray hits.
    #[inline(always)]
    pub fn sample_normal(&self, w: V3<R>, random: &mut Stream<R>) -> V3<R> {
        self.stretch(self.unit.visible_normal(self.stretch(w).normalize(), random)).normalize()
    }

    /// Single scattering times the cosine, for `wi` and `wo` that point up: the paper's `R_1(-wi, wo)`.
    #[inline(always)]
    pub fn single_scattering(&self, wi: V3<R>, wo: V3<R>) -> R {
        self.d(wi + wo) * wo.z / ((self.sigma(-wi) * wo.z + self.sigma(wo) * wi.z) * 4.0)
    }

    /// Stands in for the unknown pdf of a walk: single scattering, and a cosine lobe of about the energy that it lacks.
    #[inline(always)]
    pub fn walk_density(&self, wi: V3<R>, wo: V3<R>) -> R {
        let roughness = self.alpha[0] * self.alpha[1];
        self.single_scattering(wi, wo) + roughness / (roughness + 0.6) * wo.z * std::f32::consts::FRAC_1_PI
    }
}
